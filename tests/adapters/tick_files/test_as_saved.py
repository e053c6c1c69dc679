"""One small file, saved and typed in the ways that people and spreadsheets do."""

import pytest

from support.tick_files import CLEAN, HEADER, TICKS, read, refusal

BODY = CLEAN.removeprefix(HEADER)


def cells(change):
    return "".join(",".join(change(line.split(","))) + "\n" for line in CLEAN.splitlines())


GERMAN = (
    "Datum;Uhrzeit;Währungspaar;Geld;Brief\n14.06.2024;14:59:58,250;EUR/USD;1,08712;1,08715\n"
    "14.06.2024;14:59:59;USD/JPY;157,234;157,241\n14.06.2024;15:00;XAU/USD;2.331,25;2.331,60\n"
)
SAVED = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "UTF-32": CLEAN.encode("utf-32"),
    "German Excel": GERMAN.encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "doubled returns": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "DOS end of file": CLEAN + "\x1a",
    "tabs": CLEAN.replace(",", "\t"),
    "pipes": CLEAN.replace(",", "|"),
    "Excel's delimiter line": "sep=;\n" + CLEAN.replace(",", ";"),
    "all quoted": cells(lambda row: [f'"{cell}"' for cell in row]),
    "spaces": cells(lambda row: [f" {cell}\u00a0" for cell in row]),
    "trailing commas": cells(lambda row: [*row, "", ""]),
    "pandas index": cells(lambda row: ["" if row[0] == "time" else "7", *row]),
    "reversed columns": cells(lambda row: row[::-1]),
    "lower case": CLEAN.lower(),
    "thousands": CLEAN.replace("2331.25", '"2,331.25"').replace("2331.6", "2'331.6"),
    "exponents": CLEAN.replace("157.234", "1.57234E+02"),
    "float noise": CLEAN.replace("1.08712", "1.0871199999999999"),
    "full width": CLEAN.replace("1.08712", "\uff11\uff0e087\uff112").replace("EUR", "\uff25\uff35\uff32"),
    "currency signs": CLEAN.replace("1.08712", "$1.08712").replace("157.241", "157.241 \xa5"),
    "units by name": HEADER + "UTC,,USD,$\n" + BODY,
    "titles": "Ticks for June\nDate:,14 June 2024\n\n" + CLEAN,
    "empty rows": CLEAN.replace("\n", "\n\n,,,\n"),
    "remarks": "# exported\n" + CLEAN + "# end\n",
    "units row": HEADER + "(UTC),,-,-\n" + BODY,
    "totals": CLEAN + "Total,,2489.57,2489.93\n",
    "joined files": CLEAN.replace("1.08715\n", "1.08715\n\ufeff" + HEADER),
    "usual headings": "Timestamp (UTC),Symbol,Bid Price,OFFER\n" + BODY,
    "note over two lines": cells(lambda row: [*row, '"a,\nb"']),
}


@pytest.mark.parametrize("content", SAVED.values(), ids=SAVED)
def test_a_file_gives_the_same_ticks_however_it_was_saved(content):
    found = read(content)
    assert found.ticks == TICKS
    assert not found.reading.skipped


@pytest.mark.parametrize(
    ("symbol", "instrument"),
    [
        *((name, "EURUSD") for name in ("EUR/USD", "EUR_USD", "eurusd", "EUR=", "EURUSDm", "EURUSD.pro")),
        *((name, "EURUSD") for name in ("EURUSD_Raw_Spread", "EURUSD=X", "EUR Curncy", "C:EUR-USD")),
        ("JPY=", "USDJPY"),
        ("EUR1M=", "EURUSD 1M"),
        ("EURUSD 12M", "EURUSD 1Y"),
    ],
)
def test_symbols(symbol, instrument):
    assert read(f"{HEADER}2024-06-14T15:00Z,{symbol},1.1,1.2").ticks == [
        f"2024-06-14T15:00:00 {instrument} 1.1 1.2"
    ]


def test_other_instruments_are_counted_and_never_taken_for_a_pair():
    others = "".join(
        f"2024-06-14T15:00Z,{name},1.1,n/a\n" for name in ("US30", "US30", "EURUSDT", "EURUSD FWD")
    )
    found = read(CLEAN + others)
    assert found.ticks == TICKS
    assert found.reading.other_symbols == {"US30": 2, "EURUSDT": 1, "EURUSD FWD": 1}


def test_tenors_sides_contributors_and_kinds():
    found = read(
        "time,pair,tenor,bid,ask,contributor,kind\n"
        "2024-06-14T15:00:01Z,EURUSD,1m,-12.5,-12,Bank\u00a0A,Firm\n"
        "2024-06-14T15:00:02Z,EURUSD,,1.1,,,\n"
        "2024-06-14T15:00:03Z,EUR/USD,spot,,1.25,Bank B,indicative\n"
    )
    assert found.ticks == [
        "2024-06-14T15:00:01 EURUSD 1M -12.5 -12 Bank A executable",
        "2024-06-14T15:00:02 EURUSD 1.1 -",
        "2024-06-14T15:00:03 EURUSD - 1.25 Bank B indicative",
    ]


@pytest.mark.parametrize("points", ["(12.5)", "12.5-", "\u221212.5", "($12.5)", "(1.25e1)"])
def test_negative_points_as_accountants_write_them(points):
    (tick,) = read(f"time,pair,tenor,bid,ask\n2024-06-14T15:00Z,EURUSD,\uff11\uff2d,{points},-12").ticks
    assert tick.endswith("EURUSD 1M -12.5 -12")


