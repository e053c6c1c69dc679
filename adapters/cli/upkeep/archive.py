from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    ByOption,
    Format,
    FormatOption,
    LedgerOption,
    command_group,
)
from fxfix.adapters.cli.output import print_records
from fxfix.archives import Archive

app = command_group("Ticks past their retention period, in files that the ledger verifies and replays from.")


@app.command()
def create(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new archive.")],
    by: ByOption,
    through: Annotated[
        str | None,
        typer.Option("--through", metavar="TIME", help="The last fix time; by default all that may go."),
    ] = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Move out the oldest ticks. Rates, rules and decisions stay in the ledger."""
    with opened(ledger) as book:
        print_records([book.archives.create(file, by=by, through=through)], Archive, form)


@app.command("list")
def list_archives(ledger: LedgerOption = DEFAULT_LEDGER, form: FormatOption = Format.TABLE) -> None:
    """Each archive, and where it is found now."""
    with opened(ledger) as book:
        print_records(book.archives.list(), Archive, form)
