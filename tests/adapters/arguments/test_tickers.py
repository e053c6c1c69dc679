"""The methodology documents' own tickers, as arguments and as headings."""

from pathlib import Path

import pytest

from fxfix import backtest_index
from fxfix.adapters.arguments.indices import index_name
from fxfix.adapters.arguments.tickers import requests_of
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from support.calendars import book_with
from support.ticks import Rows, steady

BOOK = RuleBook.bundled()


def read(*names):
    return requests_of(names, BOOK.dollar_pairs.__getitem__)


@pytest.mark.parametrize(
    "names",
    [["JPY+TOM T150 Curncy <GO>"], ["jpy+tom", "t150", "curncy", "<Go>"], ["JPY+TOM T150 Curncy<GO>"]],
)
def test_the_sector_and_go_are_passed_over(names):
    (request,) = read(*names)
    assert request == read("JPY+TOM T150")[0]
    assert (request.pair, request.tenor, request.daily.clock.hour) == ("USDJPY", "TOM", 15)


@pytest.mark.parametrize(
    ("text", "name"),
    [("BBDXY", "dollar"), ("bbdxt Index <GO>", "dollar"), ("BBDXI", "dollar"), ("POUND Index", "pound")],
)
def test_an_index_is_known_by_its_tickers(text, name):
    assert index_name(text, BOOK) == name


def test_a_user_s_own_index_keeps_its_name():
    own = 'index.bbdxy.underlying = "USD"\n[[index_weights]]\nindex = "bbdxy"\npercent = { EUR = 100 }'
    assert index_name("BBDXY", book_with(own)) == "bbdxy"


def test_an_index_ticker_in_place_of_a_pair_leads_to_the_index():
    with pytest.raises(InputError, match=r"BBDXY is the dollar index.*fxfix index levels BBDXY"):
        read("BBDXY Index")


def test_closes_may_be_headed_by_tickers(tmp_path):
    def level(headings):
        (rules := tmp_path / "trio.toml").write_text(
            'index.trio.underlying = "USD"\n'
            '[[index_weights]]\nindex = "trio"\npercent = { EUR = 50, JPY = 30, KRW = 20 }'
        )
        path = Path(tmp_path, "closes.csv")
        path.write_text(f"date,{headings}\n2024-06-03,1.08,155,1370\n2024-06-04,1.09,157,1385\n")
        return backtest_index("trio", path, 1000, rules=rules)[-1].level

    assert level("EUR F160,JPY F160 Curncy <GO>,KRW CMFN") == level("EURUSD,USDJPY,USDKRW") != 1000


def test_cmfn_is_the_highest_bid_and_lowest_offer_and_never_the_fixing(ledger, clock):
    clock.move(days=2)

    def quotes(day):
        time = f"{day}T20:00"
        return steady(time, "USDKRW", "1375", "1378", "SPOT", "a") + steady(
            time, "USDKRW", "1376", "1379", "SPOT", "b"
        )

    ledger.run(
        [Rows(steady("2024-06-04T06:00", "USDKRW", "1370", "1371") + quotes("2024-06-04"))],
        through="2024-06-05T20:00",
    )
    (best,) = ledger.fixings("KRW CMFN Curncy <GO>")
    assert (best.fix_time.day, best.bid, best.ask, best.mid, best.rule) == (
        4,
        1376,
        1378,
        1377,
        "best-bid-offer",
    )
    assert [(rate.bid, rate.status) for rate in ledger.fixings("KRW F160")] == [(1370, "carried")] * 2
    assert ledger.fixings("KRW CMFN", known_at="2020-01-01") == []
    with pytest.raises(InputError, match="not a fixing"):
        ledger.explain("KRW CMFN", "2024-06-04T20:00")
    with pytest.raises(InputError, match="of a dollar pair's spot"):
        ledger.fixings("EURKRW CMFN")


def test_a_ticker_s_fix_is_the_one_explained_or_proved(ledger):
    ledger.run(
        [
            Rows(
                steady("2024-06-04T15:00", "EURUSD", "1.08", "1.09")
                + steady("2024-06-04T15:30", "EURUSD", "1.1", "1.1")
            )
        ],
        through="2024-06-04T15:30",
    )
    by_pair = ledger.explain("EURUSD", "2024-06-04T15:00Z")
    assert ledger.explain("EUR L160 Curncy <GO>", "2024-06-04") == by_pair
    assert ledger.explain("EUR L160", "2024-06-04T15:00Z") == by_pair
    assert (
        ledger.explain("EUR T003", "2024-06-05") == ledger.explain("EURUSD", "2024-06-04T15:30Z") != by_pair
    )
    for ask in (ledger.explain, ledger.window_ticks, ledger.evidence):
        with pytest.raises(InputError, match="the ticker names the fix at 16:00 Europe/London"):
            ask("EUR L160", "2024-06-04T15:30Z")


def test_the_source_of_every_fix_narrows_nothing():
    assert read("USDJPY BFIX Curncy <GO>", "EURJPY", "bfix") == read("USDJPY", "EURJPY")


@pytest.mark.parametrize(("name", "is_told"), [("BBDXT Index", True), ("BBDXI", True), ("BBDXY", False)])
def test_price_levels_do_not_pass_for_a_total_return(cli, name, is_told):
    Path("closes.csv").write_text(
        "date,EURUSD,USDJPY,USDCAD,GBPUSD,USDMXN,AUDUSD,USDCHF,USDKRW,USDCNH,USDINR\n"
        "2018-06-04,1.17,109,1.29,1.33,20,0.76,0.98,1070,6.4,67\n"
    )
    result = cli("index", "backtest", name, "--closes", "closes.csv")
    assert (result.status, "needs interest rates: add --funds and --deposits" in result.err) == (0, is_told)
