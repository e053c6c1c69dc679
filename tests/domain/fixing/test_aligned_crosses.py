from datetime import date
from decimal import Decimal

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxfix import Ledger
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.domain.fixing.pegs_and_crosses import derived_on_closing
from fxfix.domain.prices import Quote
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import AFTER_SPOT, QUOTED_TENORS, Pair
from fxfix.rules.terms.forwards import ForwardTerms
from support.curves import NOON, fix, one, prices
from support.ticks import at

BOOK = RuleBook.bundled()
RULES = RulesInForce(BOOK, InstalledAlmanac(BOOK))
EURO, CANADA = "EURUSD SPOT 1.0878 1.0880", "USDCAD SPOT 1.3674 1.3677"


@pytest.mark.parametrize(
    ("points", "expected", "words"),
    [
        # 1.0878 x (1.3674 - 0.0003) and 1.0880 x (1.3677 - 0.0002)
        (["USDCAD TN -3 -2", "USDCAD 1W -70 -70"], "1.48713/1.48784", "by the TN points -3.000/-2.000"),
        # 1.0878 x (1.3674 - 0.0004) and 1.0880 x (1.3677 - 0.0003)
        (["USDCAD 1W -28 -21", "USDCAD 1M -9 -8"], "1.48702/1.48774", "by 1/7 of the 1W points"),
        ([], "1.48745/1.48806", "not moved from 2024-06-05 to 2024-06-06"),
    ],
)
def test_the_earlier_leg_moves_by_tom_next_else_by_a_straight_line_else_not_at_all(
    ledger, cli, points, expected, words
):
    fix(ledger, NOON, EURO, CANADA, *points)
    cross = one(ledger, "EURCAD", NOON)
    assert (prices(cross), cross.value_date) == (expected, date(2024, 6, 6))
    assert words in cli("explain", "EURCAD", NOON).out


def test_the_euro_leg_of_eurrub_moves_back_by_the_other_side(ledger):
    fix(ledger, NOON, EURO, "EURUSD TN 2 3", "USDRUB SPOT 89.00 89.10")
    cross = one(ledger, "EURRUB", NOON)
    # (1.0878 - 0.0003) x 89.00 and (1.0880 - 0.0002) x 89.10
    assert (prices(cross), cross.value_date) == ("96.7875/96.9230", date(2024, 6, 5))


def test_both_legs_move_when_the_cross_rolls_off_a_holiday(ledger, clock):
    clock.move(days=30)
    time = "2024-06-27T12:00"
    fix(ledger, time, EURO, "EURUSD SN 1 2", CANADA, "USDCAD TN -8 -4")
    cross = one(ledger, "EURCAD", time)
    # (1.0878 + 0.0001) x (1.3674 - 0.0008) and (1.0880 + 0.0002) x (1.3677 - 0.0004)
    assert (prices(cross), cross.value_date) == ("1.48672/1.48790", date(2024, 7, 2))


def test_tom_next_is_not_used_for_other_days_than_it_covers(ledger):
    fix(ledger, NOON, EURO, "USDUAH SPOT 40.00 40.10", "USDUAH TN 999 999", "USDUAH 1W 700 1400")
    # Two days of seven: 1.0878 x 40.02 and 1.0880 x 40.14
    assert prices(one(ledger, "EURUAH", NOON)) == "43.5337/43.6724"


def test_a_cross_forward_is_crossed_from_the_outrights(ledger):
    fix(ledger, NOON, EURO, "EURUSD 1M 15.60 15.69", "USDJPY SPOT 154.85 154.92", "USDJPY 1M -75.54 -75.40")
    # 1.089360 x 154.0946 and 1.089569 x 154.1660, less a spot of 168.44/168.56
    assert prices(one(ledger, "EURJPY", NOON, "1M")) == "167.8644/167.9745 -57.56/-58.55"


