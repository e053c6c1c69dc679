"""Ticks, held as columns."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from enum import IntEnum
from itertools import accumulate
from typing import Final

import numpy as np
from attrs import evolve, frozen

from fxfix.domain.price_columns import Integers as Integers
from fxfix.domain.price_columns import Mask as Mask
from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair

ABSENT: Final = int(np.iinfo(np.int64).min)
"""Stands for the missing side of a one-sided tick."""
MAX_PLACES: Final = 12
MAX_UNITS: Final = 10**18
"""No scaled price reaches this, so sums and differences of two of them fit 64 bits."""
_POWERS: Final = 10 ** np.arange(1, 19, dtype=np.int64)


class Kind(IntEnum):
    """How firm a contributor's quote is. The numbers are stored."""

    UNSTATED = 0
    EXECUTED = 1
    EXECUTABLE = 2
    INDICATIVE = 3


@frozen(eq=False)
class Ticks:
    """One instrument's quotes, or its trades, in any order. A price is `bid / 10**places`."""

    pair: Pair
    tenor: str
    time_ns: Integers
    bid: Integers
    ask: Integers
    places: int
    contributor: Integers | None = None
    """Indexes into `contributors`. The name "" marks a ready-made composite tick."""
    contributors: tuple[str, ...] = ()
    kind: Integers | None = None
    size: Sizes | None = None
    """The amount traded or quoted. Trades always have one."""
    ask_size: Sizes | None = None
    """Only for quotes with a size on each side. `size` is then the bid's."""
    trades: bool = False
    """True for trades. A trade's price is both its `bid` and its `ask`."""

    def __len__(self) -> int:
        return len(self.time_ns)

    def take(self, rows: Integers | Mask | slice) -> "Ticks":
        return Ticks(
            self.pair,
            self.tenor,
            self.time_ns[rows],
            self.bid[rows],
            self.ask[rows],
            self.places,
            None if self.contributor is None else self.contributor[rows],
            self.contributors,
            None if self.kind is None else self.kind[rows],
            None if self.size is None else self.size[rows],
            None if self.ask_size is None else self.ask_size[rows],
            self.trades,
        )

    def in_time_order(self) -> "Ticks":
        if (self.time_ns[1:] >= self.time_ns[:-1]).all():
            return self
        return self.take(np.argsort(self.time_ns, kind="stable"))

    def between(self, start_ns: int, end_ns: int) -> "Ticks":
        """The ticks from `start_ns` up to, but without, `end_ns`. Needs time order."""
        first, last = self.time_ns.searchsorted((start_ns, end_ns))
        return self.take(slice(first, last))

    def crossed(self) -> Mask:
        return (self.bid > self.ask) & (self.ask > ABSENT)

    def not_positive(self) -> Mask:
        return ((self.bid <= 0) & (self.bid > ABSENT)) | ((self.ask <= 0) & (self.ask > ABSENT))

    def from_contributors(self, names: Sequence[str]) -> Mask:
        if self.contributor is None:
            return np.full(len(self), "" in names)
        return np.isin(
            self.contributor, [code for code, name in enumerate(self.contributors) if name in names]
        )

    def at_places(self, places: int) -> "Ticks":
        """The same prices, written with more decimal places."""
        if places == self.places:
            return self
        factor = 10 ** (places - self.places)
        sides = []
        for side in (self.bid, self.ask):
            present = side != ABSENT
            if int(np.abs(side[present]).max(initial=0)) * factor >= MAX_UNITS:
                raise mixed_scales(self.pair, self.tenor, places)
            sides.append(np.where(present, side * factor, ABSENT))
        return evolve(self, bid=sides[0], ask=sides[1], places=places)


def mixed_scales(pair: Pair, tenor: str, places: int) -> InputError:
    return InputError(
        f"{pair} {tenor} mixes very large prices with ones of {places} decimal places",
        "Correct the rows whose price is out of scale.",
    )


def join(parts: Sequence[Ticks]) -> Ticks:
    """One instrument's ticks from several batches, in the order given."""
    if len(parts) == 1:
        return parts[0]
    places = max(part.places for part in parts)
    return end_to_end([part.at_places(places) for part in parts])


def end_to_end(parts: Sequence[Ticks]) -> Ticks:
    """The rows of all, under the first one's name and places. Each price keeps its own scale."""
    if len(parts) == 1:
        return parts[0]
    if len({part.trades for part in parts}) > 1:
        raise TypeError("trades and quotes cannot be joined")
    names: tuple[str, ...] = ()
    contributor = kind = None
    if any(part.contributor is not None for part in parts):
        names = tuple(sorted({name for part in parts for name in part.contributors or ("",)}))
        contributor = np.concatenate([_recoded(part, names) for part in parts])
    if any(part.kind is not None for part in parts):
        kind = np.concatenate([np.zeros(len(p), np.int64) if p.kind is None else p.kind for p in parts])
    return Ticks(
        parts[0].pair,
        parts[0].tenor,
        np.concatenate([part.time_ns for part in parts]),
        np.concatenate([part.bid for part in parts]),
        np.concatenate([part.ask for part in parts]),
        parts[0].places,
        contributor,
        names,
        kind,
        *_joined_sizes(parts),
        parts[0].trades,
    )


