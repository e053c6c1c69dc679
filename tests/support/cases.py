"""Ledgers to restate, and ways to compare them."""

import random
from datetime import timedelta
from decimal import Decimal

from attrs import evolve

from support.ticks import Rows, at

T = at("2024-06-04T15:00")

FEW_PEGS = """
[[parameter]]
class = "peg"
listed = false

[[parameter]]
currency = ["XOF", "BSD"]
listed = true
"""

# CAD settles a day early, so its crosses use its tom-next points. INR's local market closes at 10:00 UTC.
MARKETS = {
    ("EURUSD", "SPOT"): ("1.0870", "0.0001"),
    ("EURUSD", "TN"): ("0.450", "0.010"),
    ("EURUSD", "1M"): ("14.20", "0.10"),
    ("USDJPY", "SPOT"): ("155.10", "0.01"),
    ("USDJPY", "1M"): ("-71.50", "0.10"),
    ("USDCAD", "SPOT"): ("1.3680", "0.0001"),
    ("USDCAD", "TN"): ("-0.900", "0.010"),
    ("USDINR", "SPOT"): ("83.5000", "0.0025"),
    ("USDINR", "1M"): ("83.6000", "0.0025"),
}
PAIRS = sorted({pair for pair, _ in MARKETS})


def fix(number, start=T):
    """The fix time so many half hours on."""
    return start + timedelta(minutes=30 * number)


def quote(rng: random.Random, time, pair, tenor):
    level, step = map(Decimal, MARKETS[pair, tenor])
    bid = level + step * rng.randint(-30, 30)
    return time, pair, str(bid), str(bid + step * rng.randint(0, 4)), tenor


def window_ticks(rng: random.Random, fix_time, pair):
    """A few ticks for some of a pair's tenors, or none at all."""
    tenors = [tenor for one, tenor in MARKETS if one == pair and rng.random() < 0.6]
    return [
        quote(rng, at(fix_time, -second), pair, tenor)
        for tenor in tenors
        for second in rng.sample(range(1, 300), rng.randint(1, 3))
    ]


def overlay(folder, text, name="overlay.toml"):
    (folder / name).write_text(text)
    return folder / name


def record(ledger, rows, through=None, **options):
    return ledger.run([Rows(rows)], through=through, **options)


def restate(ledger, pair, time, override=None, **correction):
    case = ledger.cases.propose(pair, time, by="analyst", reason="a test", **correction)
    return ledger.cases.approve(case.id, by="reviewer", override=override)


def standing(ledger):
    """Every latest rate, without how it came to be."""
    return [evolve(fixing, revision=0, case=None) for fixing in ledger.fixings()]


def prices(ledger, pair, **query):
    return [(f"{one.bid}/{one.ask}", one.status) for one in ledger.fixings(pair, tenor="SPOT", **query)]


def assert_sound(ledger):
    replayed = ledger.replay()
    assert replayed.windows
    assert replayed.mismatches == ()
    assert ledger.verify().ok
