"""Every rate that a ledger publishes from awkward markets, against the slow model.

FXFIX_TEST_SEEDS=20 tries twenty times as many markets, as is wise after a change to the calculation.
"""

import os
from collections import Counter
from fractions import Fraction
from itertools import product

import pytest

from fxfix import Ledger, ValueDates
from support.awkward.markets import STYLES, draw_market
from support.awkward.terms import overlay
from support.slow_model.averages import EDITIONS
from support.slow_model.market import publish
from support.slow_model.rates import mid, written

pytestmark = pytest.mark.slow

SEEDS = range(int(os.environ.get("FXFIX_TEST_SEEDS", "1")))
EACH_THEN_MIXED = [*((edition,) for edition in EDITIONS), EDITIONS]

IN_EVERY_STYLE = (
    "tied average", "nearly tied average", "tie below zero", "bid above ask",
    "ndf-live-offshore", "local-market-closed", "inactive-market", "no-new-points", "no-new-outright",
    "value-tomorrow", "value-tomorrow-on-carried", "peg-on-carried", "cross-on-carried",
    "forwards by TN", "forwards by a share", "interpolated", "extrapolated", "not moved",
)  # fmt: skip
IN_ONE_STYLE = {
    "usual": ("backwards by TN", "backwards by a share", "forwards by ON and TN"),
    "dividing": ("tied cross", "nearly tied cross", "tied cross forward", "nearly tied cross forward"),
    "any size": ("beyond 64 bits", "not positive", "nearly tied cross", "points kept"),
    "at the limits": ("beyond 64 bits", "not positive", "tied cross", "nearly tied cross", "points kept"),
}


def as_published(fixing):
    numbers = (fixing.bid, fixing.ask, fixing.mid, fixing.points_bid, fixing.points_ask)
    texts = (None if number is None else f"{number:f}" for number in numbers)
    return (*texts, fixing.status, fixing.rule, fixing.value_date, fixing.carried_from)


def as_modelled(rate, keeps_half_digit):
    def sides(price):
        return (written(price.bid, price.places), written(price.ask, price.places)) if price else (None, None)

    middle = rate.price and written(*mid(rate.price, keeps_half_digit))
    numbers = (*sides(rate.price), middle, *sides(rate.points))
    return (*numbers, rate.status, rate.rule, rate.value_date, rate.carried_from)


def compare(market, folder):
    """Asserts that a new ledger publishes what the model does, and returns the model's rates."""
    folder.mkdir()
    rules = folder / "rules.toml"
    with Ledger(folder / "fxfix.db") as ledger:
        rules.write_text(
            overlay(market.terms, market.holidays, [c.currency for c in ledger.rules.currencies()])
        )
        ledger.ingest([market], rules=[rules], waive="level")
        ledger.close_windows(max(market.ticks), start=min(market.ticks))
        published = {(one.fix_time, one.pair, one.tenor): as_published(one) for one in ledger.fixings()}
        replay = ledger.replay(workers=1)
    rates = publish(market.terms, market.ticks, ValueDates(rules=[rules]))
    half_digit = {currency.pair: currency.keeps_half_digit for currency in market.terms.currencies.values()}
    modelled = {key: as_modelled(rate, half_digit.get(key[1], True)) for key, rate in rates.items()}
    differing = [key for key in modelled | published if published.get(key) != modelled.get(key)]
    assert not differing, f"{len(differing)} rates differ in {folder}" + "".join(
        f"\n{key[0]} {key[1]} {key[2]}\n  ledger {published.get(key)}\n  model  {modelled.get(key)}"
        for key in differing[:5]
    )
    assert (replay.ok, replay.rates) == (True, len(rates))
    return rates


def difficulties(rates):
    """Counts the hard cases among the model's rates."""
    found = Counter()
    for (_, pair, tenor), rate in rates.items():
        found.update([rate.rule, *rate.moves])
        made = "average" if "USD" in pair else "cross" if tenor == "SPOT" else "cross forward"
        for price in filter(None, (rate.price, rate.points)):
            found["beyond 64 bits"] += abs(price.bid) * 10**price.places >= 2**63
            if rate.status in ("fixed", "derived"):
                found[f"tied {made}"] += 0 in price.margins
                found[f"nearly tied {made}"] += any(0 < gap < Fraction(1, 1000) for gap in price.margins)
                found["tie below zero"] += 0 in price.margins and price.bid < 0
        if rate.price and made == "average":
            found["bid above ask"] += rate.price.bid > rate.price.ask
            found["not positive"] += rate.price.bid <= 0
    return +found


@pytest.mark.parametrize("style", STYLES)
def test_a_ledger_publishes_exactly_what_the_slow_model_does(tmp_path, style):
    met = Counter()
    for seed, editions in product(SEEDS, EACH_THEN_MIXED):
        folder = tmp_path / " ".join((f"seed {seed}", *editions))
        met += difficulties(compare(draw_market(seed, style, editions), folder))
    assert {*IN_EVERY_STYLE, *IN_ONE_STYLE[style]} - set(met) == set(), "the markets have become too easy"
