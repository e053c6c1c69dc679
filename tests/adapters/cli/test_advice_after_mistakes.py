"""What a command advises after a mistake, followed to the letter, leads to the right rates."""

import re
import shlex
from pathlib import Path

import pytest

WHO = ("--reason", "a slip", "--by", "operator")
APPROVER = ("--by", "reviewer", "--override", "a test")


@pytest.fixture(autouse=True)
def _ticks(cli):
    rows = [
        f"2024-06-04 {hour}:{minute},EURUSD,1.{hour}00,1.{hour}02"
        for hour in (15, 16, 17)
        for minute in ("01", "59")
    ]
    Path("ticks.csv").write_text("\n".join(["time,pair,bid,ask", *rows, ""]))


def bids(cli, *ledger):
    rows = cli("fixings", "EURUSD", "--format", "json", *ledger).rows
    return {row["fix_time"]: row["bid"] for row in rows}


def test_the_advice_on_late_ticks_mends_a_file_that_was_run_in_the_wrong_zone(cli):
    cli("run", "ticks.csv", "--tz", "UTC")
    warning = cli("run", "ticks.csv", "--tz", "Europe/London").err
    advice = re.search(r"`fxfix (restate propose --void-load [^`]*)`", warning)[1]
    cli(*shlex.split(advice.replace("ID", "1")), *WHO)
    cli("restate", "approve", 1, *APPROVER)
    cli("run", "ticks.csv", "--tz", "Europe/London", "--ledger", "clean.db")
    assert bids(cli) == bids(cli, "--ledger", "clean.db") != {}


def test_a_run_on_a_wrongly_closed_day_says_why_it_fixes_nothing(cli):
    Path("closed.toml").write_text('[[closed_day]]\nname = "Founders Day"\non = 2024-06-04\n')
    assert "lie in no window: no fixing is made then, because of Founders Day" in (
        cli("run", "ticks.csv", "--rules", "closed.toml").err
    )
    assert "rules revert 2" in cli("restate", "propose", "--revert-rules", 2, *WHO).err
    cli("rules", "revert", 2, *WHO)
    refusal = cli("restate", "propose", "--revert-rules", 2, *WHO).err
    assert "run their file again" in refusal
    assert "rules revert" not in refusal
    assert "no window" not in cli("run", "ticks.csv").err
    assert bids(cli)


def test_a_case_advises_reverting_a_rule_only_while_it_stands(cli):
    Path("places.toml").write_text('[[parameter]]\ncurrency = "EUR"\nplaces = 2\n')
    cli("run", "ticks.csv", "--rules", "places.toml")
    assert "rules revert 2" in cli("restate", "propose", "--revert-rules", 2, *WHO).err
    cli("restate", "reject", 1, *WHO)
    cli("rules", "revert", 2, *WHO)
    said = cli("restate", "propose", "--revert-rules", 2, *WHO).err
    assert "Case 2: proposed" in said
    assert "rules revert" not in said


@pytest.mark.parametrize("slip", [("2024-06-04",), ("--at", "2024-06-04", "16:00"), ("Europe/London",)])
def test_a_time_that_stands_among_the_pairs_is_called_a_time(cli, slip):
    cli("run", "ticks.csv")
    assert f'"{slip[-1]}" is part of a time' in cli("fixings", "EURUSD", *slip).err


def test_rejecting_a_second_case_on_one_load_does_not_deny_the_restatement(cli):
    cli("run", "ticks.csv")
    for _ in range(3):
        cli("restate", "propose", "--void-load", 1, *WHO)
    cli("restate", "reject", 3, *WHO)
    cli("restate", "approve", 1, *APPROVER)
    assert "Reject any open case" in cli("restate", "approve", 2, *APPROVER).err
    cli("restate", "reject", 2, *WHO)
    last = {row["case"]: row["text"] for row in cli("notices", "--format", "json").rows}
    assert "restates none" in last[3]
    assert "since case 1 already restated the EUR fixings" in last[2]


def test_one_change_that_makes_two_adoptions_says_why(cli):
    for code in ("EUR", "JPY"):
        Path(f"{code}.toml").write_text(f'[[parameter]]\ncurrency = "{code}"\nplaces = 3\n')
    first = cli("rules", "adopt", "EUR.toml", "--effective", "2024-06-05T16:00", *WHO)
    assert "same change" not in first.err
    said = cli("rules", "adopt", "JPY.toml", *WHO).err
    assert "Adoption 4 makes the same change" in said
    assert "to start at 2024-06-05T16:00:00Z" in said
