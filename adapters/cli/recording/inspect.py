"""`fxfix inspect`"""

from collections.abc import Iterator
from typing import Annotated

from attrs import evolve

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group
from fxfix.adapters.cli.output import Row, print_rows, say, warn
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.tick_files.inspection import COLUMNS, inspect
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import find_sources
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()

_FOR_A_SCREEN = tuple(column for column in COLUMNS if column not in ("layout", "zone", "columns", "bad_rows"))


@app.command()
@with_read_options
def inspect_files(
    paths: Annotated[list[str], argument("PATH...", "Files or folders; - is standard input.")],
    reading: ReadOptions,
    rules: options.Rules = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Show how tick files would be read, one row for each instrument of each file. Nothing is recorded.

    Exits 2 if `fxfix run` would refuse a file. Prices are held against the ledger, if there is one.
    """
    refused: list[InputError] = []

    def rows() -> Iterator[Row]:
        described = None
        for source in find_sources(paths, evolve(reading, skip_bad_rows=True), notify=say):
            found = inspect(source)
            if found.summary != described:
                say(f"{source.name}: {(described := found.summary)}")
            for remark in found.remarks:
                warn(remark if remark.startswith(source.name) else f"{source.name}: {remark}")
            if source.first_bad and not reading.skip_bad_rows:
                refused.append(source.first_bad)
            for failed in ledger.check([source], reading, rules=rules or ()):
                warn(f"{failed.place}: {failed.cause} ({failed.check}, {counted(failed.ticks, 'tick')}).")
                refused.append(failed.refusal())
            yield from found.rows

    print_rows(list(rows()), _FOR_A_SCREEN if form == Format.TABLE else COLUMNS, form)
    if refused:
        raise refused[0]
