import csv
import io

import pytest

from support.cases import FEW_PEGS, T, overlay, record
from support.ticks import at, steady

TIME = "2024-06-04 16:00 Europe/London"
WHO = ("--reason", "a bad print", "--by", "analyst")
BAD_PRINT = ("--exclude", "2024-06-04T14:59:10Z..2024-06-04T14:59:11Z")
JSON = ("--format", "json")


@pytest.fixture(autouse=True)
def _fixed(ledger, tmp_path):
    rows = [*steady(T, "EURUSD", "1.0870", "1.0872"), (at(T, -50), "EURUSD", "1.1070", "1.1072")]
    record(ledger, rows, rules=overlay(tmp_path, FEW_PEGS))


def test_a_case_goes_from_proposal_to_a_second_revision(cli):
    proposed = cli("restate", "propose", "EURUSD", TIME, *BAD_PRINT, *WHO, *JSON)
    (row,) = proposed.rows
    assert (row["id"], row["status"], row["rates"]) == (1, "proposed", 2)
    assert "1.0920/1.0922 1.0870/1.0872 -50.00 -45.78" in " ".join(proposed.err.split())
    assert cli("restate", "approve", 1, "--by", "ANALYST").status == 1
    assert cli("restate", "approve", 1, "--by", "reviewer").status == 0
    assert cli("restate", "reject", 1, "--by", "reviewer").status == 1
    assert [(r["mid"], r["revision"]) for r in cli("fixings", "EURUSD", *JSON).rows] == [("1.0871", 2)]
    assert [(r["pair"], r["new_bid"]) for r in cli("restate", "show", 1, *JSON).rows] == [
        ("EURUSD", "1.0870"),
        ("USDXOF", "603.3452"),
    ]
    assert [r["decided_by"] for r in cli("restate", "list", *JSON).rows] == ["reviewer"]


def test_a_rejection_needs_only_a_name_and_its_figures_reach_the_audit_trail(cli):
    cli("restate", "propose", "EURUSD", TIME, "--set", "1.1/1.2", *WHO)
    assert cli("restate", "reject", 1, "--by", "reviewer", *JSON).rows[0]["status"] == "rejected"
    assert "1.0920/1.0922 -> EURUSD SPOT 1.1000/1.2000" in cli("audit").out


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("EURUSD", TIME), "corrects nothing"),
        (("EURUSD", TIME, "--admit-late"), "no late tick is waiting"),
        (("EURUSD", TIME, "--redo-carry"), "would change nothing"),
        (("EURUSD", "2024-06-04T15:07", "--admit-late"), "not a fix time"),
        (("EURUSD", "2024-06-05T15:00", "--admit-late"), "is closed"),
        (("EURUSD", TIME, "--to", "2025-01-01", "--admit-late"), "92 days at most"),
        (("EURUSD", TIME, "--to", "2024-01-01", "--admit-late"), "before it starts"),
        (("EURJPY", TIME, "--admit-late"), "Restate EURUSD or USDJPY"),
        (("USDEUR", TIME, "--set", "0.9/0.9"), "Restate EURUSD"),
        (("USDXOF", TIME, "--set", "600/600"), "pegged to EUR"),
        (("USDQQQ", TIME, "--admit-late"), "not a currency"),
        (("USD", TIME, "--admit-late"), "names no pair"),
        (("*", TIME, "--set", "1/1"), "one pair"),
        (("EURUSD", TIME, "--set", "1.0871/73"), "whole"),
        (("EURUSD", TIME, "--set", "1.2/1.1"), "above the ask"),
        (("EURUSD", TIME, "--set", "0/1"), "above zero"),
        (("EURUSD", TIME, "--set", "1,1/1,2"), "not a bid and an ask"),
        (("EURUSD", TIME, "--set", "nan/1e999999"), "not a bid and an ask"),
        (("EURUSD", TIME, "--set", "1/1", "--tenor", "TOM"), "Restate SPOT or TN"),
        (("EURUSD", TIME, "--admit-late", "--tenor", "1M"), "Drop the tenor"),
        (("EURUSD", TIME, "--exclude", "2024-06-04T14:59.."), "not a range"),
        (("EURUSD", TIME, "--exclude", "2024-06-04T14:59..2024-06-04T14:58"), "Swap"),
        (("EURUSD", TIME, *BAD_PRINT, "--exclude", "2024-06-04T15:59"), "no tick near"),
        (("EURUSD", TIME, "--exclude", "2024-06-04T15:00:10"), "no tick that counts"),
        (("EURUSD", TIME, *BAD_PRINT, "--factor", "H=x"), "not a factor"),
        (("EURUSD", TIME, *BAD_PRINT, "--factor", "funds"), "names no factor"),
        (("EURUSD", TIME, "--rules", "absent.toml"), "no such file"),
        (("EURUSD", TIME, *BAD_PRINT, "--by", " \u200b"), "a name is required"),
        (("EURUSD", TIME, *BAD_PRINT, "--by", "a\udcff"), "printable"),
        (("EURUSD", TIME, *BAD_PRINT, "--reason", " "), "--reason is empty"),
        (("EURUSD", TIME, *BAD_PRINT, "--reason", "x" * 10_001), "Shorten"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_mistake_is_explained_and_opens_no_case(cli, ledger, arguments, complaint):
    result = cli("restate", "propose", *WHO, *arguments)
    assert (result.status, result.out) == (2, "")
    assert complaint in result.err
    assert ledger.cases.list() == []


def test_an_unknown_case_or_ledger_is_bad_input(cli, tmp_path):
    assert cli("restate", "approve", 7, "--by", "reviewer").status == 2
    assert cli("restate", "propose", "EURUSD", TIME, *BAD_PRINT, *WHO, "--ledger", "other.db").status == 2
    assert not (tmp_path / "other.db").exists()


def test_typed_text_stays_text(cli):
    words = "=1+1\x1b[2J\nCase 9: approved"
    said = cli("restate", "propose", "EURUSD", TIME, *BAD_PRINT, "--by", "@desk", "--reason", words).err
    assert "\x1b" not in said
    assert "\nCase 9" not in said
    (row,) = csv.DictReader(io.StringIO(cli("restate", "list", "--format", "csv").out))
    assert (row["proposed_by"], row["reason"]) == ("'@desk", "'" + words)
