"""Rows as a table, CSV or JSON, written as they come."""

import csv
import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice
from typing import Final, Generic, TextIO, TypeVar

from fxfix.adapters.presentation.cells import inert, json_value, printable, text_of

T = TypeVar("T")
Row = Mapping[str, object]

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


def write_rows(stream: TextIO, form: str, rows: Iterable[Row], columns: Sequence[str]) -> int:
    """Writes a `table`, `csv` or `json`, and returns the number of rows."""
    tally = Tally(rows)
    {"table": _table, "csv": _csv, "json": _json}[form](stream, iter(tally), columns)
    return tally.count


def _csv(stream: TextIO, rows: Iterator[Row], columns: Sequence[str]) -> None:
    first = list(islice(rows, 1))  # A query that fails does so before the header is out.
    writer = csv.writer(stream, lineterminator="\n")
    writer.writerow(columns)
    writer.writerows([inert(row[column]) for column in columns] for row in chain(first, rows))


def _json(stream: TextIO, rows: Iterator[Row], columns: Sequence[str]) -> None:
    opening = "[\n"
    for row in rows:
        stream.write(opening + json.dumps({column: json_value(row[column]) for column in columns}))
        opening = ",\n"
    stream.write("[]\n" if opening == "[\n" else "\n]\n")


def _table(stream: TextIO, rows: Iterator[Row], columns: Sequence[str]) -> None:
    lines = ([printable(text_of(row[column])) for column in columns] for row in rows)
    head = list(islice(lines, _ROWS_MEASURED))
    if not head:
        return
    whole = len(head) < _ROWS_MEASURED
    shown = [index for index in range(len(columns)) if not whole or any(line[index] for line in head)]
    widths = {index: max(len(line[index]) for line in (columns, *head)) for index in shown}
    for line in chain([columns], head, lines):
        print("  ".join(line[index].ljust(widths[index]) for index in shown).rstrip(), file=stream)
