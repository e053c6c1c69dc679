"""A published rate, and the compact sheet in which events hold many."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from datetime import date
from decimal import Decimal
from itertools import compress
from typing import Any, Final, Literal, NamedTuple, TypeAlias, TypeVar

import cbor2
from attrs import frozen

from fxfix.domain.prices import Quote
from fxfix.rules.instruments import Pair

T = TypeVar("T")
Status: TypeAlias = Literal["fixed", "carried", "pegged", "derived", "judged"]
RateKey: TypeAlias = tuple[Pair, str]

RATE_COLUMNS: Final = 14
"""Pair, tenor, status, rule, half digit, carried from, value date; (bid, spread, places) x 2;
quoted from.
"""
_ARRAY_OF_SIX: Final = b"\x86"
"""The byte with which CBOR begins one."""
_LIST_OF_PAGES: Final = b"\x9f"
"""The byte that begins an array of no stated length."""


class Rate(NamedTuple):
    pair: Pair
    tenor: str
    status: Status
    rule: str
    value_date: date
    price: Quote | None
    """The spot or the outright. ON and TN have none."""
    points: Quote | None = None
    half_digit: bool = True
    """Whether the mid may have one place more than the bid."""
    carried_from: int | None = None
    """The fix time of the oldest carried price that this rate rests on."""
    quoted_from: int | None = None
    """When a forward's carried points or outright were fixed, if that is later than `carried_from`."""

    @property
    def key(self) -> RateKey:
        return self.pair, self.tenor

    @property
    def mid(self) -> Decimal | None:
        return self.price.mid(self.half_digit) if self.price else None

    @property
    def is_own(self) -> bool:
        """Made in its currency's own window, and not from other currencies' fixings."""
        return self.status != "pegged" and not self.pair.is_cross

    def __str__(self) -> str:
        price = f" {self.price.bid:f}/{self.price.ask:f}" if self.price else ""
        points = f" points {self.points.bid:f}/{self.points.ask:f}" if self.points else ""
        return f"{self.pair} {self.tenor}{price}{points}"


def oldest(*fix_times: int | None) -> int | None:
    found = None
    for fix_time in fix_times:  # Called for every cross, and several times quicker than `min` here.
        if fix_time is not None and (found is None or fix_time < found):
            found = fix_time
    return found


@frozen
class RateSheet:
    """Many rates as an event holds them: a page of columns in CBOR, or a list of such pages.

    Asking for one pair reads only its page, and builds only its rates.
    """

    columns: bytes

    @classmethod
    def of(cls, rates: Iterable[Rate]) -> "RateSheet":
        columns = columns_of(rates)
        prices = cbor2.dumps(columns[7:-1])[1:]  # Their own array's first byte is dropped.
        return cls(page_heading(*columns[:7], columns[-1]) + prices)

    @classmethod
    def of_pages(cls, pages: Sequence[bytes]) -> "RateSheet":
        return cls(b"".join([_LIST_OF_PAGES, *map(cbor2.dumps, pages), b"\xff"]) if pages[1:] else pages[0])

    @property
    def is_paged(self) -> bool:
        return self.columns.startswith(_LIST_OF_PAGES)

    def pages(self, pairs: Collection[str] | None = None) -> list[bytes]:
        """Those that may have some pairs' rates."""
        if not self.is_paged:
            return [self.columns]
        names = None if pairs is None else [pair.encode() for pair in pairs]
        return [p for p in cbor2.loads(self.columns) if names is None or any(map(p.__contains__, names))]

    def __iter__(self) -> Iterator[Rate]:
        return iter(self.select())

    def select(self, pairs: Collection[str] | None = None, tenor: str | None = None) -> list[Rate]:
        return [rate for page in self.pages(pairs) for rate in _selected(page, pairs, tenor)]


def _selected(page: bytes, pairs: Collection[str] | None, tenor: str | None) -> list[Rate]:
    text, labels, first_day, *columns = cbor2.loads(page)
    names = {
        n // 6: Pair(text[n : n + 6])
        for n in range(0, len(text), 6)
        if pairs is None or text[n : n + 6] in pairs
    }
    return [
        rate_of(names[row[0]], row[1], *labels[row[2]][:4], first_day + row[3], *row[4:], *labels[row[2]][4:])
        for row in zip(*columns, strict=True)
        if row[0] in names and tenor in (None, row[1])
    ]


