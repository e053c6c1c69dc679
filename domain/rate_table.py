"""Rates as arrays, which is how a fix time is calculated. `Rate` objects are built only on request."""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import lru_cache
from itertools import accumulate, count, pairwise, starmap
from operator import add
from typing import Any, Final, NamedTuple, TypeAlias, TypeVar

import numpy as np
from attrs import define, frozen

from fxfix.domain.cbor_arrays import NULL, encode_items
from fxfix.domain.price_columns import NO_PRICE, Integers, Mask, Quotes, Units, units_of
from fxfix.domain.prices import Quote
from fxfix.domain.rates import Rate, RateSheet, page_heading
from fxfix.rules.instruments import Pair

T = TypeVar("T")
LaidOut: TypeAlias = tuple[str, date, int | None, int | None]
"""A rate's tenor and value date, and the places of its price and of its points, if it has them."""

NOT_CARRIED: Final = 2**62
"""The `carried_from` of a rate that rests on nothing carried. The oldest of several is then the least."""

_FACTS: Final = 10
_TENOR, _VALUE_DATE, _PLACES, _POINTS_PLACES, _PAIR, _STATUS, _RULE, _HALF_DIGIT, _CARRIED, _QUOTED = range(
    _FACTS
)
_FULL_PAGE: Final = 64
"""A page that has this many rates takes no other pair."""
_NO_QUOTE: Final = Quote(0, 0, NO_PRICE)


class _Numbering(dict[T, int]):
    """Gives each name a number when it is first looked up. The numbers hold only within this process."""

    def __init__(self) -> None:
        self.names: dict[int, T] = {}
        self._unused = count()

    def __missing__(self, name: T) -> int:
        self.names[number := next(self._unused)] = name
        return self.setdefault(name, number)  # Another thread may have been quicker.

    def of(self, names: Iterable[T]) -> Integers:
        return np.fromiter(map(self.__getitem__, names), np.int64)


PAIRS: Final = _Numbering[Pair]()
WORDS: Final = _Numbering[Any]()
"""Tenors, statuses and the ids of rules."""


class CurveLayout(NamedTuple):
    """All about a pair's rates that stays the same through a trade date."""

    facts: bytes

    def rows(self) -> list[LaidOut]:
        return [
            (WORDS.names[tenor], date.fromordinal(day), _unless(NO_PRICE, price), _unless(NO_PRICE, points))
            for tenor, day, price, points in np.frombuffer(self.facts, np.int64).reshape(4, -1).T.tolist()
        ]


