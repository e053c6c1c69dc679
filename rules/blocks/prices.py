"""What the blocks of a method pass to each other: one side's prices in one part of a window."""

from fractions import Fraction
from math import lcm
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fxfix.rules.averaging import WindowShape

NS: int = 10**9
Whole: TypeAlias = NDArray[Any]
"""Whole numbers: of 64 bits, or Python's own where those could overflow."""


class Part(NamedTuple):
    """A stretch of a window, from the second `first` to the second `last`, counted from the fix time."""

    first: int
    last: int
    peak_weight: Fraction = Fraction(0)

    @property
    def start_ns(self) -> int:
        return self.first * NS

    @property
    def end_ns(self) -> int:
        return (self.last + 1) * NS

    @property
    def shape(self) -> WindowShape:
        return WindowShape(*self)


@frozen(eq=False)
class Prices:
    """Bids, asks, mids or traded prices, in time order. Each is `units / (denominator * 10**places)`."""

    time_ns: NDArray[np.int64]
    """Counted from the fix time."""
    units: Whole
    places: int
    denominator: int = 1
    size: Whole | None = None
    """Each is `size / 10**size_places`, and zero where none was stated."""
    size_places: int = 0
    contributor: NDArray[np.int64] | None = None
    """Indexes into `contributors`."""
    contributors: tuple[str, ...] = ()
    counts: NDArray[np.int64] | None = None
    """How many ticks each price is the mean of, where a sample has merged them."""

    def __len__(self) -> int:
        return len(self.units)

    @property
    def scale(self) -> int:
        return int(self.denominator * 10**self.places)

    def values(self) -> list[Fraction]:
        return [Fraction(units, self.scale) for units in self.units.tolist()]

    def take(self, rows: NDArray[Any] | slice) -> "Prices":
        return Prices(
            self.time_ns[rows],
            self.units[rows],
            self.places,
            self.denominator,
            None if self.size is None else self.size[rows],
            self.size_places,
            None if self.contributor is None else self.contributor[rows],
            self.contributors,
            None if self.counts is None else self.counts[rows],
        )

    def between(self, start_ns: int, end_ns: int) -> "Prices":
        return self.take(slice(*self.time_ns.searchsorted((start_ns, end_ns)).tolist()))

    def merged(self, starts: NDArray[np.int64]) -> "Prices":
        """The mean price and the total size of each run of rows. `starts` are the runs' first rows."""
        counts = np.diff(starts, append=len(self))
        if len(starts) == len(self):
            return evolve(self, counts=counts)
        common = lcm(*np.unique(counts).tolist())
        sums = np.add.reduceat(with_room(self.units, common), starts)
        return evolve(
            self.take(starts),
            units=sums * (common // with_room(counts, common)),
            denominator=self.denominator * common,
            size=None if self.size is None else np.add.reduceat(self.size, starts),
            counts=counts,
        )


def with_room(numbers: Whole, factor: int) -> Whole:
    """The same numbers, in a type that can hold each of them times `factor`."""
    return numbers if (int(abs(numbers).max(initial=0)) + 1) * factor < 2**63 else numbers.astype(object)


def run_starts(*columns: NDArray[Any]) -> NDArray[np.int64]:
    """The first row, and each in which some column differs from the row before."""
    differs = np.zeros(len(columns[0]), bool)
    differs[:1] = True
    for column in columns:
        differs[1:] |= column[1:] != column[:-1]
    return np.flatnonzero(differs)
