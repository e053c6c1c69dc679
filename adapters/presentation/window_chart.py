"""A window drawn: its ticks and what the method made of them, and under those each second's weight."""

from collections.abc import Iterator
from datetime import tzinfo
from decimal import Decimal
from fractions import Fraction
from functools import partial
from typing import Any, Final

import numpy as np
from numpy.typing import NDArray

from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.presentation.charts import (
    COLOURS,
    WIDTH,
    Chart,
    Scale,
    caption,
    heading,
    round_numbers,
    rule,
    spaced,
    time_marks,
)
from fxfix.domain.prices import to_places
from fxfix.domain.ticks.columns import Ticks
from fxfix.projections.explanations.window_ticks import WindowTicks, prices_of
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.wording import counted

_LEFT: Final = 84
_TOP: Final = 44
_BOTTOM: Final = 250
_FLOOR: Final = 350
_SIDES: Final = {"bid": COLOURS[0], "ask": COLOURS[1]}
_DOT: Final = 'stroke-width="3.5" stroke-linecap="round" stroke="{}"'
_RING: Final = "m-7 0a7 7 0 1 0 14 0a7 7 0 1 0 -14 0"
_MARKS: Final = {
    "disregarded": ("m-4 -4l8 8m0 -8l-8 8", 'stroke="#c0262d" stroke-width="1.8"'),
    "late": ("m-3 -3h6v6h-6z", 'stroke="#7a4fb5" stroke-width="1.3" fill="none"'),
    "bad print": (_RING, 'stroke="#c0262d" stroke-width="1.5" fill="none"'),
    "influential": (_RING, 'stroke="#b06a00" stroke-width="1.5" stroke-dasharray="3 2" fill="none"'),
    "in question": ("h0", 'stroke="#d6249f" stroke-opacity="0.35" stroke-width="16" stroke-linecap="round"'),
}
_SAMPLE_MARKS: Final = {
    "sampled": ("m-2 -2h4v4h-4z", 'stroke="currentColor" stroke-width="0.7" fill="none"'),
    "dropped": ("m-4 0h8m-4 -4v8", 'stroke="#c0262d" stroke-width="1.3"'),
}
_PART_PEN: Final = 'stroke="#1f8a4c" stroke-width="2.5"'
_COLUMN: Final = 3
"""Of the ticks within so many pixels, only the highest and the lowest are drawn."""


def sides_of(rate: object, ticks: WindowTicks, prefix: str = "") -> dict[str, Decimal]:
    """A rate's bid and ask in the terms of its window. `prefix` picks "old_" or "new_" of a change."""
    prefix += "points_" * ticks.window.of_points
    sides = {side: getattr(rate, prefix + side, None) for side in ("bid", "ask")}
    return {side: price for side, price in sides.items() if price is not None}


def window_chart(
    found: WindowTicks,
    published: dict[str, Decimal],
    zone: tzinfo,
    corrected: dict[str, Decimal] | None = None,
    width: int = WIDTH,
) -> Chart:
    """Draws a window's ticks with the rate that was `published`, and any that a case `corrected` it to.

    Each rate is a bid and an ask, in points if the window is of points.
    """
    lines = {"published": published} if corrected is None else {"old": published, "new": corrected}
    left = _LEFT if width == WIDTH else 62
    window, sound = found.window, found.averaged or found.quotes.get("sound")
    first, last = window.start_ns // NS_PER_SECOND, window.end_ns // NS_PER_SECOND
    # The scale fits the ticks that counted. A wild one that was disregarded may fall outside it.
    scaled = [prices_of(t, side) for t in ([sound] if sound else found.quotes.values()) for side in _SIDES]
    values = np.concatenate([*scaled, [float(price) for line in lines.values() for price in line.values()]])
    marks = round_numbers(Decimal(np.nanmin(values)), Decimal(np.nanmax(values)))
    x, y = Scale(first, last, left, width - 36), Scale(float(marks[0]), float(marks[-1]), _BOTTOM, _TOP)
    title = f"Ticks and {'samples' if found.parts else 'weights'} in the window"
    parts = [heading(title, "points" if window.of_points else "", width)]
    for mark in marks:
        parts += [rule(left, y(mark), x.end, y(mark)), caption(left - 6, y(mark) + 4, text_of(mark), "end")]
    key = []
    of_trades = any(ticks.trades for ticks in found.quotes.values())
    for side, colour in list(_SIDES.items())[: 1 if of_trades else 2]:
        name = "trade" if of_trades else side
        if sound:
            parts.append(_path(_places(sound, side, x, y), "h0", _DOT.format(colour)))
            key.append((name if found.averaged else f"{name}, unused", "h0", _DOT.format(colour)))
        for standing in (standing for standing, line in lines.items() if side in line):
            pen = f'stroke="{colour}" stroke-dasharray="{"none" if standing == "new" else "6 3"}"'
            parts.append(f'<path d="M{left} {y(lines[standing][side])}H{x.end}" {pen}/>')
            key.append((standing if of_trades else f"{standing} {side}", "m-10 0h16", pen))
    for name, drawn, sample, pen in _blocks(found, x, y):
        parts.append(drawn)
        key.append((name, sample, pen))
    beyond = False
    for standing, (shape, pen) in _MARKS.items():
        if ticks := (found.quotes | found.marked).get(standing):
            places = {place for side in _SIDES for place in _places(ticks, side, x, y)}
            beyond |= any(not _TOP <= height <= _BOTTOM for _, height in places)
            parts.append(_path(iter(sorted(places)), shape, pen))
            key.append((standing, shape, pen))
    parts += _counts(found, x) if found.parts else _weights(found, x)
    clock = [(seconds, label.split()[-1]) for seconds, label in time_marks(first, last, True, zone)]
    for seconds, label in spaced(clock, x):
        parts += [rule(x(seconds), _FLOOR, x(seconds), _FLOOR + 5, 0.6)]
        parts += [caption(x(seconds), _FLOOR + 19, label, "middle")]
    key_x, key_y = left, _FLOOR + 40
    for name, shape, pen in key:
        if key_x + 14 + 7 * len(name) > width:
            key_x, key_y = left, key_y + 22
        parts += [f'<path d="M{key_x} {key_y}{shape}" {pen}/>', caption(key_x + 13, key_y + 4, name)]
        key_x += 39 + 6 * len(name)
    if beyond:
        key_y += 22
        parts.append(caption(left - 10, key_y + 4, "A mark outside the grid is off the scale"))
    counts = ", ".join(f"{len(ticks):,} {standing}" for standing, ticks in found.quotes.items())
    counts += "".join(f"; {len(ticks):,} ringed as {name}" for name, ticks in found.marked.items())
    description = f"{counted(found.count(), 'tick')}: {counts}."
    redraw = partial(window_chart, found, published, zone, corrected)
    return Chart(title, description, key_y + 16, "".join(parts), width, redraw)


