"""A table that fits a terminal. No value is left out or shortened, and words wrap but figures do not.

Where wrapping is not enough, a column with one value in every row moves to a line above the table.
If that is not enough either, the table goes on below, with the columns that tell its rows apart.
"""

from collections.abc import Iterator, Sequence
from typing import Final, NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

_GAP: Final = 2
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
        least = min(widest, max(longest_word, _LEAST_FOR_WORDS), max(room // 2, 1))
        return cls(name, cells, widest, least)


def fitted_lines(names: Sequence[str], rows: Sequence[Sequence[str]], room: int) -> Iterator[str]:
    """The lines of a table of at least one row, none wider than `room`. Empty columns are not shown."""
    cells_by_name = zip(names, zip(*rows, strict=True), strict=True)
    columns = [_Column.of(name, cells, room) for name, cells in cells_by_name if any(cells)]
    if len(rows) == 1 and _needed(columns, whole=True) > room:
        names, values = [one.name for one in columns], [one.cells[0] for one in columns]
        yield from list(_panel([_Column.of("", names, room), _Column.of("", values, room)], room))[1:]
        return
    if _needed(columns) > room:
        shared = [one for one in columns if len(set(one.cells)) == 1]
        if shared and len(shared) < len(columns):
            columns = [one for one in columns if one not in shared]
            yield from _shared_lines(shared, room)
    for number, panel in enumerate(_panels(columns, room)):
        if number:
            yield ""
        yield from _panel(panel, room)


def wrapped(text: str, room: int) -> list[str]:
    if cell_len(text) <= room:
        return [text]
    return [line.plain.rstrip() for line in Text(text).wrap(Console(), max(room, 2), overflow="fold")]


def _needed(columns: Sequence[_Column], *, whole: bool = False) -> int:
    return sum((one.widest if whole else one.least) + _GAP for one in columns) - _GAP


def _shared_lines(columns: Sequence[_Column], room: int) -> Iterator[str]:
    line = "In every row:"
    for number, one in enumerate(columns, 1):
        fact = f"{one.name} {one.cells[0]}{',' * (number < len(columns))}"
        if cell_len(f"{line} {fact}") > room:
            yield from wrapped(line, room)
            line = " "
        line += f" {fact}"
    yield from wrapped(line, room)


def _panels(columns: Sequence[_Column], room: int) -> Iterator[list[_Column]]:
    keys: list[_Column] = []
    for one in columns:
        are_told_apart = len(set(zip(*(key.cells for key in keys), strict=True))) == len(one.cells)
        if are_told_apart or _needed([*keys, one], whole=True) > room // 2 - _GAP:
            break
        keys.append(one)
    panel = list(keys)
    for one in columns[len(keys) :]:
        if len(panel) > len(keys) and _needed([*panel, one]) > room:
            yield panel
            panel = list(keys)
        panel.append(one)
    yield panel


def _panel(columns: Sequence[_Column], room: int) -> Iterator[str]:
    widths = [one.least for one in columns]
    for _ in range(room - _needed(columns)):
        if short := [n for n, one in enumerate(columns) if widths[n] < one.widest]:
            widths[min(short, key=widths.__getitem__)] += 1
    for row in zip(*((one.name, *one.cells) for one in columns), strict=True):
        cells = [wrapped(cell, width) for cell, width in zip(row, widths, strict=True)]
        for depth in range(max(map(len, cells))):
            parts = ("".join(cell[depth : depth + 1]) for cell in cells)
            padded = (
                part + " " * (width - cell_len(part)) for part, width in zip(parts, widths, strict=True)
            )
            yield (" " * _GAP).join(padded).rstrip()
