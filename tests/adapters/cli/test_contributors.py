import os
import subprocess
import sys

import pytest

from support.ticks import steady, write_csv

FIX = "2024-06-04T15:00"
SIGNED = ("--by", "analyst", "--reason", "stale feed")
JSON = ("--format", "json")


@pytest.fixture
def ran(cli, tmp_path):
    rows = [r for name in ("BANK-A", "BANK-B") for r in steady(FIX, "EURUSD", "1.1", "1.1002", "SPOT", name)]
    result = cli("run", write_csv(tmp_path / "quotes.csv", rows))
    assert result.status == 0, result.err
    return result


def test_names_are_in_explain_on_request_and_never_in_fixings(cli, ran):
    assert cli("contributors", "suspend", "BANK-A", *SIGNED).status == 0
    public = [
        cli(*command)
        for command in (["fixings", *JSON], ["explain", "EURUSD", FIX], ["explain", "EURUSD", FIX, *JSON])
    ]
    for result in (ran, *public):
        assert "1.1002" in result.out
        assert "BANK" not in result.out + result.err
    assert "3 BANK-A, 3 BANK-B" in cli("explain", "EURUSD", FIX, "--contributors").out


def test_suspend_list_and_readmit(cli, ran):
    def statuses():
        return [row["status"] for row in cli("contributors", "list", *JSON).rows]

    assert "warning" not in cli("contributors", "suspend", "BANK-A", *SIGNED).err
    assert statuses() == ["suspended", "admitted"]
    assert cli("contributors", "suspend", "BANK-A", *SIGNED).status == 1
    assert cli("contributors", "readmit", "BANK-A", *SIGNED).status == 0
    assert statuses() == ["admitted", "admitted"]
    history = cli("contributors", "list", "--history", *JSON).rows
    assert [(row["before"], row["after"]) for row in history] == [
        ("admitted", "suspended"),
        ("suspended", "admitted"),
    ]


def test_a_misspelt_name_is_pointed_out(cli, ran):
    assert 'Did you mean "BANK-A"?' in cli("contributors", "suspend", "bank-a", *SIGNED).err


def test_scores_are_rows(cli, ran):
    rows = cli("contributors", "scores", "EURUSD", *JSON).rows
    assert [(row["contributor"], row["quotes"], row["score"]) for row in rows] == [
        ("BANK-A", 4, "100.0"),
        ("BANK-B", 4, "100.0"),
    ]


def test_a_name_is_text_in_a_spreadsheet(cli):
    assert ",'=1+1," in cli("contributors", "suspend", "=1+1", *SIGNED, "--format", "csv").out


@pytest.mark.parametrize("command", [["list"], ["scores"], ["readmit", "A", *SIGNED]])
def test_only_a_suspension_creates_a_ledger(command, cli, tmp_path):
    assert cli("contributors", *command).status == 2
    assert not list(tmp_path.iterdir())


def test_the_kind_column_reaches_the_composite(cli, tmp_path):
    rows = ["1.1000,1.1002,A,executable", "1.1002,1.1004,B,", "1.1010,1.1012,C,Indicative"]
    lines = ["time,pair,bid,ask,contributor,kind", *(f"2024-06-04T14:59:00Z,EURUSD,{row}" for row in rows)]
    (tmp_path / "quotes.csv").write_text("\n".join(lines))
    (row,) = cli("run", "quotes.csv", "--through", FIX, *JSON).rows
    assert (row["bid"], row["ask"]) == ("1.1001", "1.1003")


def test_any_name_that_a_file_can_bring_can_be_suspended_and_listed_on_any_terminal(cli, tmp_path):
    name = "\x1b[1mSociété  A"
    cli("ingest", write_csv(tmp_path / "quotes.csv", steady(FIX, "EURUSD", "1.1", "1.1002", "SPOT", name)))
    assert "warning" not in cli("contributors", "suspend", name, *SIGNED).err
    program = "from fxfix.adapters.cli.main import main; main(['contributors', 'list'])"
    shown = subprocess.check_output(
        [sys.executable, "-c", program], env=os.environ | {"PYTHONIOENCODING": "ascii"}
    )
    assert rb"\x1b[1mSoci\xe9t\xe9 A  suspended" in shown


def test_names_are_in_the_audit_trail(cli, ran):
    cli("contributors", "suspend", "BANK-A", *SIGNED)
    trail = cli("audit").out
    assert "quotes from BANK-A, BANK-B" in trail
    assert "BANK-A: admitted -> suspended. stale feed" in trail


@pytest.mark.parametrize("layout", ["csv", "json", "ore", "strata", "ecb"])
def test_names_are_in_no_export(layout, cli, ran):
    exported = cli("export", "EURUSD", "--at", FIX, "--format", layout).out
    assert "1.1001" in exported
    assert "BANK" not in exported
