"""Columns of fixings as the cells of a table, CSV or JSON. A value that repeats is written out once."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from datetime import date
from typing import Any, Final

from fxfix.adapters.exports.rows import CELLS, Line
from fxfix.domain.prices import half_away
from fxfix.projections.fixings.columns import FixingColumns, Wholes
from fxfix.rules.schedule import moment, moment_us

_VALUES: Final[dict[str, Callable[[int], object]]] = {
    "fix_time": moment,
    "carried_from": moment,
    "published_at": moment_us,
    "value_date": date.fromordinal,
}


def fixing_lines(parts: Iterable[FixingColumns], names: Sequence[str], form: str) -> Iterator[Line]:
    cell = CELLS[form]
    for part in parts:
        prices = _prices(part, cell(None))
        yield from zip(*(prices.get(name) or _labels(part, name, cell) for name in names), strict=True)


def _labels(part: FixingColumns, name: str, cell: Callable[[object], Any]) -> Iterator[Any]:
    stored, value_of = getattr(part, name), _VALUES.get(name)
    cells = {one: cell(value_of(one) if value_of and one is not None else one) for one in set(stored)}
    return map(cells.__getitem__, stored)


def _prices(part: FixingColumns, nothing: Any) -> dict[str, list[Any]]:
    quotes: Iterable[Any] = zip(part.bid, part.spread, part.places, part.half_digit, strict=True)
    return {
        "bid": _figures(part.bid, part.places, nothing),
        "ask": _figures(_asks(part.bid, part.spread), part.places, nothing),
        "mid": [nothing if quote[0] is None else _mid(*quote) for quote in quotes],
        "points_bid": _figures(part.points_bid, part.points_places, nothing),
        "points_ask": _figures(_asks(part.points_bid, part.points_spread), part.points_places, nothing),
    }


def _asks(bids: Wholes, spreads: Wholes) -> Wholes:
    return [None if bid is None else bid + (spread or 0) for bid, spread in zip(bids, spreads, strict=True)]


def _mid(bid: int, spread: int, places: int, half_digit: bool) -> str:
    if half_digit and spread % 2:
        return _figure(5 * (2 * bid + spread), places + 1)
    return _figure(half_away(2 * bid + spread, 2), places)


def _figures(units: Wholes, places: Wholes, nothing: Any) -> list[Any]:
    return [nothing if one is None else _figure(one, n or 0) for one, n in zip(units, places, strict=True)]


def _figure(units: int, places: int) -> str:
    if not places:
        return str(units)
    digits = str(units).zfill(places + 1 + (units < 0))
    return f"{digits[:-places]}.{digits[-places:]}"
