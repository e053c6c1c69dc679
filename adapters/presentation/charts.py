"""Line and bar charts as SVG text.

They hold no script, style or id, so any number can stand inline in a page under a strict content security
policy. Text and axes take the page's colour. Floats here only place ink: every figure shown is the caller's.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime, tzinfo
from decimal import Decimal
from functools import partial
from html import escape
from itertools import groupby
from typing import Final, NamedTuple, TypeAlias

from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.rules.schedule import DAY, EPOCH, moment

Number: TypeAlias = Decimal | int
Point: TypeAlias = tuple[date | datetime, Number | None]
"""A value of None breaks the line. A datetime needs its zone."""

WIDTH: Final = 720
PHONE_WIDTH: Final = 360
COLOURS: Final = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#b8860b", "#56b4e9")
_DASHES: Final = ("none", "7 3", "2 3", "9 3 2 3")
"""Lines differ by more than colour."""
_LETTER: Final = 7
_ROW: Final = 22
_NAMESPACE: Final = 'xmlns="http://www.w3.org/2000/svg"'


class Chart(NamedTuple):
    """`str(chart)`, or `{{ chart }}` in a template, is the `<svg>` element."""

    title: str
    description: str
    height: int
    body: str
    width: int = WIDTH
    redraw: "Callable[[int], Chart] | None" = None

    def for_phone(self) -> "Chart":
        """The chart laid out again for a narrow screen, where shrinking it would make its text too small."""
        return self.redraw(PHONE_WIDTH) if self.redraw else self

    def __str__(self) -> str:
        return (
            f'<svg {_NAMESPACE} class="chart" role="img" aria-label="{_safe(self.title)}" '
            f'width="{self.width}" height="{self.height}" viewBox="0 0 {self.width} {self.height}" '
            f'font-family="sans-serif" font-size="12" fill="currentColor"><title>{_safe(self.title)}</title>'
            f"<desc>{_safe(self.description)}</desc>{self.body}</svg>"
        )

    def __html__(self) -> str:
        return str(self)


class Scale(NamedTuple):
    low: float
    high: float
    start: float
    end: float

    def __call__(self, value: float | Number) -> float:
        share = (float(value) - self.low) / (self.high - self.low) if self.high > self.low else 0.5
        return round(self.start + share * (self.end - self.start), 1)


def line_chart(
    title: str, lines: Mapping[str, Sequence[Point]], unit: str = "", zone: tzinfo = UTC, width: int = WIDTH
) -> Chart:
    """One line through time for each name. Points are in time order, and datetimes are shown in `zone`."""
    known = {name: [(t, v) for t, v in points if v is not None] for name, points in lines.items()}
    known = {name: points for name, points in known.items() if points}
    if not known:
        return _empty(title, unit)
    values = [value for points in known.values() for _, value in points]
    marks = round_numbers(min(values), max(values))
    times = [points[end][0] for points in known.values() for end in (0, -1)]
    first, last = min(map(_seconds, times)), max(map(_seconds, times))
    left = 16 + _LETTER * max(4, *(len(text_of(mark)) for mark in marks))  # Room for half a time's label.
    x, y = Scale(first, last, left, width - 40), Scale(float(marks[0]), float(marks[-1]), 270, 40)
    parts = [heading(title, unit, width)]
    for mark in marks:
        parts += [rule(left, y(mark), x.end, y(mark)), caption(left - 6, y(mark) + 4, text_of(mark), "end")]
    with_clock = any(isinstance(time, datetime) for time in times)
    for seconds, label in spaced(time_marks(first, last, with_clock, zone if with_clock else UTC), x):
        parts += [rule(x(seconds), 270, x(seconds), 275, 0.6), caption(x(seconds), 289, label, "middle")]
    key_x, key_y = left, 312
    for number, name in enumerate(known):
        pen = (
            f'fill="none" stroke="{COLOURS[number % len(COLOURS)]}" stroke-linejoin="round" '
            f'stroke-dasharray="{_DASHES[number % len(_DASHES)]}"'
        )
        parts += _strokes(lines[name], x, y, pen)
        room = 48 + _LETTER * len(_cut(name, 40))
        if key_x + room > width:
            key_x, key_y = left, key_y + _ROW
        parts.append(f'<path d="M{key_x} {key_y - 4}h24" stroke-width="2" {pen}/>')
        parts.append(caption(key_x + 30, key_y, _cut(name, 40)))
        key_x += room
    description = " ".join(_summary(name, points) for name, points in known.items())
    return Chart(
        title, description, key_y + 12, "".join(parts), width, partial(line_chart, title, lines, unit, zone)
    )


def bar_chart(title: str, bars: Mapping[str, Number], unit: str = "", width: int = WIDTH) -> Chart:
    """One horizontal bar for each label, in the order given, with its figure. Values may be negative."""
    if not bars:
        return _empty(title, unit)
    left = 20 + _LETTER * max(len(_cut(label, width // 22)) for label in bars)
    right = width - 20 - _LETTER * max(len(text_of(value)) for value in bars.values())
    low, high = float(min(0, *bars.values())), float(max(0, *bars.values()))
    x = Scale(low, high if high > low else 1, left, right)
    parts, bottom = [heading(title, unit, width)], 36 + _ROW * len(bars)
    for top, (label, value) in zip(range(36, bottom, _ROW), bars.items(), strict=True):
        parts += [
            caption(left - 8, top + 15, _cut(label, width // 22), "end"),
            f'<rect x="{min(x(0), x(value))}" y="{top + 3}" width="{abs(x(value) - x(0)):.1f}" height="16" '
            f'fill="{COLOURS[value < 0]}"><title>{_safe(f"{label}: {text_of(value)}")}</title></rect>',
            caption(width - 10, top + 15, text_of(value), "end"),
        ]
    parts.append(rule(x(0), 36, x(0), bottom, 0.6))
    description = "; ".join(f"{label}: {text_of(value)}" for label, value in bars.items())
    return Chart(
        title, description, bottom + 12, "".join(parts), width, partial(bar_chart, title, bars, unit)
    )


def svg_file(*charts: Chart) -> str:
    """The text of an .svg file: the charts one under another, dark on white."""
    parts, top = [], 0
    for chart in charts:
        parts.append(f'<g transform="translate(0 {top})">{chart}</g>')
        top += chart.height
    return (
        f'<?xml version="1.0" encoding="UTF-8"?>\n<svg {_NAMESPACE} width="{WIDTH}" height="{top}" '
        f'viewBox="0 0 {WIDTH} {top}" color="#1a1a1a"><title>{_safe(charts[0].title)}</title>'
        f'<rect width="{WIDTH}" height="{top}" fill="#fff"/>{"".join(parts)}</svg>\n'
    )


def _strokes(points: Sequence[Point], x: Scale, y: Scale, pen: str) -> Iterator[str]:
    for _, run in groupby(points, lambda point: point[1] is None):
        placed = [(x(_seconds(time)), y(value)) for time, value in run if value is not None]
        kept = []
        # The ends and extremes of each pixel column draw the same picture as all of its points.
        for _, group in groupby(placed, lambda point: int(point[0])):
            column = list(group)
            heights = [height for _, height in column]
            chosen = {0, heights.index(min(heights)), heights.index(max(heights)), len(column) - 1}
            kept += [column[index] for index in sorted(chosen)]
        if len(kept) == 1:
            yield f'<circle cx="{kept[0][0]}" cy="{kept[0][1]}" r="1.5" stroke-width="3" {pen}/>'
        elif kept:
            yield f'<polyline points="{" ".join(f"{a},{b}" for a, b in kept)}" stroke-width="1.5" {pen}/>'


def round_numbers(low: Number, high: Number) -> list[Decimal]:
    """A few evenly spaced marks that enclose both values."""
    rough = float(high - low) / 5 or abs(float(high)) / 100 or 1
    power = math.floor(math.log10(rough))
    step = next(size for size in (1, 2, 5, 10) if size * 10.0**power >= rough)
    if step == 10:
        step, power = 1, power + 1
    first, last = (float(value) / (step * 10.0**power) for value in (low, high))
    counts = range(math.floor(first + 1e-9) - (low == high), math.ceil(last - 1e-9) + (low == high) + 1)
    return [Decimal(f"{count * step}E{power}") for count in counts]


def time_marks(first: int, last: int, with_clock: bool, zone: tzinfo) -> list[tuple[int, str]]:
    """Round times on a zone's clocks, each as its instant and its label."""
    if str(zone) == "UTC":
        return _utc_marks(first, last, with_clock)
    ends = sorted(_seconds(moment(end).astimezone(zone).replace(tzinfo=UTC)) for end in (first, last))
    marks = []
    for wall, label in _utc_marks(ends[0], ends[1], with_clock):
        instant = _seconds(moment(wall).replace(tzinfo=zone))
        if first <= instant <= last and moment(instant).astimezone(zone).replace(tzinfo=UTC) == moment(wall):
            marks.append((instant, label.removesuffix("Z")))
    return marks


