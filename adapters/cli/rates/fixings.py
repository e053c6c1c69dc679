from typing import Annotated, Final

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_fixings, print_rows
from fxfix.fixings import Fixing, FixingsQuery
from fxfix.ledger import Ledger

app = command_group()

_TICK_COLUMNS: Final = ("ticks", "size", "low", "high")


def _tick_figures(ledger: Ledger, fixing: Fixing) -> dict[str, object]:
    """Empty cells for a rate that was not made from ticks."""
    if fixing.status != "fixed":
        return dict.fromkeys(_TICK_COLUMNS)
    told = ledger.explain(fixing.pair, fixing.fix_time, tenor=fixing.tenor, known_at=fixing.published_at)
    return dict(zip(_TICK_COLUMNS, (told.ticks_used, told.total_size, told.low, told.high), strict=True))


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
        rows = (one.row() | _tick_figures(ledger, one) for one in list(ledger.iter_fixings(query)))
        print_rows(rows, (*query.columns, *_TICK_COLUMNS), form, if_none)
    else:
        print_fixings(ledger.iter_columns(query), query.columns, form, if_none)