@frozen(eq=False)
class RateTable:
    """Two arrays with a column for each rate, so that tables are quick to cut and join."""

    _facts: Integers
    """All but the prices, which mostly stays the same from one fix time to the next. Names are numbered."""
    _units: Units
    """The bid and ask of the price, and then those of the points."""

    @classmethod
    def of(cls, rates: Iterable[Rate] = ()) -> "RateTable":
        facts, units = [], []
        for rate in rates:
            price, points = rate.price or _NO_QUOTE, rate.points or _NO_QUOTE
            layout = WORDS[rate.tenor], rate.value_date.toordinal(), price.places, points.places
            labels = PAIRS[rate.pair], WORDS[rate.status], WORDS[rate.rule], rate.half_digit
            since = (NOT_CARRIED if time is None else time for time in (rate.carried_from, rate.quoted_from))
            facts.append((*layout, *labels, *since))
            units.append((*price[:2], *points[:2]))
        return cls(np.array(facts, np.int64).reshape(-1, _FACTS).T, units_of(units).reshape(-1, 4).T)

    @classmethod
    def of_arrays(
        cls,
        *,
        pair: Integers,
        tenor: Integers,
        status: Integers | int,
        rule: Integers,
        half_digit: Mask | bool,
        carried_from: Integers,
        value_date: Integers,
        price: Quotes,
        points: Quotes,
        quoted_from: Integers | int = NOT_CARRIED,
    ) -> "RateTable":
        """Names come as their numbers in `PAIRS` and `WORDS`."""
        later = np.where(quoted_from > carried_from, quoted_from, NOT_CARRIED)
        lines = tenor, value_date, price.places, points.places, pair, status, rule, half_digit
        facts = np.empty((_FACTS, len(pair)), np.int64)
        for line, values in enumerate((*lines, carried_from, later)):
            facts[line] = values
        return cls(facts, np.concatenate([price.units * price.present, points.units * points.present]))

    @classmethod
    def joined(cls, tables: Sequence["RateTable"]) -> "RateTable":
        if not tables:
            return cls.of()
        facts, units = [one._facts for one in tables], [one._units for one in tables]  # noqa: SLF001
        return cls(np.concatenate(facts, axis=1), np.concatenate(units, axis=1))

    def __len__(self) -> int:
        return int(self._facts.shape[1])

    def __iter__(self) -> Iterator[Rate]:
        return map(_rate, self._facts.T.tolist(), self._units.T.tolist())

    def __reduce__(self) -> tuple[Any, ...]:
        return RateTable.of, (list(self),)  # Another process numbers the names in its own way.

    def take(self, rows: Integers | slice) -> "RateTable":
        if isinstance(rows, slice):
            return RateTable(self._facts[:, rows], self._units[:, rows])
        return RateTable(self._facts.take(rows, axis=1), self._units.take(rows, axis=1))

    def find(self, tenor: str) -> Rate | None:
        """In a table of one pair, the rate of a tenor."""
        if (number := WORDS.get(tenor)) not in (tenors := self._facts[_TENOR].tolist()):
            return None
        row = tenors.index(number)
        return _rate(self._facts[:, row].tolist(), self._units[:, row].tolist())

    def by_tenor(self) -> dict[str, Rate]:
        return {rate.tenor: rate for rate in self}

    def sheets_by_owner(self, *, paged: bool = True) -> dict[str, RateSheet]:
        """A sheet for each currency whose aggregate holds some of these rates, in order of currency.

        In format 1 a long sheet was not `paged`.
        """
        layout = _layout_of_pages(self._facts[_PAIR].tobytes(), paged)
        pages = self._pages(layout)
        return {code: RateSheet.of_pages(pages[own]) for code, own in layout.of_owner.items()}

    def _pages(self, layout: "_Pages") -> list[bytes]:
        if self._units.dtype == object:
            return [RateSheet.of(self.take(layout.rows[span])).columns for span in layout.spans]
        cells = np.empty((2, 3, len(self)), np.int64)
        cells[:, 0], cells[:, 1] = self._units[::2], self._units[1::2] - self._units[::2]
        cells[:, 2] = self._facts[_PLACES : _POINTS_PLACES + 1]
        np.copyto(cells, NULL, where=cells[:, 2:] == NO_PRICE)
        prices, starts = encode_items(np.append(cells, layout.lengths)[layout.items], layout.heads)
        edges = [*starts[layout.heads[::6]].tolist(), len(prices)]
        return list(
            map(add, layout.headings(self._facts), map(prices.__getitem__, starmap(slice, pairwise(edges))))
        )

    def layout(self) -> CurveLayout:
        return CurveLayout(self._facts[:_PAIR].tobytes())

    @property
    def tenors(self) -> list[str]:
        return list(map(WORDS.names.__getitem__, self._facts[_TENOR].tolist()))

    @property
    def tenor_numbers(self) -> Integers:
        return self._facts[_TENOR, :]

    def has_status(self, status: str) -> Mask:
        found: Mask = self._facts[_STATUS] == WORDS[status]
        return found

    def count_by_status(self) -> dict[str, int]:
        counts = np.bincount(self._facts[_STATUS])
        return {WORDS.names[number]: int(counts[number]) for number in np.flatnonzero(counts).tolist()}

    @property
    def carried_from(self) -> Integers:
        return self._facts[_CARRIED, :]

    @property
    def quoted_from(self) -> Integers:
        """When each carried rate's quoted side was fixed."""
        return np.where(self._facts[_QUOTED] == NOT_CARRIED, self.carried_from, self._facts[_QUOTED])

    @property
    def price(self) -> Quotes:
        return Quotes(self._units[:2], self._facts[_PLACES])

    @property
    def points(self) -> Quotes:
        return Quotes(self._units[2:], self._facts[_POINTS_PLACES])


