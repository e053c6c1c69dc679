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
    mids = [
        (None, None)
        if bid is None
        else (10 * bid + 5 * spread, places + 1)
        if half_digit and spread % 2
        else (half_away(2 * bid + spread, 2) if spread % 2 else bid + spread // 2, places)
        for bid, spread, places, half_digit in quotes
    ]
    columns: dict[str, Iterable[Any]] = {
        "bid": zip(part.bid, part.places, strict=True),
        "ask": zip(_asks(part.bid, part.spread), part.places, strict=True),
        "mid": mids,
        "points_bid": zip(part.points_bid, part.points_places, strict=True),
        "points_ask": zip(_asks(part.points_bid, part.points_spread), part.points_places, strict=True),
    }
    most = max(filter(None, {*part.places, *part.points_places}), default=0) + 1
    return {name: _figures(prices, most, nothing) for name, prices in columns.items()}


def _asks(bids: Wholes, spreads: Wholes) -> Wholes:
    return [None if bid is None else bid + (spread or 0) for bid, spread in zip(bids, spreads, strict=True)]


def _figures(prices: Iterable[tuple[int | None, int]], most_places: int, nothing: Any) -> list[Any]:
    """Each price comes as its units and places: (108812, 5) gives 1.08812."""
    patterns = ["%d%.0s", *(f"%d.%0{n}d" for n in range(1, most_places + 1))]
    scales = [10**n for n in range(most_places + 1)]
    return [
        nothing
        if units is None
        else patterns[n] % divmod(units, scales[n])
        if units >= 0
        else "-" + patterns[n] % divmod(-units, scales[n])
        for units, n in prices
    ]
