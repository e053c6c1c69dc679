"""A batch's good rows, in the file's order, and their sorting by instrument."""

from collections.abc import Iterator
from typing import Final, Self

import numpy as np
from attrs import evolve, frozen
from numpy.typing import NDArray

from fxfix.adapters.tick_files.formats.grid import Grid
from fxfix.adapters.tick_files.values.numbers import POWERS, Prices
from fxfix.adapters.tick_files.values.text import Rows, each_group
from fxfix.domain.sources import TickRows
from fxfix.domain.ticks import ABSENT, MAX_UNITS, Integers, Ticks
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
        )

    def by_instrument(self, grid: Grid) -> Iterator[TickRows]:
        for code, rows in each_group(self.instrument, len(self.instruments)):
            if len(self.numbers) and (isinstance(rows, slice) or len(rows)):
                yield self._rows_of(code, rows, grid)

    def _rows_of(self, code: int, rows: Rows, grid: Grid) -> TickRows:
        numbers = self.numbers

        def place(index: int) -> str:
            return grid.place(int(numbers[rows][index]))

        sides = self.bid.take(rows), self.ask.take(rows)
        places = max(int(side.places.max()) for side in sides)
        for side in sides:
            if (too_wide := _rescale(side.units, side.places, places)) is not None:
                raise InputError(
                    f"this price is out of scale with others that have {places} decimal places",
                    "Correct the row.",
                    place(too_wide),
                )
        bid, ask = sides[0].units, sides[1].units
        if spare := _spare_zeros(bid, ask, places):
            bid, ask, places = bid // 10**spare, ask // 10**spare, places - spare
        np.putmask(bid, sides[0].absent, ABSENT)
        np.putmask(ask, sides[1].absent, ABSENT)
        contributor, names = _taken(self.contributor, rows), self.contributors
        if contributor is not None:  # Only the names that this instrument's rows use.
            used, contributor = np.unique(contributor, return_inverse=True)
            names = tuple(names[index] for index in used)
        if names == ("",):
            contributor, names = None, ()
        pair, tenor = self.instruments[code]
        kind = _taken(self.kind, rows)
        return TickRows(
            Ticks(pair, tenor, self.time_ns[rows], bid, ask, places, contributor, names, kind), place
        )


def _taken(column: Integers | None, rows: Rows) -> Integers | None:
    return None if column is None else column[rows]


def _rescale(units: Integers, own_places: NDArray[np.int8], places: int) -> int | None:
    """In place. Returns a row that would not fit, if there is one."""
    if own_places.min() == places:
        return None
    factors = POWERS.take(places - own_places)
    if int(np.abs(units).max()) * int(factors.max()) >= MAX_UNITS:
        too_wide = np.abs(units) >= MAX_UNITS // factors
        if too_wide.any():
            return int(too_wide.argmax())
    units *= factors
    return None


def _spare_zeros(bid: Integers, ask: Integers, places: int) -> int:
    """How many decimal places are zero in every price. A glance at the first rows mostly settles it."""
    common = int(np.gcd.reduce(bid[:_GLANCE], initial=10**places))
    for zeros in range(places, 0, -1):
        unit = 10**zeros
        if common % unit == 0 and all((side // unit * unit == side).all() for side in (bid, ask)):
            return zeros
    return 0
