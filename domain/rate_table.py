"""Rates as arrays, which is how a fix time is calculated. `Rate` objects are built only on request."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from operator import itemgetter
from typing import Any, Final, NamedTuple

import numpy as np
from attrs import frozen

from fxfix.domain.price_columns import NO_PRICE, Integers, Mask, Objects, Quotes
from fxfix.domain.rates import RATE_COLUMNS, Rate, RateSheet, columns_of, rate_of
from fxfix.rules.instruments import Pair

NOT_CARRIED: Final = 2**62
"""The `carried_from` of a rate that rests on nothing carried. The oldest of several is then the least."""

_PAIR, _TENOR, _STATUS, _RULE, _HALF_DIGIT, _CARRIED_FROM, _VALUE_DATE, _PRICE = range(8)
_POINTS: Final = _PRICE + 3
_QUOTED_FROM: Final = _POINTS + 3


class CurveLayout(NamedTuple):
    """All about a pair's rates that stays the same through a trade date. None stands for no such price."""

    tenors: tuple[str, ...]
    value_dates: tuple[int, ...]
    price_places: tuple[int | None, ...]
    points_places: tuple[int | None, ...]


@frozen(eq=False)
class RateTable:
    """One array, with a line for each of the `RATE_COLUMNS`, so that tables are quick to cut and join."""

    cells: Objects

    @classmethod
    def of(cls, rates: Iterable[Rate] = ()) -> "RateTable":
        return cls(np.array(columns_of(rates), object))

    @classmethod
    def of_arrays(
        cls,
        *,
        pair: Objects,
        tenor: Objects,
        status: Objects | str,
        rule: Objects,
        half_digit: Mask | bool,
        carried_from: Integers,
        value_date: Integers,
        price: Quotes,
        points: Quotes,
        quoted_from: Integers | None = None,
    ) -> "RateTable":
        cells = np.empty((RATE_COLUMNS, len(pair)), object)
        for line, values in enumerate((pair, tenor, status, rule, half_digit)):
            cells[line] = values
        cells[_VALUE_DATE] = value_date
        carried = np.flatnonzero(carried_from != NOT_CARRIED)
        cells[_CARRIED_FROM, carried] = carried_from[carried]
        if quoted_from is not None:
            later = carried[quoted_from[carried] > carried_from[carried]]
            cells[_QUOTED_FROM, later] = quoted_from[later]
        for line, quotes in ((_PRICE, price), (_POINTS, points)):
            bid, ask = quotes.units
            cells[line], cells[line + 1], cells[line + 2] = bid, ask - bid, quotes.places
            cells[line : line + 3, ~quotes.present] = None
        return cls(cells)

    @classmethod
    def joined(cls, tables: Sequence["RateTable"]) -> "RateTable":
        return cls(np.concatenate([table.cells for table in tables], axis=1)) if tables else cls.of()

    def __len__(self) -> int:
        return len(self.cells[_PAIR])

    def __iter__(self) -> Iterator[Rate]:
        return (rate_of(*row) for row in self.cells.T.tolist())

    def take(self, rows: Integers | Mask | slice) -> "RateTable":
        return RateTable(self.cells[:, rows])

    def find(self, tenor: str) -> Rate | None:
        """In a table of one pair, the rate of a tenor."""
        tenors = self.tenors
        return rate_of(*self.cells[:, tenors.index(tenor)].tolist()) if tenor in tenors else None

    def by_tenor(self) -> dict[str, Rate]:
        return {rate.tenor: rate for rate in self}

    def sheet(self) -> RateSheet:
        return RateSheet.of_columns(self.cells.tolist())

    def sheets_by_owner(self) -> dict[str, RateSheet]:
        """A sheet for each currency whose aggregate holds some of these rates, in order of currency."""
        lines = self.cells.tolist()
        return {
            owner: RateSheet.of_columns(list(map(own_rows, lines)))
            for owner, own_rows in _by_owner(tuple(lines[_PAIR])).items()
        }

    def layout(self) -> CurveLayout:
        return CurveLayout(*(tuple(self.cells[line].tolist()) for line in _LAYOUT_LINES))

    @property
    def tenors(self) -> list[str]:
        return list(self.cells[_TENOR].tolist())

    @property
    def statuses(self) -> Objects:
        return self.cells[_STATUS, :]

    @property
    def carried_from(self) -> Integers:
        return _filled(self.cells[_CARRIED_FROM], NOT_CARRIED)

    @property
    def quoted_from(self) -> Integers:
        """When each carried rate's quoted side was fixed."""
        return np.maximum(_filled(self.cells[_QUOTED_FROM], -NOT_CARRIED), self.carried_from)

    @property
    def price(self) -> Quotes:
        return self._quotes(_PRICE)

    @property
    def points(self) -> Quotes:
        return self._quotes(_POINTS)

    def _quotes(self, line: int) -> Quotes:
        places = _filled(self.cells[line + 2], NO_PRICE)
        units = np.where(places == NO_PRICE, 0, self.cells[line : line + 2])
        units[1] += units[0]
        return Quotes(units, places)


_LAYOUT_LINES: Final = (_TENOR, _VALUE_DATE, _PRICE + 2, _POINTS + 2)


def _filled(values: Objects, instead_of_none: int) -> Integers:
    listed = values.tolist()
    return np.fromiter(map({None: instead_of_none}.get, listed, listed), np.int64, len(listed))


@lru_cache(4)  # One fix time mostly has the pairs of the one before.
def _by_owner(pairs: tuple[Pair, ...]) -> dict[str, Callable[[list[Any]], Sequence[Any]]]:
    """For each currency, a function that picks its rows out of a line."""
    rows: dict[str, list[int]] = defaultdict(list)
    for pair, run in groupby(range(len(pairs)), pairs.__getitem__):
        rows[pair.owner] += run
    return {
        owner: itemgetter(*own) if len(own) > 1 else itemgetter(slice(own[0], own[0] + 1))
        for owner, own in sorted(rows.items())
    }
