from random import Random

import numpy as np
import pytest

from fxfix.adapters.packing.tick_columns import compress_ticks, decompress_batches
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, TickColumns


def some_batch(random):
    count, largest = random.choice([1, 2, 300]), random.choice([1, 200, 70_000, 2**33, MAX_UNITS])
    unit, lacking = random.choice([1, 10**6, 10**9]), random.choice([0, 0, 0.3])
    times = sorted(1_717_459_200 * 10**9 + unit * random.randrange(1800) for _ in range(count))
    prices = [[random.randrange(1 - largest, largest) for _ in range(2)] for _ in range(count)]
    for quote in prices:
        if random.random() < lacking:
            quote[random.randrange(2)] = ABSENT
    return TickColumns(np.array(times), *np.array(prices).T)


@pytest.mark.parametrize("seed", range(40))
def test_batches_of_any_widths_are_unpacked_together_as_they_were_packed_apart(seed):
    random = Random(seed)
    batches = [some_batch(random) for _ in range(random.randrange(1, 9))]
    rows = decompress_batches(list(map(compress_ticks, batches)), [len(one.bid) for one in batches])
    for name in ("time_ns", "bid", "ask"):
        assert getattr(rows, name).tolist() == [n for one in batches for n in getattr(one, name).tolist()]


def test_a_batch_whose_outline_has_another_count_is_refused():
    stored = compress_ticks(TickColumns(np.array([1, 2]), np.array([5, 6]), np.array([7, 9])))
    with pytest.raises(ValueError, match="do not match"):
        decompress_batches([stored], [3])