def _unless(nothing: int, value: int) -> int | None:
    return None if value == nothing else value


def _rate(facts: list[int], units: list[int]) -> Rate:
    tenor, day, places, points_places, pair, status, rule, half_digit, carried_from, quoted_from = facts
    return Rate(
        PAIRS.names[pair],
        WORDS.names[tenor],
        WORDS.names[status],
        WORDS.names[rule],
        date.fromordinal(day),
        None if places == NO_PRICE else Quote(units[0], units[1], places),
        None if points_places == NO_PRICE else Quote(units[2], units[3], points_places),
        bool(half_digit),
        None if carried_from == NOT_CARRIED else carried_from,
        None if quoted_from == NOT_CARRIED else quoted_from,
    )


@lru_cache(1024)
def _heading(facts: bytes) -> bytes:
    lines = np.frombuffer(facts, np.int64).reshape(-1, _FACTS).T.tolist()
    tenor, status, rule = (list(map(WORDS.names.__getitem__, lines[n])) for n in (_TENOR, _STATUS, _RULE))
    carried, quoted = (list(map({NOT_CARRIED: None}.get, lines[n], lines[n])) for n in (_CARRIED, _QUOTED))
    pair, half_digit = list(map(PAIRS.names.__getitem__, lines[_PAIR])), list(map(bool, lines[_HALF_DIGIT]))
    return page_heading(pair, tenor, status, rule, half_digit, carried, lines[_VALUE_DATE], quoted)


@define(eq=False)
class _Pages:
    """How a table's rates divide into the pages of currencies' sheets, and how their prices are laid out."""

    page_of_row: Integers
    rows: Integers
    """The table's rates, in order of currency."""
    spans: list[slice]
    """Each page's part of `rows`."""
    of_owner: dict[str, slice]
    """Each currency's pages."""
    lengths: Integers
    items: Integers
    """For each page, six CBOR arrays: where each item is, among the six lines and then the `lengths`."""
    heads: Integers
    """The items that begin an array."""
    _last: tuple[Integers, list[bytes]] | None = None

    def headings(self, facts: Integers) -> list[bytes]:
        """Each page's bytes up to its prices. Only those whose facts have changed are written again."""
        changed, headings = set(range(len(self.spans))), [b""] * len(self.spans)
        if last := self._last:
            changed, headings = set(self.page_of_row[(facts != last[0]).any(axis=0)].tolist()), last[1].copy()
        for page in changed:
            headings[page] = _heading(facts.T[self.rows[self.spans[page]]].tobytes())
        self._last = facts, headings
        return headings


@lru_cache(8)  # One fix time mostly has the pairs of the one before.
def _layout_of_pages(pairs: bytes, paged: bool) -> _Pages:
    numbers = np.frombuffer(pairs, np.int64)
    firsts, size = np.flatnonzero(np.diff(numbers, prepend=-1)), len(numbers)
    owners = [PAIRS.names[n].owner for n in numbers[firsts].tolist()]
    counts = np.diff(firsts, append=size).tolist()
    lengths, of_owner, page_of_run = list[int](), dict[str, slice](), np.zeros(len(owners), np.int64)
    for run in sorted(range(len(owners)), key=owners.__getitem__):
        own = of_owner.get(owners[run])
        if own is None or (paged and lengths[-1] >= _FULL_PAGE):
            lengths.append(0)
            of_owner[owners[run]] = slice(own.start if own else len(lengths) - 1, len(lengths))
        lengths[-1] += counts[run]
        page_of_run[run] = len(lengths) - 1
    page, pages = page_of_run.repeat(counts), np.arange(len(lengths))
    arrays = np.concatenate([np.arange(6 * len(pages)), (6 * page + np.arange(6)[:, None]).ravel()])
    sources = np.concatenate([6 * size + pages.repeat(6), np.arange(6 * size)])
    items = sources[arrays.astype(np.min_scalar_type(6 * len(pages))).argsort(kind="stable")]
    spans = list(starmap(slice, pairwise(accumulate(lengths, initial=0))))
    heads = np.flatnonzero(items >= 6 * size)
    return _Pages(
        page, page.argsort(kind="stable"), spans, of_owner, np.array(lengths, np.int64), items, heads
    )
