import lzma
import struct

import pytest

from fxfix.adapters.tick_files.layouts import catalogue
from fxfix.adapters.tick_files.layouts.catalogue import bundled_layouts
from fxfix.rules.errors import InputError
from support.tick_files import read, read_paths, refusal

TICK = "2024-06-14T15:00:01.25 EURUSD 1.08712 1.08715"
SAMPLES = [
    ("truefx", "a.csv", "EUR/USD,20240614 15:00:01.250,1.08712,1.08715"),
    (
        "dukascopy",
        "EURUSD_Ticks",
        "Gmt time,Ask,Bid,AskVolume,BidVolume\n14.06.2024 15:00:01.250,1.08715,1.08712,1,2",
    ),
    (
        "dukascopy",
        "EURUSD.csv",
        "Local time,Ask,Bid,AskVolume,BidVolume\n14.06.2024 18:00:01.250 GMT+0300,1.08715,1.08712,1,2",
    ),
    ("dukascopy-plain", "eur-usd/a.csv", "2024.06.14 15:00:01.250,1.08712,1.08715,1.50,0.75"),
    (
        "exness",
        "a.csv",
        '"Exness","Symbol","Timestamp","Bid","Ask"\n'
        '"exness","EURUSDm","2024-06-14 15:00:01.250Z",1.08712,1.08715',
    ),
    (
        "gain-capital",
        "a.csv",
        "lTid,cDealable,CurrencyPair,RateDateTime,RateBid,RateAsk\n"
        "1,D,EUR/USD,2024-06-14 11:00:01.25,1.087120,1.087150",
    ),
    ("gain-capital-plain", "a.csv", "1,EUR/USD,2024-06-14 11:00:01.25,1.087120,1.087150,D"),
    ("gain-capital-flag-first", "a.csv", "1,D,EUR/USD,2024-06-14 11:00:01.25,1.087120,1.087150"),
    ("histdata", "DAT_ASCII_EURUSD_T_202406.csv", "20240614 100001250,1.087120,1.087150,0"),
    ("lean-fxcm", "fxcm/tick/20240614_eurusd_tick_quote.csv", "36001250,1.08712,1.08715"),
    ("lean-oanda", "oanda/tick/eurusd/20240614_quote.csv", "54001250.0,1.08712,1.08715"),
    ("lean", "20240614_eurusd_tick_quote.csv", "54001250,1.08712,1.08715"),
    (
        "metatrader5",
        "EURUSD_202406140000_202406142359.csv",
        "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\n"
        "2024.06.14\t15:00:01.250\t1.08712\t1.08715\t\t\t6",
    ),
    (
        "metatrader5-api",
        "EURUSD.csv",
        "time,bid,ask,time_msc,flags\n1718377201,1.08712,1.08715,1718377201250,6",
    ),
    (
        "metatrader5-plain",
        "EURUSD.csv",
        "DATE,TIME,BID,ASK,LAST,VOLUME,FLAGS\n2024.06.14,15:00:01.250,1.08712,1.08715,,,6",
    ),
    ("pair-first", "a.csv", "EURUSD,20240614 15:00:01.25,1.08712,1.08715"),
    ("ninjatrader", "EURUSD.Last.txt", "20240614 150001 2500000;1.08714;1.08712;1.08715;100000"),
    (
        "databento",
        "a.csv",
        "ts_recv,ts_event,instrument_id,action,side,price,bid_px_00,ask_px_00,bid_sz_00,bid_px_01,symbol\n"
        "2024-06-14T15:00:02Z,2024-06-14T15:00:01.25Z,7,C,A,1.2,1.087120000,1.087150000,5,1.08,EURUSD",
    ),
    (
        "dukascopy",
        "EURUSD.csv",
        "Time (UTC),Ask,Bid,AskVolume,BidVolume\n2024.06.14 15:00:01.250,1,08715,1,08712,0,9,1,8",
    ),
    (
        "json",
        "a.json",
        '{"instrument":"EUR_USD","time":"2024-06-14T15:00:01.250000Z","bid":1.08712,"ask":1.08715}',
    ),
]


