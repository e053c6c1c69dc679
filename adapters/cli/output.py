"""Rows go to standard output; everything said about them goes to standard error."""

import sys
from collections.abc import Iterable, Iterator, Sequence

from attrs import AttrsInstance, asdict, fields_dict

from fxfix.adapters.cli.options import Format
from fxfix.adapters.cli.spelling import with_flags
from fxfix.adapters.exports.rows import WRITERS
from fxfix.adapters.exports.rows import Row as Row
from fxfix.adapters.presentation.cells import printable


def say(message: str) -> None:
    print("\n".join(printable(line) for line in with_flags(message).split("\n")), file=sys.stderr)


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

    WRITERS[form](sys.stdout, counted(), columns)
    return count


def print_records(records: Iterable[AttrsInstance], kind: type[AttrsInstance], form: Format) -> int:
    """One row for each record, with a column for each field."""
    return print_rows((asdict(record, recurse=False) for record in records), list(fields_dict(kind)), form)
