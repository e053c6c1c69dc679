from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    EditionOption,
    Format,
    FormatOption,
    FromOption,
    LedgerOption,
    command_group,
)
from fxfix.adapters.cli.recording.reporting import tell

app = command_group()


@app.command()
def close(
    through: Annotated[str, typer.Option(metavar="TIME", help="The last fix time to close, inclusive.")],
    start: FromOption = None,
    edition: EditionOption = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Close every open window from each currency's first tick up to a time, and print the fixings.

    A closed window stays closed: ticks that come for it afterwards are late.
    """
    with opened(ledger) as book:
        tell(book.close_windows(through, start=start, edition=edition), form)
