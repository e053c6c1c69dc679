from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_rows
from fxfix.fixings import FixingsQuery

app = command_group()


@app.command()
def fixings(
    pairs: options.Pairs = None,
    at: options.At = None,
    start: options.From = None,
    end: options.To = None,
    tenor: options.Tenor = None,
    known_at: options.KnownAt = None,
    revisions: options.Revisions = "latest",
    latest: Annotated[bool, option("--latest", "Only the last fix time that matches.")] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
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
    rows = (fixing.row() for fixing in ledger.iter_fixings(query))
    print_rows(
        rows,
        query.columns,
        form,
        "No fixing matches. `fxfix fixings --latest` shows the last that the ledger has.",
    )
