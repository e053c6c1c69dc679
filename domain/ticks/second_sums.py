"""A window's quotes, summed by tenor and second as they arrive, so that they need not be kept."""

from collections.abc import Collection, Sequence
from typing import Final

import numpy as np

from fxfix.domain.price_columns import Integers
from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, batch_of, unpack
from fxfix.rules.schedule import NS_PER_SECOND

_MOST_DIGITS: Final = 12
"""The most digits that a price may have. A million such prices still sum within 64 bits."""
_MOST_IN_A_SECOND: Final = 10**6


class SecondSums:
    """One pair's plain quotes: two-sided, and of no contributor. Arrays go by side, tenor and second."""

    def __init__(self, first_second: int, seconds: int) -> None:
        self.first_second, self.revision = first_second, 0
        self._whole_digits: list[int] = []
        self.tenors: dict[str, int] = {}
        self.places: list[int] = []
        self.counts: Integers = np.zeros((0, seconds), np.int64)
        self.sums, self.lows, self.highs = (np.zeros((2, 0, seconds), np.int64) for _ in range(3))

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
        if prices.min() == ABSENT or not all(map(self._make_room, series)):
            return None
        lengths, numbers = [one.count for one in series], [self.tenors[one.tenor] for one in series]
        prices *= np.repeat(
            [10 ** (self.places[n] - one.places) for one, n in zip(series, numbers, strict=True)], lengths
        )
        sound = (prices[0] <= prices[1]) & (
            (prices[0] > 0) | np.repeat([one.tenor in of_points for one in series], lengths)
        )
        second = np.concatenate([c.time_ns for c in columns]) // NS_PER_SECOND - self.first_second
        kept = sound & (second >= 0) & (second < self.counts.shape[1])
        self._sum((np.repeat(numbers, lengths) * self.counts.shape[1] + second)[kept], prices[:, kept])
        self.revision += 1
        if self.counts.max(initial=0) > _MOST_IN_A_SECOND:
            return None
        return [] if sound.all() else [_unsound(batches, of_points)]

    def widest_step(self, tenor: str) -> tuple[float, float]:
        """No less than how far two successive bids or asks lie apart, and any two at all: 0.01 for 1%."""
        number = self.tenors[tenor]
        if not (quoted := self.counts[number] > 0).any():
            return 0, 0
        lows, highs = self.lows[:, number, quoted], self.highs[:, number, quoted]
        lows, highs = (np.concatenate([ends[:, :1], ends], axis=1) for ends in (lows, highs))
        steps = np.maximum(highs[:, 1:], highs[:, :-1]) / np.minimum(lows[:, 1:], lows[:, :-1])
        return float(steps.max()) * (1 + 1e-9) - 1, float((highs.max(1) / lows.min(1)).max()) * (1 + 1e-9) - 1

    def _sum(self, cells: Integers, prices: Integers) -> None:
        if len(cells):
            order = cells.argsort(kind="stable")
            cells, prices = cells[order], prices[:, order]
            starts = np.flatnonzero(np.diff(cells, prepend=-1))
            tenor, second = np.divmod(cells[starts], self.counts.shape[1])
            own = slice(None), tenor, second
            self.counts[tenor, second] += np.diff(starts, append=len(cells))
            self.sums[own] += np.add.reduceat(prices, starts, axis=1)
            self.lows[own] = np.minimum(self.lows[own], np.minimum.reduceat(prices, starts, axis=1))
            self.highs[own] = np.maximum(self.highs[own], np.maximum.reduceat(prices, starts, axis=1))

    def _make_room(self, series: Series) -> bool:
        """Gives a new tenor its row, and an old one the series' places. False if prices would be too long."""
        if series.tenor not in self.tenors:
            self.tenors[series.tenor] = len(self.places)
            self.places.append(series.places)
            self._whole_digits.append(0)
            self.counts = np.pad(self.counts, ((0, 1), (0, 0)))
            self.sums, self.lows, self.highs = (
                np.pad(held, ((0, 0), (0, 1), (0, 0)), constant_values=empty)
                for held, empty in ((self.sums, 0), (self.lows, MAX_UNITS), (self.highs, -MAX_UNITS))
            )
        number = self.tenors[series.tenor]
        whole = self._whole_digits[number] = max(self._whole_digits[number], series.whole_digits)
        if whole + max(series.places, self.places[number]) > _MOST_DIGITS:
            return False
        if (more := series.places - self.places[number]) > 0:
            for held in (self.sums, self.lows, self.highs):
                held[:, number, self.counts[number] > 0] *= 10**more
            self.places[number] = series.places
        return True


def _unsound(batches: Sequence[TickBatch], of_points: Collection[str]) -> TickBatch:
    parts = (
        ticks.take(ticks.crossed() | (ticks.not_positive() & (tenor not in of_points)))
        for tenor, ticks in unpack(batches).items()
    )
    return batch_of([ticks for ticks in parts if len(ticks)])
