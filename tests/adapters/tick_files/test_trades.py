"""Trades, and the sizes of quotes, as tables hold them."""

import csv
import json
from decimal import Decimal

import pandas as pd
import polars as pl
import pytest

from fxfix.adapters.feeding.batches import bodies
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import bytes_source, frame_source
from support.tick_files import drained, read, read_paths, refusal

T = "2024-06-14T14:59:58"
TRADE = f"{T} EURUSD traded 1.0871 x2500000"


def table(headings, *rows):
    return f"time,pair,{headings}\n" + "".join(f"{T}Z,EURUSD,{row}\n" for row in rows)


@pytest.mark.parametrize(
    ("headings", "row"),
    [
        ("price,size", "1.0871,2500000"),
        ("Qty,Px", "2500000,1.0871"),
        ("Deal Rate,Amount (EUR)", '1.0871,"2,500,000.00"'),
        ("LastPx,LastQty", "1.0871,2.5e6"),
        ("Kurs,Betrag", '"1,0871",2.500.000'),
        ("rate,notional,value", "1.0871,2500000,2717750"),
        ("side,price,volume", "BUY,1.0871,2500000"),
        ("type,side,price,quantity", "trade,B,1.0871,2500000"),
        ("trade_id,order_id,side,price,size", "7,8,B,1.0871,2500000"),
    ],
)
def test_trades_are_read_under_their_usual_headings(headings, row):
    found = read(table(headings, row))
    assert (found.ticks, found.said) == ([TRADE], "")


def test_other_headings_can_be_named():
    assert read(table("a,b", "1.0871,2500000"), columns="price=a,size=b").ticks == [TRADE]
    assert read(f"{T}Z,EURUSD,1.0871,2500000\n", columns="time,pair,price,size").ticks == [TRADE]
    assert read(table("bid,ask,a,b", "1,2,1.0871,2500000"), columns="price=a,size=b").ticks == [TRADE]


def test_a_scale_divides_the_price_and_not_the_size():
    assert read(table("price,size", "10871,2500000"), scale=10000).ticks == [TRADE]


@pytest.mark.parametrize("size", ["0.00000001", "9007199254740993", "1234567890.12345678", "0.1"])
def test_no_digit_of_a_size_is_lost_in_text_json_or_a_feed(size):
    record = f'{{"time": "{T}Z", "pair": "EURUSD", "price": 1.0871, "size": {size}}}\n'
    for text in (table("price,size", f"1.0871,{size}"), record):
        (body,) = bodies(bytes_source(text.encode(), "trades", ReadOptions()))
        assert read(text).ticks == read(body).ticks == [f"{T} EURUSD traded 1.0871 x{size}"]


@pytest.mark.parametrize("library", [pl, pd])
@pytest.mark.parametrize("size", [0.1, 2500000.0, 2**53 + 1, Decimal("1234567890.12345678")])
def test_a_frame_may_hold_trades(library, size):
    frame = library.DataFrame({"time": [f"{T}Z"], "pair": ["EURUSD"], "price": [1.0871], "size": [size]})
    (tick,) = drained([frame_source(frame, ReadOptions())]).ticks
    assert Decimal(tick.partition(" x")[2]) == Decimal(str(size))


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("1.0871,", "the trade has no size"),
        ("1.0871,0.00", 'the size "0.00" is not above zero'),
        ("1.0871,-5", 'the size "-5" is not above zero'),
        ("1.0871,-5e3", 'the size "-5e3" is not above zero'),
        ("1.0871,2m", 'the size "2m" is not a number'),
        ("1.0871,1e30", 'the size "1e30" has more than 18 digits'),
        ("1.0871,1.0000000000000000001", "has more than 18 digits"),
        (",5", "the trade has no price"),
        ("x,5", 'the price "x" is not a number'),
    ],
)
def test_a_trade_without_a_price_and_a_size_above_zero_is_a_bad_row(row, cause):
    text = table("price,size", "1.0871,2500000", row)
    assert refusal(text).startswith("ticks.csv, line 3: ")
    assert cause in refusal(text)
    found = read(text, skip_bad_rows=True)
    assert (found.ticks, sum(found.reading.skipped.values())) == ([TRADE], 1)


