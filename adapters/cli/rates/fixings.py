from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_fixings, print_rows
from fxfix.fixings import FixingsQuery
from fxfix.tick_figures import TICK_COLUMNS, with_ticks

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
    ticks: Annotated[
        bool, option("--ticks", "Add each window's count of ticks, total size and range.")
    ] = False,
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
    if_none = "No fixing matches. `fxfix fixings --latest` shows the last that the ledger has."
    if ticks:
        rows = (with_ticks(one, ledger.explain).row() for one in list(ledger.iter_fixings(query)))
        print_rows(rows, (*query.columns, *TICK_COLUMNS), form, if_none)
    else:
        print_fixings(ledger.iter_columns(query), query.columns, form, if_none)
