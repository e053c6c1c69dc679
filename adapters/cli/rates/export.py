from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    AtOption,
    FromOption,
    KnownAtOption,
    LedgerOption,
    PairsArgument,
    RevisionsOption,
    TenorOption,
    ToOption,
    command_group,
)
from fxfix.adapters.cli.output import say
from fxfix.adapters.presentation.wording import counted
from fxfix.exporting import ExportFormat
from fxfix.fixings import FixingsQuery

app = command_group()


@app.command()
def export(
    pairs: PairsArgument = None,
    output: Annotated[
        str,
        typer.Option("--output", "-o", metavar="FILE", help="Where to write; by default standard output."),
    ] = "-",
    form: Annotated[
        ExportFormat | None, typer.Option("--format", help="By default from the file's name, or csv.")
    ] = None,
    at: AtOption = None,
    start: FromOption = None,
    end: ToOption = None,
    tenor: TenorOption = None,
    known_at: KnownAtOption = None,
    revisions: RevisionsOption = "latest",
    source: Annotated[
        str, typer.Option(metavar="NAME", help="Names the indices of ore and strata.")
    ] = "FXFIX",
    ledger: LedgerOption = DEFAULT_LEDGER,
) -> None:
    """Write fixings in a form that another system reads. The layouts ore, strata and ecb hold spot mids."""
    query = FixingsQuery(
        pairs=pairs or (), at=at, start=start, end=end, tenor=tenor, known_at=known_at, revisions=revisions
    )
    with opened(ledger) as book:
        count = book.export(query, None if output == "-" else output, format=form, source=source)
    say(f"Exported {counted(count, 'rate')}.")
