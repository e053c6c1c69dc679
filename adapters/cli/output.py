"""Rows go to standard output; everything said about them goes to standard error."""

import sys
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from itertools import islice
from shutil import get_terminal_size
from textwrap import fill
from typing import TYPE_CHECKING, Final

from attrs import AttrsInstance, asdict, fields_dict

from fxfix.adapters.cli.options import Format
from fxfix.adapters.cli.repeating import same_command
from fxfix.adapters.cli.spelling import with_flags
from fxfix.adapters.exports.rows import Line, lines_of, write_lines
from fxfix.adapters.exports.rows import Row as Row
from fxfix.adapters.presentation.cells import printable

if TYPE_CHECKING:
    from fxfix.fixings import FixingColumns
    from fxfix.rule_books import RuleFile

_MOST_ROWS: Final = 200
_ROWS_IF_CUT: Final = 30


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
    """Prints the rows as they come. If there are none, it says `if_none`.

    On a terminal a long table is cut, if this command can print all of it.
    """
    lines = lines_of(rows, columns, form)
    _print(lines, columns, form, if_none, None)
    deque(lines, 0)  # A summary or an exit status may rest on the rows that were not shown.


def print_fixings(
    parts: Iterable["FixingColumns"],
    columns: Sequence[str],
    form: Format,
    if_none: str = "",
    whole: str | None = None,
) -> None:
    """As `print_rows`, but rates that are not shown are not read. `whole` is another command to print all."""
    from fxfix.adapters.exports.fixing_cells import fixing_lines

    _print(fixing_lines(parts, columns, form), columns, form, if_none, whole)


def _print(
    lines: Iterator[Line], columns: Sequence[str], form: Format, if_none: str, whole: str | None
) -> None:
    if form is Format.TABLE and (room := terminal_width()):
        count = _print_fitted(lines, columns, room, whole or same_command())
    else:
        count = write_lines(sys.stdout, form, lines, columns)
    if not count and if_none:
        say(if_none)


def _print_fitted(lines: Iterator[Line], columns: Sequence[str], room: int, whole: str | None) -> int:
    from fxfix.adapters.cli.terminal_table import fitted_lines

    if not (rows := list(islice(lines, _MOST_ROWS + 1 if whole else None))):
        return 0
    is_cut = whole and len(rows) > _MOST_ROWS
    print(*fitted_lines(columns, rows[:_ROWS_IF_CUT] if is_cut else rows, room), sep="\n", flush=True)
    if is_cut:
        print(
            f"... These are the first {_ROWS_IF_CUT} rows. To print them all:\n  {printable(whole or '')}",
            flush=True,
        )
    return len(rows)


def print_text(lines: Iterable[str], hanging: int = 0) -> None:
    """On a terminal a long line wraps, and goes on `hanging` columns beyond its own indent."""
    room = terminal_width()
    for line in map(printable, lines):
        if room and len(line) > room:
            indent = min(len(line) - len(line.lstrip()) + hanging, room // 2)
            line = fill(line, room, subsequent_indent=" " * indent, break_on_hyphens=False)
        print(line)


def terminal_width() -> int | None:
    """None when the output goes to a pipe or a file, which gets every row and column."""
    return get_terminal_size().columns if sys.stdout.isatty() else None


def print_records(
    records: Iterable[AttrsInstance], kind: type[AttrsInstance], form: Format, if_none: str = ""
) -> None:
    """One row for each record, with a column for each field."""
    print_rows((asdict(record, recurse=False) for record in records), list(fields_dict(kind)), form, if_none)
