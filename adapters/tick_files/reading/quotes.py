"""A batch's good rows, in the file's order, and their sorting by instrument."""

from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, compress
from math import gcd
from typing import Any, Final, Self, TypeVar

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.values.numbers import POWERS, Prices
from fxfix.adapters.tick_files.values.text import Rows, grouped
from fxfix.domain.ticks.columns import ABSENT, MAX_UNITS, Integers, Mask, Ticks
from fxfix.domain.ticks.sizes import Sizes
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair

Name = TypeVar("Name", bound=Hashable)

_GLANCE: Final = 16
_ROWS_AN_INSTRUMENT: Final = 4000
_MOST_GATHERED: Final = 700_000


@frozen(eq=False)
class Quotes:
    numbers: Integers
    time_ns: Integers
    repeat_ns: Integers | None
    instrument: Integers
    instruments: list[tuple[Pair, str]]
    bid: Prices
    ask: Prices
    contributor: Integers | None
    contributors: tuple[str, ...]
    kind: Integers | None
    size: Sizes | None = None
    ask_size: Sizes | None = None
    is_trade: Mask | None = None

    def take(self, rows: Integers) -> Self:
        return evolve(
            self,
            numbers=self.numbers[rows],
            time_ns=self.time_ns[rows],
            repeat_ns=_taken(self.repeat_ns, rows),
            instrument=self.instrument[rows],
            bid=self.bid.take(rows),
            ask=self.ask.take(rows),
            contributor=_taken(self.contributor, rows),
            kind=_taken(self.kind, rows),
            size=_sizes(self.size, rows),
            ask_size=_sizes(self.ask_size, rows),
            is_trade=None if self.is_trade is None else self.is_trade[rows],
        )

    def by_instrument(self, grid: Grid) -> Iterator[TickRows]:
        if not len(self.numbers):
            return
        trades = self.is_trade is not None and bool(self.is_trade.all())
        if self.is_trade is not None and self.is_trade.any() and not trades:
            for chosen in (~self.is_trade, self.is_trade):
                yield from self.take(np.flatnonzero(chosen)).by_instrument(grid)
            return
        order, edges = grouped(self.instrument, len(self.instruments))
        counts, numbers = np.diff(edges), self.numbers
        codes = np.flatnonzero(counts)
        sides = self.bid.take(order), self.ask.take(order)
        places = np.maximum.reduceat(np.maximum(sides[0].places, sides[1].places), edges[codes])

        def place(start: int, index: int) -> str:
            return grid.place(int(numbers[order[start + index]]))

        bid, ask = (_at_places(side, places.repeat(counts[codes]), partial(place, 0)) for side in sides)
        time_ns, contributor, kind = (
            self.time_ns.take(order),
            _taken(self.contributor, order),
            None if trades else _taken(self.kind, order),
        )
        spans = map(slice, edges[codes].tolist(), edges[codes + 1].tolist())
        for code, own_places, rows in zip(codes.tolist(), places.tolist(), spans, strict=True):
            pair, tenor = self.instruments[code]
            prices = _without_spare_zeros(bid[rows], ask[rows], own_places)
            codes_of_names, names = self._own_contributors(_taken(contributor, rows))
            ticks = Ticks(
                pair,
                tenor,
                time_ns[rows],
                *prices,
                codes_of_names,
                names,
                _taken(kind, rows),
                *self._own_sizes(order[rows], trades=trades),
                trades,
            )
            yield TickRows(ticks, partial(place, rows.start))

    def _own_sizes(self, rows: Integers, *, trades: bool) -> tuple[Sizes | None, Sizes | None]:
        """Columns that say nothing are left out, so that they take no space."""
        size, ask_size = _sizes(self.size, rows), None if trades else _sizes(self.ask_size, rows)
        if size and ask_size and ((size.units != ask_size.units) | (size.places != ask_size.places)).any():
            return size, ask_size
        return size if size and size.units.any() else None, None

    def _own_contributors(self, codes: Integers | None) -> tuple[Integers | None, tuple[str, ...]]:
        if codes is None:
            return None, ()
        is_used = np.bincount(codes) > 0
        names = tuple(compress(self.contributors, is_used))
        return (None, ()) if names == ("",) else ((is_used.cumsum() - 1).take(codes), names)


