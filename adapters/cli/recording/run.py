from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.reading_options import with_read_options
from fxfix.adapters.cli.recording.reporting import PathsArgument, QuietOption, RecordedByOption, tell
from fxfix.adapters.tick_files.options import ReadOptions

app = command_group()


@app.command()
@with_read_options
def run(
    paths: PathsArgument,
    reading: ReadOptions,
    through: Annotated[
        str | None, option("--through TIME", "Close every window from the first tick up to this time.")
    ] = None,
    edition: options.Edition = None,
    rules: options.Rules = None,
    waive: options.Waive = None,
    by: RecordedByOption = None,
    quiet: QuietOption = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record tick files, close the windows they cover, and print the fixings of the pairs read.

    The ledger adopts an overlay given with --rules, for this run and later ones.
    """
    report = ledger.run(
        paths, reading, rules=rules or (), edition=edition, through=through, by=by, waive=waive or ()
    )
    tell(report, None if quiet else form)
