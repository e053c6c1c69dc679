"""A window's quotes, summed by tenor and second as they arrive, so that they need not be kept."""

from collections.abc import Collection, Sequence
from typing import Final

import numpy as np

from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, batch_of, unpack
from fxfix.rules.schedule import NS_PER_SECOND

_MOST_DIGITS: Final = 12
"""The most digits that a price may have. A million such prices still sum within 64 bits."""
_MOST_IN_A_SECOND: Final = 10**6


class SecondSums:
    """One pair's quotes that name no contributor. Arrays go by side (bid, ask), tenor and second."""

    def __init__(self, first_second: int, seconds: int) -> None:
        self.first_second, self.revision = first_second, 0
        self._whole_digits: list[int] = []
        self.tenors: dict[str, int] = {}
        self.places: list[int] = []
        self.ticks: Integers = np.zeros((0, seconds), np.int64)
        """How many quotes there are of either side, by tenor and second."""
        self.counts, self.sums, self.lows, self.highs = np.zeros((4, 2, 0, seconds), np.int64)

    @property
    def has_one_sided(self) -> bool:
        return bool((self.counts != self.ticks).any())

    def add(self, batches: Sequence[TickBatch], of_points: Collection[str]) -> list[TickBatch] | None:
        """Sums the sound quotes, and returns the others. Forward points may be zero or negative.

        None means that sums cannot stand for these ticks, and that this object is of no more use.
        """
        if any(batch.trades or batch.contributors for batch in batches):
            return None
        series, columns = [one for batch in batches for one in batch.series], [b.unpack() for b in batches]
        prices = np.stack(
            [np.concatenate([c.bid for c in columns]), np.concatenate([c.ask for c in columns])]
        )
        if not all(map(self._make_room, series)):
            return None
        lengths, numbers = [one.count for one in series], [self.tenors[one.tenor] for one in series]
        scales = [10 ** (self.places[n] - one.places) for one, n in zip(series, numbers, strict=True)]
        quoted = prices != ABSENT
        prices *= np.repeat(scales, lengths) * quoted
        is_crossed = quoted.all(0) & (prices[0] > prices[1])
        is_positive = ((prices > 0) == quoted).all(0)
        sound = ~is_crossed & (is_positive | np.repeat([one.tenor in of_points for one in series], lengths))
        seconds = self.ticks.shape[1]
        second = np.concatenate([c.time_ns for c in columns]) // NS_PER_SECOND - self.first_second
        kept = sound & (second >= 0) & (second < seconds)
        self._sum((np.repeat(numbers, lengths) * seconds + second)[kept], prices[:, kept], quoted[:, kept])
        self.revision += 1
        if self.ticks.max(initial=0) > _MOST_IN_A_SECOND:
            return None
        return [] if sound.all() else [_unsound(batches, of_points)]

    def widest_step(self, tenor: str, side: int) -> tuple[float, float]:
        """No less than how far two successive prices of a side lie apart, and any two at all: 0.01 for 1%."""
        own = side, self.tenors[tenor]
        if not (quoted := self.counts[own] > 0).any():
            return 0, 0
        lows, highs = (np.append(ends[0], ends) for ends in (self.lows[own][quoted], self.highs[own][quoted]))
        steps = np.maximum(highs[1:], highs[:-1]) / np.minimum(lows[1:], lows[:-1])
        return float(steps.max()) * (1 + 1e-9) - 1, float(highs.max() / lows.min()) * (1 + 1e-9) - 1

    def _sum(self, cells: Integers, prices: Integers, quoted: Mask) -> None:
        """A side that is not `quoted` has the price 0."""
        if len(cells):
            order = cells.argsort(kind="stable")
            cells, prices, quoted = cells[order], prices[:, order], quoted[:, order]
            starts = np.flatnonzero(np.diff(cells, prepend=-1))
            tenor, second = np.divmod(cells[starts], self.ticks.shape[1])
            own = slice(None), tenor, second
            self.ticks[tenor, second] += np.diff(starts, append=len(cells))
            self.counts[own] += np.add.reduceat(quoted, starts, axis=1, dtype=np.int64)
            self.sums[own] += np.add.reduceat(prices, starts, axis=1)
            for ends, end, none in ((self.lows, np.minimum, MAX_UNITS), (self.highs, np.maximum, -MAX_UNITS)):
                ends[own] = end(ends[own], end.reduceat(np.where(quoted, prices, none), starts, axis=1))

    def _make_room(self, series: Series) -> bool:
        """Gives a new tenor its row, and an old one the series' places. False if prices would be too long."""
        if series.tenor not in self.tenors:
            self.tenors[series.tenor] = len(self.places)
            self.places.append(series.places)
            self._whole_digits.append(0)
            self.ticks = np.pad(self.ticks, ((0, 1), (0, 0)))
            empties = (self.counts, 0), (self.sums, 0), (self.lows, MAX_UNITS), (self.highs, -MAX_UNITS)
            self.counts, self.sums, self.lows, self.highs = (
                np.pad(held, ((0, 0), (0, 1), (0, 0)), constant_values=empty) for held, empty in empties
            )
        number = self.tenors[series.tenor]
        whole = self._whole_digits[number] = max(self._whole_digits[number], series.whole_digits)
        if whole + max(series.places, self.places[number]) > _MOST_DIGITS:
            return False
        if (more := series.places - self.places[number]) > 0:
            for held in (self.sums, self.lows, self.highs):
                held[:, number][self.counts[:, number] > 0] *= 10**more
            self.places[number] = series.places
        return True


def _unsound(batches: Sequence[TickBatch], of_points: Collection[str]) -> TickBatch:
    parts = (
        ticks.take(ticks.crossed() | (ticks.not_positive() & (tenor not in of_points)))
        for tenor, ticks in unpack(batches).items()
    )
    return batch_of([ticks for ticks in parts if len(ticks)])
