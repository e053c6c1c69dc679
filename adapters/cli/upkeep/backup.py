from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import DEFAULT_LEDGER, LedgerOption, command_group
from fxfix.adapters.cli.output import say
from fxfix.adapters.presentation.wording import counted

app = command_group()


@app.command()
def backup(
    destination: Annotated[
        str, typer.Argument(metavar="PATH|URL", help="A new file, or an empty PostgreSQL schema.")
    ],
    ledger: LedgerOption = DEFAULT_LEDGER,
) -> None:
    """Copy the ledger as of one moment, while others write to it. The copy is a ledger."""
    with opened(ledger) as book:
        events = book.backup(destination)
    say(f"Copied {counted(events, 'event')}. A backup holds no private key and no archive.")
