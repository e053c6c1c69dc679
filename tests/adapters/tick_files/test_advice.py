"""A user who types what a message suggests gets the ticks that the file holds."""

import io
import re
import shlex
from pathlib import Path

import polars as pl
import pytest
import xlsxwriter

T = "2024-06-14T15:00:01Z"
QUOTE = ("1.08712", "1.08715")


def parquet(**columns):
    pl.DataFrame(columns).write_parquet(file := io.BytesIO())
    return file.getvalue()


def twice(headings, row):
    return f"{headings}\n{row}\n{row}\n"


FILES = {
    "no headings": ("7,1718377201000,1.08715,1.08712,1,1", QUOTE),
    "date and time apart": ("EUR/USD;2024-06-14;15:00:01;1,08712;1,08715;250000,5", QUOTE),
    "compact date apart": ("20240614,15:00:01,1.08712,1.08715,1.08712,0", QUOTE),
    "two quotes": (f"time,bid,ask,bid,ask\n{T},1.08712,1.08715,1.271,1.272", QUOTE),
    "json arrays": ("[[1718377201000, 1.08715, 1.08712, 0.9, 1.8]]", QUOTE),
    "foreign headings": (f"Quando,Prezzo di vendita,Acquisto\n{T},1.08715,1.08712", QUOTE),
    "awkward headings": (f'when,"px, low",px,px\n{T},1.08712,1.08715,7', QUOTE),
    "short keys": (f'{{"at": "{T}", "b": 1.08712, "a": 1.08715, "v": 1000000}}', QUOTE),
    "parquet": (parquet(at=[T], buy=[1.08715], sell=[1.08712]), QUOTE),
    "one side": (f"time,bid,size\n{T},1.08712,5", (QUOTE[0], QUOTE[0])),
    "one side unnamed": (f"time,bid,sell\n{T},1.08712,1.08715", QUOTE),
    "two bids": (f"time,bid,ask,best bid\n{T},1.08712,1.08715,1.08", QUOTE),
    "two equal headings": (f"time,bid,ask,bid\n{T},1.08712,1.08715,1.08", QUOTE),
    "quotes beside an order": (f"time,side,price,bid_after,ask_after\n{T},B,1.2,1.08712,1.08715", QUOTE),
    "perhaps orders": (f"time,action,side,price\n{T},A,B,1.08712\n{T},A,A,1.08715", QUOTE),
    "whole prices": (f"time,bid,ask\n{T},108712,108715", QUOTE),
    "whole yen": (f"time,pair,bid,ask\n{T},USDJPY,157234,157241", ("157.234", "157.241")),
    "billionths": (f"ts_event,bid_px_00,ask_px_00\n{T},1087120000,1087150000", QUOTE),
    "an id for a pair": (twice("time,instrument_id,bid,ask", f"{T},4001,1.08712,1.08715"), QUOTE),
    "another kind of kind": (twice("time,kind,bid,ask", f"{T},tick,1.08712,1.08715"), QUOTE),
    "a symbol of the vendor's": (f"time,symbol,bid,ask\n{T},Euro_spot,1.08712,1.08715", QUOTE),
    "month first": ("time,bid,ask\n06.14.2024 15:00:01,1.08712,1.08715", QUOTE),
    "a bad row": (f"time,bid,ask\n{T},1.08712,1.08715\nsoon,1,1", QUOTE),
}
FIRST_FLAG = re.compile(
    r'[Aa]dd [^-\n]*(--(?:(?:columns|symbols) (?:"[^"]*"|[^ \n]*[^ ,.\n])|scale \d+|[a-z-]+)).*'
)


@pytest.mark.parametrize(("content", "prices"), FILES.values(), ids=FILES)
def test_following_the_advice_reads_the_file(cli, content, prices):
    Path("EURUSD.dat").write_bytes(content if isinstance(content, bytes) else content.encode())
    first = cli("inspect", "EURUSD.dat", "--format", "json")
    assert first.status == 2 or not first.rows
    advice = FIRST_FLAG.findall(first.err)[-1]
    result = cli("inspect", "EURUSD.dat", "--format", "json", *shlex.split(advice))
    (row,) = result.rows
    assert (result.status, row["first"], row["low"], row["high"], row["crossed"]) == (0, T, *prices, 0)


@pytest.mark.parametrize("name", ["two bids", "two quotes", "quotes beside an order"])
def test_of_two_readings_both_are_named_and_both_work(cli, name):
    Path("EURUSD.csv").write_text(FILES[name][0])
    choices = re.findall(r'--columns (?:"[^"]*"|\S*[^ .\n])', cli("inspect", "EURUSD.csv").err)
    lows = {
        cli("inspect", "EURUSD.csv", "--format", "json", *shlex.split(each)).rows[0]["low"]
        for each in choices
    }
    assert len(lows) == 2


@pytest.mark.parametrize("command", [["inspect"], ["ingest"], ["ingest", "--skip-bad-rows"]])
def test_when_every_row_is_bad_neither_skipping_nor_inspecting_is_advised(cli, command):
    Path("EURUSD.csv").write_text(twice("time,bid,ask", "soon,1.1,1.2"))
    message = cli(*command, "EURUSD.csv").err
    assert "Its columns are read as time=time, bid=bid, ask=ask" in message
    assert not re.search("inspect|skip", message)


def test_a_holiday_table_among_the_rules_is_not_refused_with_a_flag_that_the_command_lacks(cli):
    Path("holidays.csv").write_text("currency,date\nUSD,04/06/2024\n")
    assert cli("rules", "check", "holidays.csv").err.endswith("Write the dates like 2024-06-04.\n")


def test_a_file_that_needs_no_columns_is_told_to_leave_them_out(cli):
    Path("EURUSD.csv").write_text(f"time,bid,ask\n{T},1.08712,1.08715")
    assert "so leave out --columns" in cli("inspect", "EURUSD.csv", "--columns", "bid=Buy").err
    assert cli("inspect", "EURUSD.csv").status == 0


def test_a_zone_given_for_a_fix_log_is_remarked_on(cli):
    Path("venue.log").write_text("8=FIX.4.4|35=S|52=20240614-15:00:01|55=EUR/USD|132=1.08|133=1.09|10=000|\n")
    assert "labelled UTC, but are read as Asia/Tokyo" in cli("inspect", "venue.log", "--tz", "Asia/Tokyo").err
    assert "labelled" not in cli("inspect", "venue.log", "--tz", "UTC").err


def test_a_stray_cell_far_to_the_right_is_named(cli):
    with xlsxwriter.Workbook("EURUSD.xlsx") as book:
        sheet = book.add_worksheet()
        sheet.write_row(0, 0, ["time", "bid", "ask"])
        sheet.write("XFD9", "note")
    assert "a cell is filled in column XFD" in cli("inspect", "EURUSD.xlsx").err


def test_a_layout_with_headings_is_refused_for_a_file_without_any(cli, tmp_path):
    (tmp_path / "t.csv").write_text("EUR/USD,20240604 14:59:00.000,1.0870,1.0872\n")
    refused = cli("inspect", "t.csv", "--layout", "metatrader5")
    assert (refused.status, "the layout metatrader5 needs" in refused.err) == (2, True)
    assert cli("inspect", "t.csv").status == 0
