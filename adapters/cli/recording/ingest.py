from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import DEFAULT_LEDGER, LedgerOption, RulesOption, command_group
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.cli.recording.reporting import PathsArgument, RecordedByOption, tell
from fxfix.adapters.tick_files.options import ReadOptions

app = command_group()


@app.command()
@with_read_options
def ingest(
    paths: PathsArgument,
    reading: ReadOptions,
    rules: RulesOption = None,
    by: RecordedByOption = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
) -> None:
    """Record tick files without closing any window."""
    with opened(ledger) as book:
        tell(book.ingest(paths, reading, rules=rules or (), by=by), None)
