from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import DEFAULT_LEDGER, Format, FormatOption, LedgerOption, command_group
from fxfix.adapters.cli.output import print_records, say
from fxfix.cases import Notice

app = command_group()


@app.command()
def notices(
    after: Annotated[int, typer.Option(metavar="POSITION", help="Only notices newer than this one.")] = 0,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print the notices to clients: errors found, restatements and cessations."""
    with opened(ledger) as book:
        if not print_records(book.cases.notices(after=after), Notice, form):
            say("No notice matches.")
