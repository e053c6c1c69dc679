"""A published rate, and the compact sheet in which events hold many."""

import threading
from collections.abc import Collection, Iterable, Iterator
from datetime import date
from decimal import Decimal
from typing import Any, Final, Literal, NamedTuple, TypeAlias

import cbor2
import zstandard
from attrs import field, frozen

from fxfix.domain.prices import Quote
from fxfix.rules.instruments import Pair

Status: TypeAlias = Literal["fixed", "carried", "pegged", "derived", "judged"]
RateKey: TypeAlias = tuple[Pair, str]

_COMPRESS_FROM: Final = 160

_thread = threading.local()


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
    """Rates as CBOR columns, under zstd when that pays. Asking for one pair builds only its rates."""

    packed: bytes
    _built_from: tuple[Rate, ...] | None = field(default=None, eq=False, repr=False)

    @classmethod
    def of(cls, rates: Iterable[Rate]) -> "RateSheet":
        rows = tuple(rates)
        pairs: dict[str, int] = {}
        labels: dict[tuple[str, str, bool, int | None], int] = {}
        first_day = min((rate.value_date for rate in rows), default=date.min).toordinal()
        columns = [
            [pairs.setdefault(rate.pair, len(pairs)) for rate in rows],
            [rate.tenor for rate in rows],
            [labels.setdefault((r.status, r.rule, r.half_digit, r.carried_from), len(labels)) for r in rows],
            [rate.value_date.toordinal() - first_day for rate in rows],
            *_quote_columns([rate.price for rate in rows]),
            *_quote_columns([rate.points for rate in rows]),
        ]
        plain = cbor2.dumps(["".join(pairs), list(labels), first_day, *columns])
        packed = _compressed(plain) if len(plain) >= _COMPRESS_FROM else plain
        return cls(min(plain, packed, key=len), rows)

    def __iter__(self) -> Iterator[Rate]:
        return iter(self.select())

    def select(self, pairs: Collection[str] | None = None, tenor: str | None = None) -> list[Rate]:
        if self._built_from is not None:
            return [
                r for r in self._built_from if (pairs is None or r.pair in pairs) and tenor in (None, r.tenor)
            ]
        compressed = self.packed.startswith(zstandard.FRAME_HEADER)
        text, labels, first_day, *columns = cbor2.loads(
            zstandard.decompress(self.packed) if compressed else self.packed
        )
        names = {
            n // 6: Pair(text[n : n + 6])
            for n in range(0, len(text), 6)
            if pairs is None or text[n : n + 6] in pairs
        }
        return [
            _rate(names[row[0]], labels[row[2]], first_day, row)
            for row in zip(*columns, strict=True)
            if row[0] in names and tenor in (None, row[1])
        ]


def _compressed(plain: bytes) -> bytes:
    if not hasattr(_thread, "compressor"):
        _thread.compressor = zstandard.ZstdCompressor(3)  # Making one costs more than a small sheet does.
    compressor: zstandard.ZstdCompressor = _thread.compressor
    return compressor.compress(plain)


def _quote_columns(quotes: list[Quote | None]) -> list[list[int | None]]:
    return [
        [quote[0] if quote else None for quote in quotes],
        [quote[1] - quote[0] if quote else None for quote in quotes],
        [quote[2] if quote else None for quote in quotes],
    ]


def _rate(pair: Pair, label: list[Any], first_day: int, row: tuple[Any, ...]) -> Rate:
    _, tenor, _, days, bid, spread, places, points, points_spread, points_places = row
    status, rule, half_digit, carried_from = label
    return Rate(
        pair,
        tenor,
        status,
        rule,
        date.fromordinal(first_day + days),
        None if bid is None else Quote(bid, bid + spread, places),
        None if points is None else Quote(points, points + points_spread, points_places),
        half_digit,
        carried_from,
    )