OTHER_TICKS = [
    ("darwinex-bid", "EURUSD_BID_15.log", "1718377201250,1.08712,500000.0", "01.25 EURUSD 1.08712 -"),
    ("darwinex-ask", "EURUSD_ASK_15.log", "1718377201250,1.08715,500000.0", "01.25 EURUSD - 1.08715"),
    ("ninjatrader-bid", "EURUSD.Bid.txt", "20240614 150001 2500000;1.08712;1", "01.25 EURUSD 1.08712 -"),
    ("ninjatrader-ask", "EURUSD.Ask.txt", "20240614 150001;1.08715;1", "01 EURUSD - 1.08715"),
    ("ninjatrader-seconds", "EURUSD.Last.txt", "20240614 150001;1.3;1.1;1.2;1", "01 EURUSD 1.1 1.2"),
]  # fmt: skip


@pytest.mark.parametrize(("layout", "name", "content", "tick"), OTHER_TICKS)
def test_a_files_name_may_say_what_its_prices_are(layout, name, content, tick):
    found = read(content, name)
    assert (found.reading.layout, found.ticks) == (layout, [f"2024-06-14T15:00:{tick}"])
    for unsure in ("EURUSD.txt", "EURUSD_BID_ASK.txt"):
        assert "no known layout" in refusal(content, unsure)


def test_a_new_vendor_is_added_as_data(tmp_path, monkeypatch):
    row = "Q|USD/JPY|155119|155101|2024-06-04 23:58:00"
    assert "no known layout" in refusal(row)
    table = """
        [[layout]]
        name = "tokyo-desk"
        cells = ["Q", "pair", '\\d+', '\\d+', "time"]
        columns = "-,pair,ask,bid,time"
        zone = "Asia/Tokyo"
        scale = 1000
    """
    (tmp_path / "vendors.toml").write_text(catalogue.VENDORS.read_text() + table)
    monkeypatch.setattr(catalogue, "VENDORS", tmp_path / "vendors.toml")
    bundled_layouts.cache_clear()
    try:
        found = read(row)
    finally:
        bundled_layouts.cache_clear()
    assert (found.reading.layout, found.ticks) == (
        "tokyo-desk",
        ["2024-06-04T14:58:00 USDJPY 155.101 155.119"],
    )


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("Time,Ask,Bid,AskVolume,BidVolume\n14.06.2024 15:00:01.250,1.2,1.1,1,2", "read as UTC. Add `tz=`"),
        ("EURUSD,20240614 15:00:01,1.1,1.2", "read as UTC. Add `tz=`"),
        ("time_msc,bid,ask,flags\n1718377201250,1.1,1.2,6", '`tz="America/New_York+7"`'),
    ],
)
def test_a_clock_that_a_layout_cannot_vouch_for_is_mentioned(content, words):
    assert words in read(content, "EURUSD.csv").said
    assert not read(content, "EURUSD.csv", tz="UTC").said


def test_a_file_that_only_resembles_a_vendors_takes_nothing_from_the_layout():
    assert "`tz=`" in refusal(
        "Local time,Ask,Bid,AskVolume,BidVolume\n14.06.2024 15:00,1.2,1.1,1,2", "EURUSD"
    )
    assert "no known layout" in refusal("1,EURUSD,2024-06-14 15:00:01,1.1,1.2,Y")
    rows = "Date,Time,Bid,Ask,Last,Volume\n2024-06-14,15:00,1.1,1.2,,\n2024-06-14,15:01,,1.3,,"
    assert read(rows, "EURUSD").ticks[1].endswith("- 1.3")


@pytest.mark.parametrize(
    "headings",
    ["bid_px_00,ask_px_00", "Bid1,Offer1", "L1-BidPrice,L1-AskPrice", "bids[0].price,asks[0].price",
     "best_bid_px,best_ask_px", "bid_price_1,ask_price_1", "top_bid,top_ask"],
)  # fmt: skip
def test_the_top_of_the_book_beats_side_and_price(headings):
    content = f"time,side,price,bid_px_02,{headings}\n2024-06-14T15:00:01.25Z,B,1.3,1.0,1.08712,1.08715"
    assert read(content, "EURUSD").ticks == [TICK]
    assert read(content, "EURUSD", columns="side=side,value=price").ticks[0].endswith(" 1.3 -")


