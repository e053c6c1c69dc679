from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    AtOption,
    Format,
    FormatOption,
    FromOption,
    KnownAtOption,
    LedgerOption,
    PairsArgument,
    RevisionsOption,
    TenorOption,
    ToOption,
    command_group,
)
from fxfix.adapters.cli.output import print_rows, say
from fxfix.fixings import FixingsQuery

app = command_group()


@app.command()
def fixings(
    pairs: PairsArgument = None,
    at: AtOption = None,
    start: FromOption = None,
    end: ToOption = None,
    tenor: TenorOption = None,
    known_at: KnownAtOption = None,
    revisions: RevisionsOption = "latest",
    latest: Annotated[bool, typer.Option("--latest", help="Only the last fix time that matches.")] = False,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print published rates. A pair that is not published is derived from its dollar legs."""
    query = FixingsQuery(
        pairs=pairs or (),
        at=at,
        start=start,
        end=end,
        tenor=tenor,
        known_at=known_at,
        revisions=revisions,
        latest=latest,
    )
    with opened(ledger) as book:
        rows = (fixing.row() for fixing in book.iter_fixings(query))
        if not print_rows(rows, query.columns, form):
            say("No fixing matches. `fxfix fixings --latest` shows the last that the ledger has.")
