from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.cli.recording.reporting import PathsArgument, RecordedByOption, tell
from fxfix.adapters.tick_files.options import ReadOptions

app = command_group()


@app.command()
@with_read_options
def ingest(
    paths: PathsArgument,
    reading: ReadOptions,
    rules: options.Rules = None,
    waive: options.Waive = None,
    by: RecordedByOption = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Record tick files without closing any window."""
    tell(ledger.ingest(paths, reading, rules=rules or (), by=by, waive=waive or ()), None)