@pytest.mark.parametrize("cell", ["(-1.1)", "-1.1-", "1.1-1.2", "$", "()", "$1$"])
def test_other_dress_is_no_number(cell):
    assert "is not a number" in refusal(f"{HEADER}2024-06-14T15:00Z,EURUSD,{cell},1.2")


def test_equal_and_crossed_rows_are_all_kept():
    assert len(read(HEADER + "2024-06-14T15:00Z,EURUSD,1.2,1.1\n" * 3).ticks) == 3


def test_a_western_code_page_is_read_with_a_notice_and_any_other_needs_the_flag():
    text = "time,pair,bid,ask,contributor\n2024-06-14T15:00Z,EURUSD,1.1,1.2,{}\n"
    western = read(text.format("Société").encode("cp1252"))
    assert western.ticks[0].endswith(" Société")
    assert "`encoding=" in western.said
    name = "\u0411\u0430\u043d\u043a"
    assert "`encoding=" in refusal(text.format(name).encode("cp1251"))
    assert read(text.format(name).encode("cp1251"), encoding="cp1251").ticks[0].endswith(name)


@pytest.mark.parametrize(
    ("content", "flag", "options", "tick"),
    [
        ("time,bid,ask\n{},1.1,1.2", "`pair=", {"pair": "eur/usd"}, "EURUSD 1.1 1.2"),
        (HEADER + "{},EURUSD,116573,116580", "`scale=", {"scale": 100_000}, "EURUSD 1.16573 1.1658"),
        (
            "time,pair,buy,sell\n{},EURUSD,1.2,1.1",
            "`columns=",
            {"columns": "bid=Sell,ask=Buy"},
            "EURUSD 1.1 1.2",
        ),
        ("a,b,c,d\n{},EURUSD,1.2,1.1", "`columns=", {"columns": "time,pair,ask,bid"}, "EURUSD 1.1 1.2"),
        ("{},7,EURUSD,1.1,1.2", "`columns=", {"columns": "time,-,pair,bid,ask"}, "EURUSD 1.1 1.2"),
        (
            "time,pair,bid,ask,offer\n{},EURUSD,1.1,1.3,1.2",
            "`columns=",
            {"columns": "ask=offer"},
            "EURUSD 1.1 1.2",
        ),
        ("time,pair,bid,Bid,ask\n{},EURUSD,1,1.1,1.2", "`columns=", {"columns": "bid=Bid"}, "EURUSD 1.1 1.2"),
        (HEADER + '{},USDKRW,"1,380","1,381"', "`decimal_mark=", {"decimal_mark": "."}, "USDKRW 1380 1381"),
        (HEADER + "15:00:00,EURUSD,1.1,1.2", "`date=", {"date": "2024-06-14"}, "EURUSD 1.1 1.2"),
        (
            HEADER + "2024-06-14 11:00 EDT,EURUSD,1.1,1.2",
            "`tz=",
            {"tz": "America/New_York"},
            "EURUSD 1.1 1.2",
        ),
        (
            "Time (EET),pair,bid,ask\n2024-06-14 18:00,EURUSD,1.1,1.2",
            "`tz=",
            {"tz": "+03:00"},
            "EURUSD 1.1 1.2",
        ),
    ],
)
def test_a_doubt_is_refused_even_when_skipping_and_the_flag_it_names_settles_it(content, flag, options, tick):
    content = content.format("2024-06-14T15:00Z")
    assert flag in refusal(content, skip_bad_rows=True)
    assert read(content, **options).ticks == [f"2024-06-14T15:00:00 {tick}"]


def test_whole_prices_are_fine_where_they_are_usual():
    assert read(HEADER + "2024-06-14T15:00Z,USDIDR,16250,16260").ticks[0].endswith("16250 16260")


def test_a_later_row_settles_the_decimal_mark(small_batches):
    rows = (
        "2024-06-14T15:00Z\tUSDJPY\t157,234\t157,241\n" * 30 + "2024-06-14T15:01Z\tEURUSD\t1,0871\t1,0872\n"
    )
    assert read(HEADER.replace(",", "\t") + rows).ticks[0].endswith("USDJPY 157.234 157.241")


def test_a_point_that_turns_out_to_separate_thousands_is_refused(small_batches):
    rows = "2024-06-14T15:00Z;USDIDR;16.250;16.260\n" * 300 + "2024-06-14T15:01Z;EURUSD;1,0871;1,0872\n"
    content = HEADER.replace(",", ";") + rows
    assert "`decimal_mark=" in refusal(content)
    assert read(content, decimal_mark=",").ticks[0].endswith("16250 16260")


def test_swapped_columns_are_warned_of():
    assert "may be swapped" in read("time,pair,ask,bid\n" + BODY).said
    assert not read(CLEAN + "2024-06-14T15:00Z,EURUSD,1.2,1.1\n").said


def test_a_last_price_that_may_be_cut_short_is_warned_of():
    assert "cut short" in read(CLEAN + "2024-06-14T15:00:01Z,EURUSD,1.08712,1.09").said


def test_a_second_time_column_is_mentioned():
    assert (
        '"timestamp" and not from "time"'
        in read(cells(lambda row: [*row, row[0].replace("time", "timestamp")])).said
    )
