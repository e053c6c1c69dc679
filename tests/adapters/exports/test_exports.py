import json
from decimal import Decimal

import openpyxl
import polars as pl
import pytest

from fxfix.adapters.exports import parquet
from fxfix.adapters.exports.workbook import write_workbook
from support.ticks import Rows, at, steady

DAILY = ("--at", "16:00 Europe/London")


@pytest.fixture(autouse=True)
def two_days(ledger):
    monday, tuesday = "2024-06-03T15:00", "2024-06-04T15:00"
    ledger.run([Rows(steady(monday, "EURUSD", "1.0800", "1.0801"))])
    rows = steady(tuesday, "EURUSD", "1.0900", "1.0902") + steady(tuesday, "USDJPY", "155.10", "155.12")
    ledger.run([Rows(rows + steady(tuesday, "USDJPY", "-70.25", "-70.05", "1M"))], through=tuesday)


def test_csv_and_json_equal_what_fixings_prints(cli, tmp_path):
    assert cli("export", *DAILY).out == cli("fixings", *DAILY, "--format", "csv").out
    assert cli("export", *DAILY, "-o", "out.json").status == 0
    assert json.loads((tmp_path / "out.json").read_text()) == cli("fixings", *DAILY, "--format", "json").rows


def test_parquet_holds_exact_decimals_however_it_is_pieced(cli, ledger, tmp_path, monkeypatch):
    monkeypatch.setattr(parquet, "_ROWS_HELD", 2)
    assert cli("export", "USDJPY", "EURUSD", *DAILY, "-o", "out.parquet").status == 0
    frame, expected = (
        pl.read_parquet(tmp_path / "out.parquet"),
        ledger.fixings("USDJPY", "EURUSD", at=DAILY[1]),
    )
    assert frame.to_dicts() == [{name: getattr(one, name) for name in frame.columns} for one in expected]
    assert Decimal("-70.25") in frame["points_bid"].to_list()


def test_a_workbook_shows_each_price_with_its_published_places(cli, tmp_path):
    cli("export", "EURUSD", *DAILY, "-o", "out.xlsx")
    _, monday, _ = openpyxl.load_workbook(tmp_path / "out.xlsx").active.iter_rows()
    assert monday[0].value == at("2024-06-03T15:00").replace(tzinfo=None)
    assert [(cell.value, cell.number_format) for cell in monday[3:6:2]] == [
        (1.08, "0.0000"),
        (1.08005, "0.00000"),
    ]


@pytest.mark.parametrize(
    "text", ["=1+1", "@SUM(A1)", "http://example.org", "007", "{=A1}", "<r><t>a</t></r>", "<r>&</r>"]
)
def test_text_stays_text_in_a_workbook(tmp_path, text):
    write_workbook(tmp_path / "a.xlsx", ["reason"], [{"reason": text}])
    cell = openpyxl.load_workbook(tmp_path / "a.xlsx").active["A2"]
    assert (cell.value.rstrip(), cell.data_type, cell.hyperlink) == (text, "s", None)


def test_the_daily_layouts(cli):
    assert cli("export", "EURUSD", *DAILY, "--format", "ore", "--source", "ACME").out.splitlines() == [
        "2024-06-03 FX-ACME-EUR-USD 1.08005",
        "2024-06-04 FX-ACME-EUR-USD 1.0901",
    ]
    assert cli("export", "JPY L160", "--format", "strata").out.splitlines() == [
        "Reference,Date,Value",
        "USD/JPY-FXFIX,2024-06-04,155.11",
    ]
    assert cli("export", "EURUSD", "USDJPY", *DAILY, "--format", "ecb").out.splitlines() == [
        "Date,USD,JPY,",
        "2024-06-04,1.0901,169.085,",
        "2024-06-03,1.08005,N/A,",
    ]


def test_strata_is_told_of_each_index_that_its_fixings_name(cli, ledger):
    time = "2024-06-04T15:00"
    ledger.run(
        [Rows(steady(time, "USDCAD", "1.36", "1.37") + steady(time, "USDRUB", "88", "89"))], through=time
    )
    asked = ("export", "EURUSD", "EURJPY", "USDCAD", "EURRUB", *DAILY, "--source", "ACME", "--format")
    declared, fixings = cli(*asked, "strata-index").out.splitlines(), cli(*asked, "strata")
    assert declared == [
        "Name,Base Currency,Counter Currency,Fixing Calendar,Maturity Days,Maturity Calendar",
        "EUR/JPY-ACME,EUR,JPY,Sat/Sun,2,EUTA+JPTO+USNY",
        "EUR/RUB-ACME,EUR,RUB,Sat/Sun,1,EUTA+USNY",
        "EUR/USD-ACME,EUR,USD,Sat/Sun,2,EUTA+USNY",
        "USD/CAD-ACME,USD,CAD,Sat/Sun,1,CATO+USNY",
    ]
    assert {line[:12] for line in fixings.out.splitlines()[1:]} == {line[:12] for line in declared[1:]}
    assert "--format strata-index" in fixings.err


def test_with_every_fix_time_each_half_hour_is_its_own_index(cli):
    lines = cli("export", "EURUSD", "--format", "ore").out.splitlines()
    assert lines[1] == "2024-06-03 FX-FXFIX1530Z-EUR-USD 1.08005"
    assert len({line.rsplit(" ", 1)[0] for line in lines}) == len(lines) == 49


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["EURUSD", "--format", "ecb", "-o", "kept.txt"], "one rate a day"),
        (["--format", "ore", "--tenor", "1M"], "one spot rate"),
        (["--format", "xlsx"], "--output"),
        (["-o", "kept.txt"], "--format"),
        (["-o", "fxfix.db", "--format", "csv"], "perhaps a ledger"),
        (["-o", "absent/out.xlsx"], "cannot be written"),
    ],
)
def test_a_refused_export_destroys_nothing(cli, ledger, tmp_path, arguments, message):
    (tmp_path / "kept.txt").write_text("mine")
    result = cli("export", *arguments)
    assert (result.status, message in result.err) == (2, True)
    assert (tmp_path / "kept.txt").read_text() == "mine"
    assert list(tmp_path.glob(".*")) == []
    assert ledger.verify().ok
