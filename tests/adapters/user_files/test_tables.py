from datetime import UTC, date, datetime
from decimal import Decimal

import pytest

from fxfix.adapters.presentation.cells import inert, printable
from fxfix.adapters.user_files.tables import read_table
from fxfix.rules.errors import InputError

COLUMNS = {"fix_time": ["time"], "pair": ["symbol"], "mid": ["rate"]}


@pytest.fixture
def table(tmp_path):
    def read(content, **options):
        (tmp_path / "t.csv").write_bytes(content.encode() if isinstance(content, str) else content)
        return read_table(tmp_path / "t.csv", COLUMNS, **options)

    return read


@pytest.mark.parametrize(
    "content",
    [
        "fix_time,pair,mid\n2024-06-14T15:00:00Z,EURUSD,1.0871\n",
        "Fixings\r\n\r\nRate;Symbol;Time (Europe/London)\r\n1,0871;eur/usd;14.06.2024 16:00\r\n;;\r\n".encode(
            "utf-16"
        ),
        "time,pair,mid\n(UTC),,-\n45457.625,EUR=,1.0871\nTotal,,1.0871",
        '[{"time": 1718377200, "pair": "EUR_USD", "mid": 1.0871}]',
    ],
)
def test_a_table_reads_the_same_however_it_was_saved(table, content):
    (row,) = table(content)
    assert (row.instant("fix_time"), row.date("fix_time"), row.pair("pair"), row.decimal("mid")) == (
        datetime(2024, 6, 14, 15, tzinfo=UTC),
        date(2024, 6, 14),
        "EURUSD",
        Decimal("1.0871"),
    )


@pytest.mark.parametrize(
    ("reading", "column", "words"),
    [
        ("instant", "fix_time", "`day_first="),
        ("pair", "pair", "not a currency pair"),
        ("decimal", "mid", "not a number"),
    ],
)
def test_a_bad_cell_is_refused_with_its_line(table, reading, column, words):
    (row,) = table("time,pair,mid\n\n04/02/2019 10:00,EUR,n/a\n")
    with pytest.raises(InputError, match=f"t.csv, line 3: .*{words}"):
        getattr(row, reading)(column)


def test_a_missing_column_is_named(table):
    with pytest.raises(InputError, match="no column is named mid"):
        table("time,pair,bid\n2024-06-14,EURUSD,1\n")


def test_text_stays_text_in_a_spreadsheet_and_on_a_terminal():
    assert [inert(value) for value in ("=1+1", " @x", Decimal("-1.5"))] == ["'=1+1", "' @x", "-1.5"]
    assert printable("a\x1b[2J\n") == "a\\x1b[2J\\n"


def table_of(tmp_path, text):
    (tmp_path / "t.csv").write_text(text)
    return read_table(tmp_path / "t.csv", {"time": ["local time"], "code": [], "mid": []})


@pytest.mark.parametrize("totals", ["Total,,,3.3", ",Total,,3.3", "Total rows: 2", ",,Sum,3.3"])
def test_titles_and_totals_are_counted_and_repeated_headings_are_not(tmp_path, totals):
    rows = "note,time,code,mid\n,2024-06-14T15:00Z,\uff25\uff35\uff32,1.1\n"
    table = table_of(tmp_path, f"June\n{rows}{rows}{totals}\n")
    assert [row.text("code") for row in table] == ["EUR", "EUR"]
    assert table.notices == [f"{table.name}: Passed over 1 row above the table and 1 row of totals."]


def test_a_table_with_no_rows_says_so(tmp_path):
    assert "no rows below them" in table_of(tmp_path, "time,code,mid\n").notices[0]


def test_a_title_names_the_clock_and_local_time_is_not_utc(tmp_path):
    rows = "Local time,code,mid\n2024-06-14 16:00,EUR,1.1"
    (row,) = table_of(tmp_path, f"Time zone: Europe/London\n{rows}")
    assert row.instant("time").isoformat() == "2024-06-14T15:00:00+00:00"
    (row,) = table_of(tmp_path, rows)
    with pytest.raises(InputError, match="Add `tz=`"):
        row.instant("time")


@pytest.mark.parametrize(("second", "codes"), [("EUR,", ["EUR", "JPY"]), ("(ISO),%", ["JPY"])])
def test_a_currency_with_no_figure_is_not_taken_for_a_row_of_units(tmp_path, second, codes):
    (path := tmp_path / "trade.csv").write_text(f"currency,weight\n{second}\nJPY,14\n")
    assert [row.text("currency") for row in read_table(path, {"currency": [], "weight": []})] == codes