def test_a_trade_is_no_quote_though_it_has_a_side():
    found = read(
        "time,type,side,price\n2024-06-14T15:00Z,trade,bid,1.3\n2024-06-14T15:01Z,quote,bid,1.1", "EURUSD"
    )
    assert (found.ticks, sum(found.reading.skipped.values())) == (["2024-06-14T15:01:00 EURUSD 1.1 -"], 1)


@pytest.mark.parametrize(
    ("cells", "prices"),
    [
        ("157,215,157,212,1,1,8", "157.212 157.215"),
        ("157,003,157,1,5,1,8", "157 157.003"),
        ("157,015,157,012,2,3", "157.012 157.015"),
    ],
)
def test_decimal_commas_between_commas_with_some_whole_numbers(cells, prices):
    start = "Time (UTC),Ask,Bid,AskVol,BidVol\n2024.06.14 15:00:00,157,1,157,09,0,9,1,8\n2024.06.14 15:00:01,"
    assert read(start + cells, "USDJPY").ticks[1].endswith(f"USDJPY {prices}")
    assert "line 4: the row has too many" in refusal(
        f"{start}{cells}\n2024.06.14 15:00:02,157,1,157,3,1,8", "USDJPY"
    )


def test_commas_that_may_separate_thousands_are_asked_about():
    content = "time,bid,ask\n2024-06-14T15:00Z,1,380,1,381"
    assert "`decimal_mark=" in refusal(content, "USDKRW")
    assert read(content, "USDKRW", decimal_mark=".").ticks[0].endswith("USDKRW 1380 1381")


def test_a_heading_may_name_the_pair_or_the_clock():
    content = "Date (Asia/Tokyo),Time,bid (EURUSD),ask (EURUSD)\n2024-06-15,00:00:01.25,1.08712,1.08715"
    assert read(content).ticks == [TICK]
    assert "its name says USDJPY, and its title says EURUSD" in refusal(content, "USDJPY.csv")


@pytest.mark.parametrize(("layout", "name", "content"), SAMPLES)
def test_a_vendors_file_needs_no_flag(tmp_path, layout, name, content):
    (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / name).write_text(content)
    found = read_paths(tmp_path)
    assert (found.reading.layout, found.ticks) == (layout, [TICK])


def test_every_bundled_layout_has_a_sample():
    assert {layout.name for layout in bundled_layouts()} <= {sample[0] for sample in SAMPLES + OTHER_TICKS}


def test_metatrader_leaves_an_unchanged_side_empty(small_batches):
    rows = ["1.1\t\t", "\t1.25\t", *["\t\t1.3"] * 20, "1.15\t\t"]
    content = "<DATE>\t<TIME>\t<BID>\t<ASK>\t<LAST>\t<VOLUME>\t<FLAGS>\r\n" + "".join(
        f"2024.06.14\t15:00:{second:02}\t{row}\t\t2\r\n" for second, row in enumerate(rows)
    )
    found = read(content.encode("utf-16"), "EURUSD.csv")
    assert [tick[27:] for tick in found.ticks] == ["1.1 -", "1.1 1.25", "1.15 1.25"]
    assert found.reading.skipped == {"the row holds no bid or ask": 20}


def test_one_side_in_each_row():
    rows = "".join(f"2024-06-14T15:00Z,{row}\n" for row in ("BID,1.1", "ask,1.25", "TRADE,1.2"))
    found = read("time,type,value\n" + rows, pair="EURUSD")
    assert [tick[27:] for tick in found.ticks] == ["1.1 -", "- 1.25"]
    assert found.reading.skipped == {"the row holds no bid or ask": 1}


def test_unknown_headings_are_not_passed_over_for_a_layout_that_has_none():
    assert "`columns=" in refusal("Quando,Vendita,Acquisto,V1,V2\n" + SAMPLES[3][2], pair="EURUSD")


def test_a_damaged_first_row_is_not_taken_for_a_title():
    assert "line 1: the bid" in refusal("EUR/USD,20240614 15:00:00.000,x,1.08715\n" + SAMPLES[0][2])