def test_a_cross_forward_takes_each_leg_at_its_own_value_date(ledger):
    fix(ledger, NOON, EURO, "EURUSD 1W 4 5", CANADA, "USDCAD 1W -7 -7", "USDCAD 2W -21 -14")
    week = one(ledger, "EURCAD", NOON, "1W")
    # One day of the eight from 1W to 2W: 1.0882 x (1.3674 - 0.000875) and 1.0885 x (1.3677 - 0.0007875)
    assert (week.bid, week.ask, week.value_date) == (
        Decimal("1.487052"),
        Decimal("1.487885"),
        date(2024, 6, 13),
    )


def test_a_cross_on_carried_points_says_so(ledger):
    fix(ledger, NOON, EURO, CANADA, "USDCAD TN -3 -2")
    fix(ledger, "2024-06-04T12:30", EURO, CANADA)
    cross = one(ledger, "EURCAD", "2024-06-04T12:30")
    assert (cross.rule, cross.carried_from) == ("cross-on-carried", at(NOON))


# Sides can be crossed, and points can swamp a spot.
sides = st.tuples(st.integers(1, 10**6), st.integers(-5, 500)).map(lambda s: Quote(s[0], max(sum(s), 1), 4))
points = st.tuples(st.integers(-(10**5), 10**5), st.integers(-50, 500)).map(lambda s: Quote(s[0], sum(s), 2))
curves = st.tuples(sides, st.dictionaries(st.sampled_from(QUOTED_TENORS[1:]), points, max_size=5))


@given(
    st.fixed_dictionaries(dict.fromkeys(["EUR", "GBP", "CAD", "JPY", "RUB", "SAR", "UAH"], curves)),
    st.dates(date(2024, 1, 1), date(2024, 12, 31)),
)
def test_no_cross_has_its_bid_above_its_ask(quoted, day):
    def curve(pair, spot, swaps):
        for tenor, swap in {"SPOT": None, **swaps}.items():
            price = spot if swap is None else spot.plus(swap.shifted(4)) if tenor in AFTER_SPOT else None
            yield (
                tenor,
                Rate(pair, tenor, "fixed", "", RULES.settlement.value_date(pair, day, tenor), price, swap),
            )

    legs = {
        code: RateTable.of(dict(curve(BOOK.dollar_pairs[code], *quotes)).values())
        for code, quotes in quoted.items()
    }
    derived = derived_on_closing({}, legs, int(at(f"{day}T12:00").timestamp()), RULES)
    crosses = [rate.price for rate in derived if rate.pair.is_cross]
    assert crosses
    assert all(0 <= price.bid_units <= price.ask_units for price in crosses)


@pytest.fixture(scope="module")
def market(tmp_path_factory):
    """Two fix times of the whole universe, while Asia is open and Latin America closed."""
    end = int(at("2024-06-04T06:00").timestamp())
    with Ledger(tmp_path_factory.mktemp("market") / "fxfix.db") as ledger:
        ledger.run([GeneratedMarket(start=end - 2100, end=end + 60, forwards=None, spot_every_ms=60_000)])
        yield ledger, ledger.fixings(at="2024-06-04T06:00")


def test_a_generated_market_yields_the_whole_universe_and_replays_exactly(market):
    ledger, rates = market
    assert len(rates) >= 5200
    replay = ledger.replay()
    assert not replay.mismatches
    assert replay.rates >= 2 * 5200


def test_across_the_market_spot_plus_points_is_the_outright(market):
    spots = {rate.pair: rate for rate in market[1] if rate.tenor == "SPOT"}
    forwards = [rate for rate in market[1] if rate.tenor in AFTER_SPOT and rate.carried_from is None]
    forwards = [rate for rate in forwards if rate.pair in spots]
    assert len(forwards) > 3900
    for rate in forwards:
        pair, spot = Pair(rate.pair), spots[rate.pair]
        divisor = BOOK.terms(
            ForwardTerms, date(2024, 6, 4), pair.quote if pair.is_cross else pair.owner
        ).points_divisor
        assert (spot.bid + rate.points_bid / divisor, spot.ask + rate.points_ask / divisor) == (
            rate.bid,
            rate.ask,
        )


def test_across_the_market_bids_are_below_asks_and_value_dates_are_good(market):
    for rate in market[1]:
        assert rate.bid is None or rate.bid <= rate.ask
        assert not RULES.settlement.flag(Pair(rate.pair), rate.value_date)