def gathered(batches: Iterable[Quotes]) -> Iterator[Quotes]:
    """Joins batches until each instrument has many rows, since sorting has a cost for every instrument."""
    held: list[Quotes] = []
    count = 0
    for quotes in batches:
        held.append(quotes)
        count += len(quotes.numbers)
        if count >= min(_ROWS_AN_INSTRUMENT * len(quotes.instruments), _MOST_GATHERED):
            whole, held, count = _joined(held), [], 0
            yield whole
    if held:
        yield _joined(held)


def _joined(parts: Sequence[Quotes]) -> Quotes:
    if len(parts) == 1:
        return parts[0]

    def column(own: Sequence[NDArray[Any] | None], kind: type = np.int64) -> NDArray[Any] | None:
        if all(each is None for each in own):
            return None
        both = zip(own, parts, strict=True)
        return np.concatenate([np.zeros(len(p.numbers), kind) if each is None else each for each, p in both])

    def sizes(own: Sequence[Sizes | None]) -> Sizes | None:
        units, places = (
            column([s.units if s else None for s in own]),
            column([s.places if s else None for s in own]),
        )
        return None if units is None or places is None else Sizes(units, places)

    instruments = list(dict.fromkeys(chain.from_iterable(part.instruments for part in parts)))
    names = sorted({name for part in parts for name in part.contributors or ("",)})
    contributor = None
    if any(part.contributor is not None for part in parts):
        own = [
            (p.contributors or ("",), np.zeros_like(p.numbers) if p.contributor is None else p.contributor)
            for p in parts
        ]
        contributor = _recoded(names, own)
    return Quotes(
        np.concatenate([part.numbers for part in parts]),
        np.concatenate([part.time_ns for part in parts]),
        None,
        _recoded(instruments, [(part.instruments, part.instrument) for part in parts]),
        instruments,
        Prices.joined([part.bid for part in parts]),
        Prices.joined([part.ask for part in parts]),
        contributor,
        () if contributor is None else tuple(names),
        column([part.kind for part in parts]),
        sizes([part.size for part in parts]),
        sizes([part.ask_size or part.size for part in parts])
        if any(part.ask_size for part in parts)
        else None,
        column([part.is_trade for part in parts], bool),
    )


def _recoded(names: Sequence[Name], parts: Sequence[tuple[Sequence[Name], Integers]]) -> Integers:
    """Each part's indexes into its own names, as indexes into the names of all."""
    index = {name: code for code, name in enumerate(names)}
    return np.concatenate(
        [np.array([index[name] for name in own], np.int64).take(codes) for own, codes in parts]
    )


def _taken(column: Integers | None, rows: Rows) -> Integers | None:
    return None if column is None else column[rows]


def _sizes(column: Sizes | None, rows: Integers) -> Sizes | None:
    return None if column is None else column[rows]


def _at_places(side: Prices, places: NDArray[np.int8], place: Callable[[int], str]) -> Integers:
    units, lacking = side.units, places - side.places
    if most := int(lacking.max()):
        factors = POWERS.take(lacking)
        if max(int(units.max()), -int(units.min())) * 10**most >= MAX_UNITS:
            for row in np.flatnonzero(np.abs(units) >= MAX_UNITS // factors)[:1]:
                cause = f"this price is out of scale with others that have {places[row]} decimal places"
                raise InputError(cause, "Correct the row.", place(row))
        units *= factors
    if side.absent.any():
        units[side.absent] = ABSENT
    return units


def _without_spare_zeros(bid: Integers, ask: Integers, places: int) -> tuple[Integers, Integers, int]:
    """Drops the decimal places that are zero in every price. A glance at the first rows mostly settles it."""
    common = gcd(10**places, *filter(ABSENT.__ne__, bid[:_GLANCE].tolist()))
    for zeros in range(0 if common % 10 else places, 0, -1):
        unit = 10**zeros
        if common % unit == 0:
            sides = np.stack((bid, ask))
            shorter, absent = sides // unit, sides == ABSENT
            if (absent | (shorter * unit == sides)).all():
                shorter[absent] = ABSENT
                return shorter[0], shorter[1], places - zeros
    return bid, ask, places