def test_a_record_with_no_size_is_a_bad_row():
    records = [{"time": f"{T}Z", "pair": "EURUSD", "price": 1.1} | size for size in ({"size": 1}, {})]
    assert "line 2: the trade has no size" in refusal("\n".join(map(json.dumps, records)))


@pytest.mark.parametrize("rows", [('150.123,"1,000"',), ("1.0871,1.000", "1.0871,2.500.000")])
def test_a_size_that_could_be_one_or_a_thousand_is_not_guessed(rows):
    assert "decimal mark" in refusal(table("price,size", *rows), skip_bad_rows=True)


@pytest.mark.parametrize(
    ("headings", "row", "name"),
    [
        ("price,size", "1.0871,2500000", "EURUSD_BID.csv"),
        ("level,price,size", "1,1.0871,2500000", "ticks.csv"),
        ("order id,side,price,size", "1,SELL,1.0871,2500000", "ticks.csv"),
    ],
)
def test_what_may_be_orders_or_quotes_is_read_as_trades_only_on_request(headings, row, name):
    assert 'If they are trades, add `columns="price=price"`' in refusal(table(headings, row), name)
    assert read(table(headings, row), name, columns="price=price").ticks == [TRADE]


@pytest.mark.usefixtures("small_batches")
def test_quotes_far_below_the_first_trades_are_never_read_as_trades():
    text = table("type,price,size", *["TRADE,1.0871,5"] * 20, "BID,1.0870,5")
    assert 'line 22: the side "BID" is that of a quote' in refusal(text, skip_bad_rows=True)


def test_a_doubt_about_the_size_or_the_side_is_told():
    assert 'sizes are taken from "qty" and not from "amount"' in read(table("px,amount,qty", "1.1,2,3")).said
    assert '"B" is read as a bid' in read(table("side,price,size", "B,1.1,2")).said
    assert "Trades need a size" in refusal(table("price", "1.0871"))


@pytest.mark.parametrize(
    ("headings", "row", "sizes"),
    [
        ("size", "5", " x5"),
        ("bid size,ask size", "5,7.5", " x5/7.5"),
        ("bid size,ask size", "5,5.0", " x5"),
        ("size", "", ""),
        ("size", "-1", ""),
        ("size,Size", "n/a,", ""),
        ("bid size,ask size", "0,0", ""),
        ("BidVolume,AskVolume,volume", "1,2,3", ""),
        ("price,volume,trade price", "x,y,z", ""),
    ],
)
def test_a_quote_may_have_a_size_and_is_never_refused_for_it(headings, row, sizes):
    assert read(table(f"bid,ask,{headings}", f"1.1,1.2,{row}")).ticks == [f"{T} EURUSD 1.1 1.2{sizes}"]


def test_a_vendors_volumes_are_kept_on_request():
    found = read(table("bid,ask,BidVol,AskVol", "1.1,1.2,3,4"), columns="bid_size=BidVol,ask_size=AskVol")
    assert found.ticks == [f"{T} EURUSD 1.1 1.2 x3/4"]


def test_trades_among_bid_and_ask_rows_are_still_passed_over():
    assert read(table("type,price,size", "TRADE,1.2,0", "BID,1.1,5")).ticks == [f"{T} EURUSD 1.1 - x5"]


def test_a_table_of_quotes_and_trades_arrives_whole_through_a_feed():
    text = table("bid,ask,bid size,ask size,trade price,trade size", "1.1,1.2,3,4,9,9", ",,,,1.0871,2500000")
    (body,) = bodies(bytes_source(text.encode(), "both", ReadOptions()))
    assert read(text).ticks == read(body).ticks == [f"{T} EURUSD 1.1 1.2 x3/4", TRADE]


def test_every_real_trade_is_read_as_the_csv_module_reads_it(data):
    path = data / "trades" / "bolivia-2026.csv"
    expected = [
        f"{row['time'][:10]}T16:00:00 USDBOB traded {Decimal(row['price']).normalize():f} "
        f"x{Decimal(row['size']).normalize():f} {row['contributor']}".strip()
        for row in csv.DictReader(path.read_text().splitlines())
    ]
    found = (tick.replace("T16:00: ", "T16:00:00 ") for tick in read_paths(path).ticks)
    assert sorted(found) == sorted(expected)
