import typer
from attrs import asdict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group
from fxfix.adapters.cli.output import print_rows, say
from fxfix.rules.schedule import iso

app = command_group()


@app.command()
def replay(
    start: options.From = None,
    end: options.To = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Recompute every revision from recorded ticks and rules. Prints what differs, and then exits 1."""
    result = ledger.replay(start=start, end=end, workers=workers, cluster=cluster)
    rows = (asdict(mismatch) | {"fix_time": iso(mismatch.fix_time)} for mismatch in result.mismatches)
    print_rows(rows, ["fix_time", "pair", "tenor", "recorded", "replayed"], form)
    say(result.summary)
    raise typer.Exit(0 if result.ok else 1)