class PageReader:
    """Reads successive versions of one page as columns, and builds no rate.

    From one fix time to the next mostly only the prices change, and then only they are decoded.
    """

    def __init__(self) -> None:
        self._heading = b""
        self._described: list[list[Any]] = []

    def columns(self, page: bytes, pairs: Collection[str] | None, tenor: str | None) -> list[list[Any]]:
        """What `RateSheet.select` would give, as the `RATE_COLUMNS` but the last."""
        if self._heading and page.startswith(self._heading):
            prices = cbor2.loads(_ARRAY_OF_SIX + page[len(self._heading) :])
        else:
            prices = self._read_whole(page)
        columns = [*self._described, *prices]
        if tenor or not (pairs is None or all(map(pairs.__contains__, columns[0]))):
            rows = zip(*columns[:2], strict=True)
            kept = [(pairs is None or pair in pairs) and tenor in (None, name) for pair, name in rows]
            return [list(compress(column, kept)) for column in columns]
        return columns

    def _read_whole(self, stored: bytes) -> list[list[Any]]:
        text, labels, first_day, pair_numbers, tenors, label_numbers, days, *prices = cbor2.loads(stored)
        names = [text[n : n + 6] for n in range(0, len(text), 6)]
        self._described = [
            [names[n] for n in pair_numbers],
            tenors,
            *([labels[n][part] for n in label_numbers] for part in range(4)),
            [first_day + day for day in days],
        ]
        tail = cbor2.dumps(prices)[1:]
        self._heading = stored[: -len(tail)] if stored.endswith(tail) else b""
        return list(prices)


def page_heading(*columns: Sequence[Any]) -> bytes:
    """A page's bytes up to its six columns of prices. Pairs and labels, which repeat, are stored once."""
    pair, tenor, status, rule, half_digit, carried_from, value_date, quoted_from = columns
    pairs, pair_numbers = _numbered(pair)
    labelled: list[tuple[Any, ...]] = list(zip(status, rule, half_digit, carried_from, strict=True))
    if any(quoted_from):
        labelled = [(*one, at) if at else one for one, at in zip(labelled, quoted_from, strict=True)]
    labels, label_numbers = _numbered(labelled)
    first_day = min(value_date, default=1)
    days = [day - first_day for day in value_date]
    stored = ["".join(pairs), labels, first_day, pair_numbers, tenor, label_numbers, days]
    return cbor2.dumps([*stored, *[None] * 6])[:-6]


def _numbered(values: Sequence[T]) -> tuple[list[T], list[int]]:
    """The distinct values in order of first appearance, and each value's number among them."""
    if values and values.count(values[0]) == len(values):
        return [values[0]], [0] * len(values)
    numbers = {value: number for number, value in enumerate(dict.fromkeys(values))}
    return list(numbers), list(map(numbers.__getitem__, values))


def columns_of(rates: Iterable[Rate]) -> list[tuple[Any, ...]]:
    """The `RATE_COLUMNS` of some rates. A date is its ordinal, and a missing price is three Nones."""
    rows = [
        (
            *(r.pair, r.tenor, r.status, r.rule, r.half_digit, r.carried_from, r.value_date.toordinal()),
            *_with_spread(r.price),
            *_with_spread(r.points),
            r.quoted_from,
        )
        for r in rates
    ]
    return list(zip(*rows, strict=True)) or [()] * RATE_COLUMNS


def _with_spread(quote: Quote | None) -> tuple[int | None, ...]:
    return (quote.bid_units, quote.ask_units - quote.bid_units, quote.places) if quote else (None,) * 3


def rate_of(*row: Any) -> Rate:
    """The rate in one row of the `RATE_COLUMNS`."""
    pair, tenor, status, rule, half_digit, carried_from, day, bid, spread, places, *points = row
    return Rate(
        pair,
        tenor,
        status,
        rule,
        date.fromordinal(day),
        None if bid is None else Quote(bid, bid + spread, places),
        None if points[0] is None else Quote(points[0], points[0] + points[1], points[2]),
        half_digit,
        carried_from,
        *points[3:],
    )