def _joined_sizes(parts: Sequence[Ticks]) -> tuple[Sizes | None, Sizes | None]:
    if all(part.size is None for part in parts):
        return None, None
    sizes = [part.size or Sizes.unstated(len(part)) for part in parts]
    if all(part.ask_size is None for part in parts):
        return Sizes.joined(sizes), None
    ask_sizes = [part.ask_size or size for part, size in zip(parts, sizes, strict=True)]
    return Sizes.joined(sizes), Sizes.joined(ask_sizes)


def _recoded(ticks: Ticks, names: tuple[str, ...]) -> Integers:
    if ticks.contributor is None:
        return np.full(len(ticks), names.index(""), np.int64)
    return np.array([names.index(name) for name in ticks.contributors], np.int64)[ticks.contributor]


@frozen(eq=False)
class TickColumns:
    """The rows of a batch, one series after another. Each series' prices keep their own scale."""

    time_ns: Integers
    bid: Integers
    ask: Integers
    contributor: Integers | None = None
    kind: Integers | None = None
    size: Sizes | None = None
    ask_size: Sizes | None = None

    @classmethod
    def of(cls, rows: Ticks) -> "TickColumns":
        return cls(rows.time_ns, rows.bid, rows.ask, rows.contributor, rows.kind, rows.size, rows.ask_size)

    def unpack(self, counts: Sequence[int], following: Sequence[object] = ()) -> "TickColumns":
        """Plain columns serve as `PackedColumns` until the store compresses them."""
        return self


def batch_of(instruments: Sequence[Ticks]) -> TickBatch:
    """One pair's ticks as a batch. Give a non-empty `Ticks` for each tenor, each in time order."""
    rows = end_to_end(instruments)
    starts = [0, *accumulate(len(ticks) for ticks in instruments[:-1])]
    return TickBatch(
        rows.pair,
        min(int(ticks.time_ns[0]) for ticks in instruments),
        max(int(ticks.time_ns[-1]) for ticks in instruments),
        tuple(
            Series(ticks.tenor, len(ticks), ticks.places, digits - ticks.places)
            for ticks, digits in zip(instruments, digits_of_largest(rows, starts), strict=True)
        ),
        TickColumns.of(rows),
        rows.contributors,
        rows.trades,
    )


def digits_of_largest(rows: Ticks, starts: Sequence[int] | Integers) -> list[int]:
    """For each run of rows, how many digits its largest price has, with the decimal places."""
    sides = [rows.bid, rows.ask]
    largest = np.maximum(*(np.maximum.reduceat(side, starts) for side in sides))
    if min(rows.bid.min(), rows.ask.min()) < 0:
        lowest = (np.minimum.reduceat(np.where(side == ABSENT, 0, side), starts) for side in sides)
        largest = np.maximum(largest, -np.minimum(*lowest))
    digits: list[int] = (_POWERS.searchsorted(largest, "right") + 1).tolist()
    return digits


def rows_of(batch: TickBatch) -> Ticks:
    """All of a batch's rows, one series after another. They name no tenor, and prices are bare integers."""
    return _ticks_in(batch, batch.unpack(), slice(None), "", 0)


def _ticks_in(batch: TickBatch, columns: TickColumns, rows: slice, tenor: str, places: int) -> Ticks:
    return Ticks(
        batch.pair,
        tenor,
        columns.time_ns[rows],
        columns.bid[rows],
        columns.ask[rows],
        places,
        None if columns.contributor is None else columns.contributor[rows],
        batch.contributors,
        None if columns.kind is None else columns.kind[rows],
        None if columns.size is None else columns.size[rows],
        None if columns.ask_size is None else columns.ask_size[rows],
        batch.trades,
    )


def unpack(batches: Iterable[TickBatch]) -> dict[str, Ticks]:
    """One pair's ticks by tenor, in time order. Give batches of quotes or batches of trades, not both."""
    parts: dict[str, list[Ticks]] = defaultdict(list)
    for batch in batches:
        columns, start = batch.unpack(), 0
        for series in batch.series:
            rows = slice(start, start := start + series.count)
            parts[series.tenor].append(_ticks_in(batch, columns, rows, series.tenor, series.places))
    return {tenor: join(pieces).in_time_order() for tenor, pieces in parts.items()}
