"""Cutting whole columns into half hours gives the batches that cutting each tenor by itself gives."""

import numpy as np
import pytest

from fxfix.adapters.packing.compression import ticks_to_bytes
from fxfix.adapters.packing.tick_columns import compress_batches
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.ticks.batching import half_hourly_batches
from fxfix.domain.ticks.columns import ABSENT, Ticks, batch_of
from fxfix.rules.instruments import Pair

NOON = 1_717_502_400


def made_up(random, tenor):
    count, seconds = random.choice([1, 40, 9000]), random.choice([1200, 3600, 10**6])
    time_ns = np.sort(NOON + random.integers(-seconds, seconds, count)) * 10**9
    time_ns += np.where(time_ns > NOON * 10**9, random.choice([0, 1, 10**3, 10**6]), 0) * np.arange(count)
    bid = random.integers(-(10**4), 10 ** random.integers(1, 7), count)
    ask = np.where(random.random(count) < 0.1, ABSENT, bid + 2)
    named = (random.integers(0, 2, count), ("A", "B")) if random.random() < 0.3 else ()
    return Ticks(Pair("EURUSD"), tenor, time_ns, bid, ask, int(random.integers(6)), *named)


def one_by_one(instruments):
    pieces = {}
    for ticks in instruments:
        half_hours = np.array([half_hour_of(stamp) for stamp in ticks.time_ns.tolist()])
        for half_hour in set(half_hours.tolist()):
            own = ticks.take(half_hours == half_hour)
            second = own.time_ns // 10**9 - half_hour
            part = ((second >= -300) * 1 + (second >= 7)) * (len(own) >= 4096)
            for number in set(part.tolist()):
                pieces.setdefault((half_hour, number), []).append(own.take(part == number))
    return [(half_hour, batch_of(own)) for (half_hour, _), own in sorted(pieces.items())]


@pytest.mark.parametrize("seed", range(8))
def test_the_batches_and_their_bytes_are_the_same(seed):
    random = np.random.default_rng(seed)
    instruments = [made_up(random, tenor) for tenor in ("SPOT", "1M", "1Y")[: 1 + seed % 3]]
    found = [
        (half_hour_of(outline.first_ns), outline, stored)
        for batches in half_hourly_batches(instruments)
        for outline, stored in zip(
            batches.outlines, compress_batches(batches.rows, batches.starts), strict=True
        )
    ]
    assert found == [
        (time, one.outline(), ticks_to_bytes(one.columns)) for time, one in one_by_one(instruments)
    ]
