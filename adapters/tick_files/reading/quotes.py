"""A batch's good rows, in the file's order, and their sorting by instrument."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import compress
from math import gcd
from typing import Final, Self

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

_GLANCE: Final = 16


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
        for code, own_places in zip(codes.tolist(), places.tolist(), strict=True):
            rows = slice(*edges[code : code + 2].tolist())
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
    common = gcd(10**places, *(units for units in bid[:_GLANCE].tolist() if units != ABSENT))
    for zeros in range(places, 0, -1):
        unit = 10**zeros
        if common % unit == 0:
            sides = np.stack((bid, ask))
            shorter, absent = sides // unit, sides == ABSENT
            if (absent | (shorter * unit == sides)).all():
                shorter[absent] = ABSENT
                return shorter[0], shorter[1], places - zeros
    return bid, ask, places
