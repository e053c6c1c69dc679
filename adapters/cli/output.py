"""Rows go to standard output; everything said about them goes to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice
from typing import Final

from attrs import AttrsInstance, asdict, fields_dict

from fxfix.adapters.cli.options import Format
from fxfix.adapters.exports.rows import Row as Row
from fxfix.adapters.exports.rows import write_csv, write_json
from fxfix.adapters.presentation.cells import printable, text_of

_ROWS_MEASURED: Final = 2000
"""A table's column widths come from this many rows, so that a long one streams."""


def say(message: str) -> None:
    print("\n".join(printable(line) for line in message.split("\n")), file=sys.stderr)


def warn(message: str) -> None:
    say(f"warning: {message}")


def print_rows(rows: Iterable[Row], columns: Sequence[str], form: Format) -> int:
    """Prints the rows as they come, and returns how many there were."""
    count = 0

    def counted() -> Iterator[Row]:
        nonlocal count
        for row in rows:
            count += 1
            yield row

    if form is Format.TABLE:
        _table(counted(), columns)
    else:
        (write_csv if form is Format.CSV else write_json)(sys.stdout, counted(), columns)
    return count


def print_records(records: Iterable[AttrsInstance], kind: type[AttrsInstance], form: Format) -> int:
    """One row for each record, with a column for each field."""
    return print_rows((asdict(record, recurse=False) for record in records), list(fields_dict(kind)), form)


def _table(rows: Iterator[Row], columns: Sequence[str]) -> None:
    lines = ([printable(text_of(row[column])) for column in columns] for row in rows)
    head = list(islice(lines, _ROWS_MEASURED))
    if not head:
        return
    whole = len(head) < _ROWS_MEASURED
    shown = [index for index in range(len(columns)) if not whole or any(line[index] for line in head)]
    widths = {index: max(len(line[index]) for line in (columns, *head)) for index in shown}
    for line in chain([columns], head, lines):
        print("  ".join(line[index].ljust(widths[index]) for index in shown).rstrip())
