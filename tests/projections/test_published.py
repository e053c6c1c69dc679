from datetime import date
from decimal import Decimal, localcontext

import pandas as pd
import polars as pl
import pytest

from fxfix.adapters.store import records
from fxfix.domain.events.currency import FixingDerived
from support.ticks import Rows, at, steady


@pytest.fixture
def week(ledger):
    """London's clocks go forward on the Sunday in the middle; New York's already have."""
    first, last = (
        steady("2024-03-27T00:00", "EURUSD", "1.08", "1.0802"),
        steady("2024-04-02T23:30", "EURUSD", "1.07", "1.0701"),
    )
    yen = [(time, "USDJPY", "151.10", "151.12") for time, *_ in first + last]
    ledger.run([Rows(first + last + yen)])
    return ledger


def times(fixings):
    return [f"{fixing.fix_time:%m-%d %H:%M}" for fixing in fixings]


def test_a_daily_local_time_follows_its_clock_and_skips_closed_days(week):
    found = week.fixings("EURUSD", at="16:00 Europe/London", start="2024-03-28", end=date(2024, 4, 1))
    assert times(found) == ["03-28 16:00", "04-01 15:00"]
    assert week.fixings("EUR L160 Curncy", start="2024-03-28", end="2024-04-01") == found
    assert week.fixings("eur", "l160", start="2024-03-28", end="2024-04-01") == found


def test_a_ticker_s_date_is_that_of_its_city(week):
    assert times(week.fixings("JPY T083", at="2024-04-02")) == ["04-01 23:30"]
    assert [(one.pair, times([one])) for one in week.fixings("EURJPY F100", at="2024-04-02")] == [
        ("EURJPY", ["04-02 14:00"])
    ]


def test_a_date_is_its_whole_day_and_latest_is_the_last_match(week):
    assert len(week.fixings("EURUSD", at="2024-03-27")) == len(week.fixings("EURUSD", end="2024-03-27")) == 48
    assert times(week.fixings("EURUSD", end="2024-03-30", latest=True)) == ["03-28 21:00"]
    assert set(times(week.fixings(latest=True))) == {"04-02 23:30"}


def test_an_orientation_that_is_not_published_is_derived_and_marked(week):
    (fixing,) = week.fixings("JPYEUR", at="2024-03-27T00:00")
    assert (fixing.status, fixing.rule) == ("derived", "derived-on-request")
    assert (fixing.bid, fixing.ask) == (Decimal("0.0061259"), Decimal("0.0061280"))


def test_known_at_gives_the_ledger_as_it_stood_even_if_the_clock_goes_back(ledger, clock):
    ledger.run([Rows(steady("2024-06-04T10:00", "EURUSD", "1.08", "1.09"))])
    then, answer = clock.now, ledger.fixings()
    clock.move(hours=-1)
    ledger.run([Rows(steady("2024-06-04T10:00", "USDJPY", "155", "156"))])
    assert ledger.fixings(known_at=then) == answer != ledger.fixings()
    assert ledger.fixings("JPYEUR", known_at=then) == []
    assert ledger.fixings(known_at=at(then, -1)) == []


def test_the_caller_s_decimal_context_changes_no_digit(ledger):
    with localcontext(prec=2):
        ledger.run([Rows([(at("2024-06-04T10:00", s), "USDMXN", "15", "16") for s in (-1, 1)])])
        assert str(ledger.fixings("USDMXN")[0].mid) == "15.5000"


@pytest.mark.parametrize("frame", [pl.DataFrame, pd.DataFrame])
def test_a_frame_of_ticks_gives_a_frame_of_exact_fixings(ledger, frame):
    stamps = [at("2024-06-04T10:00", second) for second in (-5, 5)]
    ticks = frame({"time": stamps, "pair": ["EURUSD"] * 2, "bid": [1.1459] * 2, "ask": [1.146] * 2})
    fixings = ledger.run(ticks).fixings
    for result in (fixings.to_polars(), fixings.to_pandas()):
        assert list(result["mid"]) == [Decimal("1.14595")]
        assert list(result["fix_time"]) == [at("2024-06-04T10:00")]
    assert ledger.fixings("USDJPY").to_polars().columns == list(ledger.fixings("USDJPY").to_pandas())


def test_a_dollar_pair_s_history_decodes_none_of_its_currency_s_crosses(week, monkeypatch):
    decoded, event_of = [], records.event_of
    monkeypatch.setattr(
        records, "event_of", lambda topic, state: decoded.append(topic) or event_of(topic, state)
    )
    assert week.fixings("USDJPY", at="2024-04-02")
    assert FixingDerived.topic not in decoded
    assert week.fixings("EURJPY", at="2024-04-02")
    assert FixingDerived.topic in decoded
