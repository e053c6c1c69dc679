"""Which pair and tenor a message quotes, and in which units."""

import pytest

from support.fix import log_of, message, shown, ticks_of
from support.tick_files import read, refusal

BID = "268=1|269=0|270=1.1"


@pytest.mark.parametrize("name", ["48=4001|22=8", "55=4001", "55=[N/A]|48=4001", "262=4001"])
def test_an_id_needs_a_pair_or_a_map_and_either_advice_works(name):
    log = log_of(f"W|{name}|{BID}")
    assert 'Add `pair=` if it is the only one, or `symbols="4001=EURUSD"`' in refusal(log, skip_bad_rows=True)
    assert shown(read(log, pair="EURUSD")) == shown(read(log, symbols="4001=EURUSD")) == ["1 EURUSD 1.1 -"]


def test_one_pair_never_stands_for_two_ids():
    log = log_of(f"W|55=1|{BID}", f"W|55=2|{BID}", f"W|55=3|{BID}", f"W|55=US30|{BID}")
    assert '`symbols="1=EURUSD,2=USDJPY"`' in refusal(log, pair="EURUSD")
    found = read(log, symbols="1=EURUSD, 2=gbp/usd")
    assert shown(found) == ["1 EURUSD 1.1 -", "2 GBPUSD 1.1 -"]
    assert found.reading.other_symbols == {"id 3": 1, "US30": 1}
    assert "does not map an id" in refusal(log, symbols="EURUSD")


def test_the_command_line_takes_the_map(cli, tmp_path):
    (path := tmp_path / "fix.log").write_text(log_of(f"W|48=4001|{BID}"))
    assert "--symbols 4001=EURUSD" in cli("inspect", path).err
    assert "EURUSD" in cli("inspect", path, "--symbols", "4001=EURUSD").out


@pytest.mark.parametrize(
    "naming", ["y|146=2|55=GBP/USD|48=8|55=EUR/USD|48=7", "d|55=EUR/USD|48=7", "W|55=EUR/USD|48=7|268=0"]
)
def test_the_log_itself_may_explain_an_id(naming):
    assert ticks_of(naming, "X|268=1|279=0|269=0|48=7|270=1.1") == ["2 EURUSD 1.1 -"]


def test_an_answer_is_of_the_instrument_and_tenor_that_were_asked_for():
    log = message(1, "V|262=r|264=0|146=1|55=USD/INR|63=M1", sender="US", target="LP")
    log += message(1, "W|262=r|268=1|269=0|270=83.6") + message(2, "W|262=r|55=USD/INR|268=1|269=0|270=83.7")
    assert shown(read(log)) == ["1 USDINR 1M 83.6 -", "2 USDINR 1M 83.7 -"]


@pytest.mark.parametrize(
    ("body", "tick"),
    [
        ("W|55=EUR/USD|268=1|269=0|270=1.0886|63=M1|1027=0.001525", "EURUSD 1M 15.25 -"),
        ("W|55=EUR/USD|63=Y1|268=1|269=0|270=1.1050|1026=1.0870|1027=180", "EURUSD 1Y 180 -"),
        ("W|55=USD/JPY|268=1|269=1|270=156.84|63=W1|1027=-0.16", "USDJPY 1W - -16"),
        ("W|55=USD/INR|167=FXNDF|268=1|269=0|270=83.6|63=M1|1027=0.1", "USDINR 1M 83.6 -"),
        ("W|55=EUR1M=|268=1|269=0|270=15.25", "EURUSD 1M 15.25 -"),
        ("S|55=EUR/USD|63=M3|132=1.0915|133=1.0919|189=0.0045|191=0.0047", "EURUSD 3M 45 47"),
        ("S|55=EUR/USD|64=20240708|132=1.0885|189=0.0015", "EURUSD 1M 15 -"),
        ("S|55=EUR/USD|64=20240606|132=1.087|189=0.0", "EURUSD 1.087 -"),
        ("S|55=EUR/USD|63=0|64=20240607|132=1.087", "EURUSD 1.087 -"),
        ("S|55=EUR/USD|63=3|132=1.087", "EURUSD 1.087 -"),
        ("S|55=USD/CAD|63=2|132=1.37", "USDCAD 1.37 -"),
    ],
)
def test_a_price_is_read_in_the_units_of_its_tenor(body, tick):
    assert ticks_of(body) == [f"1 {tick}"]


@pytest.mark.parametrize(
    "fields",
    [
        "55=EUR/USD|63=2",
        "55=EUR/USD|63=M1",
        "55=EUR/USD|64=20240607",
        "55=EUR/USD|63=0|64=20240719",
        "55=EUR/USD|189=0.0015",
        "55=EUR/USD|167=FUT",
        "55=EUR/USD|64=20240606|193=20240708",
    ],
)
def test_what_is_neither_spot_nor_a_forward_in_known_units_is_reported_and_never_taken_for_spot(fields):
    found = read(log_of(f"S|{fields}|132=1.0885"))
    assert (found.ticks, "not read" in found.said) == ([], True)


def test_the_divisor_is_announced_and_points_sent_as_pips_are_refused():
    assert "multiplied by 10,000" in read(log_of("S|55=EUR/USD|63=M1|132=1.0885|189=0.0015")).said
    assert "too large" in refusal(log_of("S|55=EUR/USD|63=M1|132=1.0885|189=15"))


def test_spot_and_forward_have_separate_books():
    both = "W|55=EUR/USD|268=2|269=0|278=s|270=1.087|269=0|278=f|270=1.0885|63=M1|1027=0.0015"
    assert sorted(ticks_of(both, "X|268=1|279=1|278=f|55=EUR/USD|1027=0.0016")) == [
        "1 EURUSD 1.087 -",
        "1 EURUSD 1M 15 -",
        "2 EURUSD 1M 16 -",
    ]
