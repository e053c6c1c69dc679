"""Rows as a table, CSV or JSON, written as they come."""

import csv
import json
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Any, Final, Generic, TextIO, TypeVar

from fxfix.adapters.presentation.cells import inert, json_value, printable, text_of

T = TypeVar("T")
Row = Mapping[str, object]
Line = Sequence[Any]
"""A row's cells, as one format writes them."""

_ROWS_MEASURED: Final = 2000
"""A table's column widths come from this many rows, so that a long one streams."""


class Tally(Generic[T]):
    """Passes items on, and counts them."""

    def __init__(self, items: Iterable[T]) -> None:
        self._items, self.count = items, 0

    def __iter__(self) -> Iterator[T]:
        for item in self._items:
            self.count += 1
            yield item


CELLS: Final[dict[str, Callable[[object], Any]]] = {
    "table": lambda value: printable(text_of(value)),
    "csv": inert,
    "json": json_value,
}
"""How each format writes a value."""


def lines_of(rows: Iterable[Row], columns: Sequence[str], form: str) -> Iterator[Line]:
    cell = CELLS[form]
    return ([cell(row[column]) for column in columns] for row in rows)


def write_rows(stream: TextIO, form: str, rows: Iterable[Row], columns: Sequence[str]) -> int:
    """Writes a `table`, `csv` or `json`, and returns the number of rows."""
    return write_lines(stream, form, lines_of(rows, columns, form), columns)


def write_lines(stream: TextIO, form: str, lines: Iterable[Line], columns: Sequence[str]) -> int:
    """The same for rows whose cells are written already."""
    tally = Tally(lines)
    {"table": _table, "csv": _csv, "json": _json}[form](stream, iter(tally), columns)
    return tally.count


def _csv(stream: TextIO, lines: Iterator[Line], columns: Sequence[str]) -> None:
    first = list(islice(lines, 1))  # A query that fails does so before the header is out.
    csv.writer(stream, lineterminator="\n").writerows(chain([columns], first, lines))


def _json(stream: TextIO, lines: Iterator[Line], columns: Sequence[str]) -> None:
    opening = "[\n"
    for line in lines:
        stream.write(opening + json.dumps(dict(zip(columns, line, strict=True))))
        opening = ",\n"
    stream.write("[]\n" if opening == "[\n" else "\n]\n")


def _table(stream: TextIO, lines: Iterator[Line], columns: Sequence[str]) -> None:
    if not (head := list(islice(lines, _ROWS_MEASURED))):
        return
    whole = len(head) < _ROWS_MEASURED
    pattern = "".join(
        "%.0s" if whole and not any(cells) else f"%-{max(map(len, (name, *cells)))}s  "
        for name, cells in zip(columns, zip(*head, strict=True), strict=True)
    )
    rows = map(str.rstrip, map(pattern.__mod__, map(tuple, chain([columns], head, lines))))
    while page := list(islice(rows, _ROWS_MEASURED)):
        stream.write("\n".join(page) + "\n")
