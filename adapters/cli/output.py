"""Rows go to standard output; everything said about them goes to standard error."""

import sys
from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING

from attrs import AttrsInstance, asdict, fields_dict

from fxfix.adapters.cli.options import Format
from fxfix.adapters.cli.spelling import with_flags
from fxfix.adapters.exports.rows import Row as Row
from fxfix.adapters.exports.rows import write_rows
from fxfix.adapters.presentation.cells import printable

if TYPE_CHECKING:
    from fxfix.rule_books import RuleFile


def say(message: str) -> None:
    print("\n".join(printable(line) for line in with_flags(message).split("\n")), file=sys.stderr)


def warn(*messages: str) -> None:
    for message in messages:
        say(f"warning: {message}")


def rule_text(files: Iterable["RuleFile"]) -> str:
    """Rule files one after another, each under a comment with its name."""
    lines = (line for file in files for line in (f"# {file.name}", *file.text.expandtabs().splitlines(), ""))
    return "\n".join(map(printable, lines))


def print_rows(rows: Iterable[Row], columns: Sequence[str], form: Format, if_none: str = "") -> None:
    """Prints the rows as they come. If there are none, it says `if_none`."""
    if not write_rows(sys.stdout, form, rows, columns) and if_none:
        say(if_none)


def print_records(
    records: Iterable[AttrsInstance], kind: type[AttrsInstance], form: Format, if_none: str = ""
) -> None:
    """One row for each record, with a column for each field."""
    print_rows((asdict(record, recurse=False) for record in records), list(fields_dict(kind)), form, if_none)
