"""Sampling many instruments at once picks the rows that a look at each day of each would pick."""

import numpy as np
import pytest

from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.recording.samples import Samples, take_samples
from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.runs import in_runs
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.instruments import Pair

NOON = 1_717_502_400


def made_up(random, number):
    count, seconds, places = random.choice([1, 5, 300]), random.choice([60, 10**5]), int(random.integers(3))
    bid = random.integers(-3, 40, count) * 10**places
    sides = [bid, bid + random.integers(-1, 5, count) * 10**places]
    sides[number % 2][random.random(count) < 0.2] = ABSENT
    time_ns = (NOON + random.integers(-seconds, seconds, count)) * 10**9
    ticks = Ticks(Pair("EURUSD"), random.choice(["SPOT", "1M", "1Y"]), time_ns, *sides, places)
    return TickRows(ticks, lambda row: f"{number}:{row}")


def row_by_row(source):
    """By tenor, kind and day: the bid, the ask and the place."""
    found = {}
    for rows in source:
        ticks, days = rows.ticks, {}
        for row, stamp in enumerate(ticks.time_ns.tolist()):
            sides = [
                int(side[row]) // 10**ticks.places for side in (ticks.bid, ticks.ask) if side[row] > ABSENT
            ]
            place = "" if ticks.tenor == "SPOT" else rows.place(row)
            days.setdefault(half_hour_of(stamp) // 86_400, []).append((sides[0], sides[-1], place))
        for day, quotes in days.items():
            first = sorted(quotes[:99], key=lambda quote: max(quote[:2]))
            found.setdefault((ticks.tenor, 0, day), first[len(first) // 2])
            for quote in (one for one in quotes if 0 < one[0] <= one[1] and ticks.tenor != "SPOT"):
                for key, choose in (((ticks.tenor, 1, day), min), ((ticks.tenor, 2, day), max)):
                    found[key] = choose(found.get(key, quote), quote, key=lambda one: one[0])
    return found


@pytest.mark.parametrize("seed", range(10))
def test_the_samples_are_the_same(seed):
    random = np.random.default_rng(seed)
    source = [made_up(random, number) for number in range(12)]
    samples = {tenor: Samples() for tenor in ("SPOT", "1M", "1Y")}
    for runs in in_runs(source, 400):
        take_samples(runs, [samples[ticks.tenor] for ticks in runs.ticks])
    assert row_by_row(source) == {
        (tenor, kind, day): (one.quote.bid, one.quote.ask, one.place)
        for tenor, own in samples.items()
        for kind, by_day in enumerate(own.kinds())
        for day, one in by_day.items()
    }