def test_the_flag_wins_over_the_name_with_a_notice():
    found = read("time,bid,ask\n2024-06-14T15:00Z,1.1,1.2", "GBPUSD.csv", pair="EURUSD")
    assert "EURUSD" in found.ticks[0]
    assert "The name says GBPUSD" in found.said


def test_a_users_own_layout(tmp_path):
    layout = tmp_path / "desk.toml"
    layout.write_text('[[layout]]\ncolumns = "pair,ask,bid,time"\nzone = "Asia/Tokyo"\nscale = 100000\n')
    found = read("EURUSD;108715;108712;2024-06-15 00:00:01.25", layout=str(layout))
    assert (found.reading.layout, found.reading.zone, found.ticks) == ("desk", "Asia/Tokyo", [TICK])
    layout.write_text('[[layout]]\nzon = "UTC"\n')
    assert "Did you mean zone?" in refusal("", layout=str(layout))


@pytest.mark.parametrize(
    "options",
    [{"scale": 7}, {"scale": 0}, {"tz": "Mars"}, {"pair": "EUR"}, {"encoding": "zip"}, {"decimal_mark": ";"},
     {"columns": "time,bid,bid"}, {"columns": "time,colour"}, {"layout": "nobody"}, {"date": "soon"}],
)  # fmt: skip
def test_a_bad_flag_is_refused(options):
    assert str(*options.values()).split(",")[-1] in refusal(SAMPLES[0][2], **options)


def write_bi5(path, *records):
    path.parent.mkdir(parents=True, exist_ok=True)
    raw = b"".join(struct.pack(">3I2f", *record, 1, 1) for record in records)
    path.write_bytes(lzma.compress(raw, lzma.FORMAT_ALONE, preset=0) if records else b"")


def test_bi5_takes_its_pair_scale_and_hour_from_the_path(tmp_path):
    write_bi5(tmp_path / "EURUSD/2024/05/14/15h_ticks.bi5", (1250, 108715, 108712))
    write_bi5(tmp_path / "EURUSD/2024/05/15/15h_ticks.bi5")
    write_bi5(tmp_path / "EURUSD/2024/05/14/BID_candles_min_1.bi5", (0, 1, 1))
    write_bi5(tmp_path / "USDJPY/2024/11/31/23h_ticks.bi5", (0, 157241, 157234))
    found = read_paths(tmp_path)
    assert found.ticks == [TICK, "2024-12-31T23:00:00 USDJPY 157.234 157.241"]
    assert "BID_candles_min_1.bi5" in found.said


@pytest.mark.parametrize(
    ("pair", "units", "price"),
    [("SEKJPY", 1498765, "14.98765"), ("USDRUB", 89123, "89.123"), ("SGDJPY", 116123, "116.123")],
)
def test_some_pairs_have_a_bi5_scale_of_their_own(tmp_path, pair, units, price):
    write_bi5(tmp_path / pair / "2024/05/14/15h_ticks.bi5", (0, units, units))
    assert read_paths(tmp_path).ticks == [f"2024-06-14T15:00:00 {pair} {price} {price}"]


@pytest.mark.parametrize(
    ("name", "record", "kept", "words"),
    [
        ("EURUSD/15h_ticks.bi5", (0, 2, 1), None, "`date="),
        ("2024/05/14/15h_ticks.bi5", (0, 2, 1), None, "`pair="),
        ("USDTHB/2024/05/14/15h_ticks.bi5", (0, 2, 1), None, "`scale="),
        ("EURUSD/2024/05/14/15h_ticks.bi5", (3_600_000, 2, 1), None, "record 1"),
        ("EURUSD/2024/05/14/15h_ticks.bi5", (0, 2, 1), 20, "cut short"),
    ],
)
def test_bi5_refusals(tmp_path, name, record, kept, words):
    write_bi5(tmp_path / name, record)
    (tmp_path / name).write_bytes((tmp_path / name).read_bytes()[:kept])
    with pytest.raises(InputError, match=words):
        read_paths(tmp_path)


def test_a_pair_taken_from_a_folder_is_mentioned(tmp_path):
    (tmp_path / "eurusd").mkdir()
    (tmp_path / "eurusd/cable.csv").write_text("time,bid,ask\n2024-06-14T15:00Z,1.27,1.28")
    assert "read as EURUSD, after a folder" in read_paths(tmp_path).said