def _places(ticks: Ticks, side: str, x: Scale, y: Scale) -> Iterator[tuple[float, float]]:
    prices = prices_of(ticks, side)
    return _thinned(ticks.time_ns[np.isfinite(prices)] / NS_PER_SECOND, prices[np.isfinite(prices)], x, y)


def _thinned(
    seconds: NDArray[Any], prices: NDArray[Any], x: Scale, y: Scale
) -> Iterator[tuple[float, float]]:
    columns = (seconds - x.low) / (x.high - x.low) * (x.end - x.start) // _COLUMN
    for rows in np.split(np.arange(len(prices)), np.flatnonzero(np.diff(columns)) + 1) if len(prices) else ():
        for row in sorted({rows[prices[rows].argmin()], rows[prices[rows].argmax()]}):
            yield x(seconds[row]), min(max(y(prices[row]), _TOP - 10), _BOTTOM + 10)


def _path(places: Iterator[tuple[float, float]], shape: str, pen: str) -> str:
    steps = "".join(f"M{left} {top}{shape}" for left, top in places)
    return f'<path d="{steps}" {pen}/>' if steps else ""


def _blocks(found: WindowTicks, x: Scale, y: Scale) -> Iterator[tuple[str, str, str, str]]:
    """What was sampled, what was dropped and each part's value: a name, a drawing, its mark and its pen."""
    fix_time, sides = found.window.fix_time, [side for part in found.parts for side in part.sides]
    for name, (shape, pen) in _SAMPLE_MARKS.items():
        chosen = [side.sampled.take(side.kept == (name == "sampled")) for side in sides]
        places = (
            place
            for one in chosen
            for place in _thinned(
                fix_time + one.time_ns / NS_PER_SECOND, (one.units / one.scale).astype(float), x, y
            )
        )
        if drawn := _path(places, shape, pen):
            yield name, drawn, shape, pen
    if len(found.parts) > 1:
        lines = "".join(
            f"M{x(fix_time + part.first)} {y(float(value))}H{x(fix_time + part.last + 1)}"
            for part, _, values in found.parts
            for value in values
        )
        yield "a part's value", f'<path class="parts" d="{lines}" {_PART_PEN}/>', "m-10 0h16", _PART_PEN


def _counts(found: WindowTicks, x: Scale) -> list[str]:
    """A bar for each part, as high as the count of prices that it kept."""
    counts, start = [int(part.sides[0].kept.sum()) for part in found.parts], found.window.fix_time
    y = Scale(0, max(*counts, 1), _FLOOR, _FLOOR - 56)
    bars = "".join(
        f"M{x(start + part.first)} {_FLOOR}V{y(count)}H{x(start + part.last + 1)}V{_FLOOR}z"
        for (part, _, _), count in zip(found.parts, counts, strict=True)
    )
    return [
        rule(x.start, _FLOOR, x.end, _FLOOR, 0.6),
        caption(x.start, y.end - 10, "Prices kept in each part"),
        caption(x.start - 6, y.end + 4, f"{max(counts):,}", "end"),
        caption(x.start - 6, _FLOOR + 4, "0", "end"),
        f'<path class="counts" d="{bars}" fill="#7d8da0" fill-opacity="0.35" stroke="#7d8da0"/>',
    ]


def _weights(found: WindowTicks, x: Scale) -> list[str]:
    parts = [rule(x.start, _FLOOR, x.end, _FLOOR, 0.6)]
    if not (total := sum(found.weights.values())):
        words = "This method weighs no second." if found.averaged else "No tick was averaged."
        return [*parts, caption(x.start, _FLOOR - 24, words)]
    most, start = max(found.weights.values()), found.window.fix_time
    y, width = Scale(0, most, _FLOOR, _FLOOR - 56), (x.end - x.start) / (x.high - x.low)
    bars = "".join(
        f"M{x(start + second + 0.5)} {_FLOOR}V{y(weight)}"
        for second, weight in found.weights.items()
        if weight
    )
    return [
        *parts,
        caption(x.start, y.end - 10, "Each second's share of the bid's average"),
        caption(x.start - 6, y.end + 4, f"{to_places(Fraction(100 * most, total), 2)}%", "end"),
        caption(x.start - 6, _FLOOR + 4, "0", "end"),
        rule(x.start, y.end, x.end, y.end),
        f'<path class="weights" d="{bars}" stroke="#7d8da0" stroke-width="{max(width, 1):.2f}"/>',
    ]
