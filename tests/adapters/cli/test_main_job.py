import json
import subprocess
import sys
from decimal import Decimal

import pytest

from support.ticks import steady, write_csv

FIX = "2024-06-04T15:00:00Z"


@pytest.fixture
def ticks(tmp_path):
    rows = steady(FIX, "EURUSD", "1.10919", "1.10921") + steady(FIX, "USDJPY", "155.101", "155.119")
    return write_csv(tmp_path / "ticks.csv", [*rows, ("2024-06-04T14:58", "EURUSD", "1.3", "1.2")])


def test_a_real_day_is_fixed_replayed_and_reconciled_with_the_published_mids(cli, data):
    assert len(cli("run", data / "ticks/dukascopy-bi5", "--format", "json").rows) == 47
    assert [cli(command).status for command in ("replay", "verify", "rebuild", "verify")] == [0, 0, 0, 0]
    published = data / "published/eurusd-2019-02-04.csv"
    assert cli("reconcile", published).status == 1
    rows = cli("reconcile", published, "--tolerance", "0.5", "--format", "json").rows
    assert len(rows) == 47
    assert sum(row["result"] == "equal" for row in rows) >= 43
    assert max(abs(Decimal(row["difference"])) for row in rows) == Decimal("0.00005")


def test_run_prints_the_fixings_of_the_pairs_read_and_talks_only_on_stderr(cli, ticks):
    result = cli("run", ticks, "--format", "csv")
    assert result.out.splitlines() == [
        "fix_time,pair,tenor,bid,ask,mid,status,rule,revision,value_date,points_bid,points_ask,carried_from",
        f"{FIX},EURUSD,SPOT,1.1091,1.1093,1.1092,fixed,active-market,1,2024-06-06,,,",
        f"{FIX},USDJPY,SPOT,155.10,155.12,155.11,fixed,active-market,1,2024-06-06,,,",
    ]
    assert "1 tick: crossed" in result.err
    assert cli("run", ticks, "--format", "csv").out == result.out


def test_ingest_and_close_are_the_two_halves_of_run(cli, ticks):
    whole = cli("run", ticks, "--ledger", "whole.db", "--format", "json").rows
    assert cli("ingest", ticks).status == 0
    assert cli("fixings", "--format", "json").rows == []
    assert cli("close", "--through", "2024-06-04 16:00 Europe/London", "--format", "json").rows == whole


def test_explain_shows_the_rule_the_ticks_the_average_and_the_legs(cli, ticks):
    cli("run", ticks)
    cross, euro, yen = cli("explain", "EURJPY", FIX, "--format", "json").rows
    assert (cross["rule"], cross["unrounded_bid"], cross["bid"]) == ("cross", "172.02141", "172.02")
    assert cross["formula"].startswith("EURUSD x USDJPY")
    assert (euro["edition"], euro["ticks_used"], euro["ticks_disregarded"]) == ("2024-03", 3, {"crossed": 1})
    assert (euro["unrounded_bid"], euro["rounding"]) == ("1.10919", "bid down and ask up, to 4 places")
    assert (yen["pair"], yen["depth"]) == ("USDJPY", 1)
    text = cli("explain", "USDXOF", "2024-06-04", "16:00", "Europe/London").out
    assert "1 EUR = 655.957 XOF" in text
    assert "Leg: EURUSD SPOT" in text


def test_a_bad_file_leaves_the_ledger_as_it_was(cli, ticks, tmp_path):
    bad = tmp_path / "bad.csv"
    bad.write_text(ticks.read_text().replace("155.119", "oops", 1))
    result = cli("run", ticks, bad)
    assert (result.status, "bad.csv, line 6" in result.err) == (2, True)
    assert not (tmp_path / "fxfix.db").exists()
    cli("run", ticks)
    before = (tmp_path / "fxfix.db").read_bytes()
    assert cli("run", bad).status == 2
    assert (tmp_path / "fxfix.db").read_bytes() == before


