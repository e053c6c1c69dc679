import typer
from attrs import asdict

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    ClusterOption,
    Format,
    FormatOption,
    FromOption,
    LedgerOption,
    ToOption,
    WorkersOption,
    command_group,
)
from fxfix.adapters.cli.output import print_rows, say
from fxfix.adapters.presentation.wording import counted
from fxfix.rules.schedule import iso

app = command_group()


@app.command()
def replay(
    start: FromOption = None,
    end: ToOption = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Recompute every revision from recorded ticks and rules. Prints what differs, and then exits 1."""
    with opened(ledger) as book:
        result = book.replay(start=start, end=end, workers=workers, cluster=cluster)
    rows = (asdict(mismatch) | {"fix_time": iso(mismatch.fix_time)} for mismatch in result.mismatches)
    print_rows(rows, ["fix_time", "pair", "tenor", "recorded", "replayed"], form)
    levels = f" and {counted(result.index_levels, 'index level')}" if result.index_levels else ""
    verdict = "all identical" if result.ok else counted(len(result.mismatches), "difference")
    if result.ok and not result.windows:
        verdict = "no window is closed in this period"
    rates, times = counted(result.rates, "rate"), counted(result.fix_times, "fix time")
    say(f"Replayed {rates}{levels} at {times}: {verdict}.")
    raise typer.Exit(0 if result.ok else 1)
