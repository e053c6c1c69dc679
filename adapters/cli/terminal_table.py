"""A table that fits a terminal. No value is left out or shortened, and words wrap but figures do not.

Where wrapping is not enough, a column with one value in every row moves to a line above the table.
If that is not enough either, the last columns go on a line under each row, each value after its name.
"""

from collections.abc import Iterator, Sequence
from itertools import zip_longest
from typing import Final, NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

_CONSOLE: Final = Console()
_GAP: Final = 2
_INDENT: Final = "   "
_LEAST_FOR_WORDS: Final = 24


class _Column(NamedTuple):
    name: str
    cells: Sequence[str]
    widest: int
    least: int

    @classmethod
    def of(cls, name: str, cells: Sequence[str], room: int) -> "_Column":
        widest = max(map(cell_len, (name, *cells)))
        longest_word = max(cell_len(word) for cell in (name, *cells) for word in cell.split(" "))
        least = min(widest, max(longest_word, _LEAST_FOR_WORDS), max(room // 2 - 1, 2))
        return cls(name, cells, widest, least)


def fitted_lines(names: Sequence[str], rows: Sequence[Sequence[str]], room: int) -> Iterator[str]:
    """The lines of a table of at least one row, none wider than `room`. Empty columns are not shown."""
    cells_by_name = zip(names, zip(*rows, strict=True), strict=True)
    columns = [_Column.of(name, cells, room) for name, cells in cells_by_name if any(cells)]
    if len(rows) == 1 and _needed(columns, whole=True) > room:
        names, values = [one.name for one in columns], [one.cells[0] for one in columns]
        yield from _table([_Column.of("", names, room), _Column.of("", values, room)], [], room)
        return
    if _needed(columns) > room:
        shared = [one for one in columns if len(set(one.cells)) == 1]
        if shared and len(shared) < len(columns):
            columns = [one for one in columns if one not in shared]
            yield from _named_values("In each row below,", shared, 0, room)
    count = len(columns)
    while count > 1 and (_needed(columns[:count]) > room or _parts_bid_from_ask(columns[count:])):
        count -= 1
    yield from _table(columns[:count], columns[count:], room)


def _wrapped(text: str, room: int) -> list[str]:
    if cell_len(text) <= room:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(_CONSOLE, max(room, 2), overflow="fold")]


def _needed(columns: Sequence[_Column], *, whole: bool = False) -> int:
    return sum((one.widest if whole else one.least) + _GAP for one in columns) - _GAP


def _parts_bid_from_ask(left_over: Sequence[_Column]) -> bool:
    return bool(left_over) and left_over[0].name.endswith("ask")


def _named_values(opening: str, columns: Sequence[_Column], row: int, room: int) -> Iterator[str]:
    """Such as "tenor: SPOT; revision: 1". A name stays on the line of its value, where both fit."""
    facts, line = [f"{one.name}: {one.cells[row]}" for one in columns if one.cells[row]], opening
    for number, fact in enumerate(facts, 1):
        for piece in _wrapped(fact + ";" * (number < len(facts)), room - len(_INDENT) - 1):
            if line.strip() and cell_len(f"{line} {piece}") > room:
                yield line
                line = _INDENT
            line += f" {piece}"
    if facts:
        yield line


def _table(columns: Sequence[_Column], left_over: Sequence[_Column], room: int) -> Iterator[str]:
    widths = [one.least for one in columns]
    for _ in range(room - _needed(columns)):
        if short := [n for n, one in enumerate(columns) if widths[n] < one.widest]:
            widths[min(short, key=widths.__getitem__)] += 1
    if any(names := [one.name for one in columns]):
        yield from _row(names, widths)
    for number, cells in enumerate(zip(*(one.cells for one in columns), strict=True)):
        yield from _row(cells, widths)
        yield from _named_values(_INDENT, left_over, number, room)


def _row(cells: Sequence[str], widths: Sequence[int]) -> Iterator[str]:
    for parts in zip_longest(*map(_wrapped, cells, widths), fillvalue=""):
        padded = (part + " " * (width - cell_len(part)) for part, width in zip(parts, widths, strict=True))
        yield (" " * _GAP).join(padded).rstrip()
