from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group, option
from fxfix.adapters.cli.output import say
from fxfix.exporting import ExportFormat
from fxfix.fixings import FixingsQuery
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def export(
    pairs: options.Pairs = None,
    output: Annotated[str, option("--output -o FILE", "Where to write; by default standard output.")] = "-",
    form: Annotated[
        ExportFormat | None, option("--format", "By default from the file's name, or csv.")
    ] = None,
    at: options.At = None,
    start: options.From = None,
    end: options.To = None,
    tenor: options.Tenor = None,
    known_at: options.KnownAt = None,
    revisions: options.Revisions = "latest",
    source: Annotated[str, option("--source NAME", "Names the indices of ore and strata.")] = "FXFIX",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Write fixings in a form that another system reads. The layouts ore, strata and ecb hold spot mids."""
    query = FixingsQuery(
        pairs=pairs or (), at=at, start=start, end=end, tenor=tenor, known_at=known_at, revisions=revisions
    )
    count = ledger.export(query, None if output == "-" else output, format=form, source=source)
    say(f"Exported {counted(count, 'rate')}.")
    if form == "strata":
        say("Strata must first be told of these indices: run this again with --format strata-index.")