def spaced(marks: Sequence[tuple[int, str]], x: Scale) -> Sequence[tuple[int, str]]:
    """Every mark, or every second or third where their labels would touch."""
    if len(marks) < 2:
        return marks
    gap = max(x(marks[1][0]) - x(marks[0][0]), 1)
    return marks[:: math.ceil(_LETTER * (len(marks[0][1]) + 1) / gap)]


def _utc_marks(first: int, last: int, with_clock: bool) -> list[tuple[int, str]]:
    start, end, span = moment(first), moment(last), last - first
    if span > 100 * DAY:
        months = next((n for n in (1, 2, 3, 6, 12, 24, 60, 120) if span <= n * 8 * 30 * DAY), 600)
        counts = range(start.year * 12 // months * months, end.year * 12 + end.month, months)
        firsts = (datetime(count // 12, count % 12 + 1, 1, tzinfo=UTC) for count in counts if count >= 12)
        return [(_seconds(t), t.strftime("%Y" if months >= 12 else "%Y-%m")) for t in firsts if t >= start]
    steps = (*((1, 10, 60, 300, 1800, 3600, 10_800, 21_600) if with_clock else ()), DAY, 2 * DAY, 7 * DAY)
    step = next((size for size in steps if span <= size * 6), 14 * DAY)
    form = "%Y-%m-%d" if step >= DAY else "%m-%d %H:%MZ" if step >= 60 else "%H:%M:%SZ"
    return [(time, moment(time).strftime(form)) for time in range(first + -first % step, last + 1, step)]


def _summary(name: str, points: Sequence[tuple[date | datetime, Number]]) -> str:
    values = [value for _, value in points]
    first, last = (f"{text_of(value)} at {text_of(time)}" for time, value in (points[0], points[-1]))
    return f"{name}: from {first} to {last}; lowest {text_of(min(values))}, highest {text_of(max(values))}."


def _seconds(time: date | datetime) -> int:
    return int(time.timestamp()) if isinstance(time, datetime) else (time - EPOCH.date()).days * DAY


def _empty(title: str, unit: str) -> Chart:
    return Chart(title, "Nothing to show.", 64, heading(title, unit) + caption(10, 48, "Nothing to show."))


def heading(title: str, unit: str, width: int = WIDTH) -> str:
    words = _cut(f"{title} ({unit})" if unit else title, width * 84 // WIDTH)
    return f'<text x="10" y="20" font-size="14" font-weight="bold">{_safe(words)}</text>'


def caption(x: float, y: float, words: str, anchor: str = "start") -> str:
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}">{_safe(words)}</text>'


def rule(x1: float, y1: float, x2: float, y2: float, opacity: float = 0.15) -> str:
    return f'<path d="M{x1} {y1}L{x2} {y2}" stroke="currentColor" stroke-opacity="{opacity}"/>'


def _cut(words: str, letters: int) -> str:
    return words if len(words) <= letters else words[: letters - 1] + "…"


def _safe(words: str) -> str:
    return escape(printable(words))