@pytest.mark.parametrize(
    "command", [["fixings"], ["explain", "EURUSD", FIX], ["replay"], ["verify"], ["rebuild"], ["export"]]
)
def test_a_command_that_reads_never_creates_a_ledger(cli, tmp_path, command):
    result = cli(*command)
    assert (result.status, "there is no ledger here" in result.err) == (2, True)
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["fixings", "EURZZZ"], '"ZZZ" is not a currency'),
        (["fixings", "EURO"], "not a currency pair"),
        (["fixings", "--at", "2024-06-04T15:10"], "The nearest are 2024-06-04T15:00:00Z and"),
        (["fixings", "--from", "now"], "is not a time"),
        (["fixings", "--from", "2024-06-05", "--to", "2024-06-04"], "before it starts"),
        (["fixings", "--tenor", "7X"], "not a known tenor"),
        (["fixings", "--at", "2024-10-27 01:30 Europe/London"], "happens twice"),
        (["fixings", "--at", "2024-03-31 01:30 Europe/London"], "does not exist"),
        (["fixings", "EUR X160"], "names no fix"),
        (["explain", "EURUSD", "2024-06-08T15:00"], "the weekend"),
        (["explain", "EURUSD", "2024-06-04"], "no time of day"),
        (["run", "ticks.csv", "--edition", "2020"], "Use one of 2016-05"),
        (["run", "absent.csv"], "absent.csv"),
        (["fixngs"], "Did you mean `fxfix fixings`?"),
        (["fixings", "--form"], "--form"),
    ],
)
def test_a_mistake_exits_2_with_its_cause(cli, ticks, arguments, message):
    cli("run", ticks)
    result = cli(*arguments)
    assert (result.status, result.out) == (2, "")
    assert message in result.err


def test_the_ledger_comes_from_the_environment(cli, ticks, tmp_path, monkeypatch):
    monkeypatch.setenv("FXFIX_LEDGER", "odd ?name#%.db")
    assert cli("run", ticks).status == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["odd ?name#%.db", "ticks.csv"]


@pytest.mark.parametrize("command", ["fixings", "export"])
def test_a_reader_closing_the_pipe_is_no_error(cli, ticks, command):
    cli("run", ticks)
    program = "import sys; from fxfix.adapters.cli.main import main; sys.exit(main())"
    with subprocess.Popen(
        [sys.executable, "-c", program, command], stdout=subprocess.PIPE, stderr=subprocess.PIPE
    ) as child:
        child.stdout.close()
        assert b"Error" not in child.stderr.read()
    assert child.returncode == 0


def test_a_look_up_loads_no_heavy_library(cli, ticks):
    cli("run", ticks)
    program = (
        "import json, sys; from fxfix.adapters.cli.main import main; main(['fixings', 'EURUSD']);"
        "print(json.dumps(list(sys.modules)))"
    )
    loaded = json.loads(subprocess.check_output([sys.executable, "-c", program], text=True).splitlines()[-1])
    assert {"numpy", "polars", "holidays", "pendulum", "cryptography", "jinja2", "fastapi"} & set(
        loaded
    ) == set()


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_export_prints_each_common_format_as_fixings_does(cli, ticks, form):
    cli("run", ticks)
    exported = cli("export", "EURUSD", "--format", form).out
    assert "1.1092" in exported
    assert exported == cli("fixings", "EURUSD", "--format", form).out


def test_evidence_names_its_file_in_the_format_asked_for(cli, ticks):
    cli("run", ticks)
    assert cli("evidence", "EURUSD", FIX, "-o", "e.json", "--format", "json").rows == [{"file": "e.json"}]


def test_help_and_version_may_be_asked_for_as_words(cli):
    assert cli("help", "restate", "approve").out.startswith("Usage: fxfix restate approve")
    assert cli("version").out.startswith("fxfix ")


def test_a_garbled_time_is_not_blamed_on_its_zone(cli):
    assert (
        '"2024-06-04T16:00 01:00" is not a time.'
        in cli("run", "-", "--through", "2024-06-04T16:00 01:00").err
    )
