"""What the recording commands share."""

from typing import Annotated, Final

from fxfix.adapters.arguments.tickers import names_of
from fxfix.adapters.cli.options import Format, argument, option
from fxfix.adapters.cli.output import print_fixings, say, warn
from fxfix.adapters.cli.repeating import on_same_ledger
from fxfix.adapters.presentation.cells import text_of
from fxfix.fixings import COLUMNS
from fxfix.recording import Report

PathsArgument = Annotated[
    list[str], argument("PATH...", "Tick files, archives or folders; - is standard input.")
]
RecordedByOption = Annotated[
    str | None, option("--by NAME", "Who loads the ticks. By default, your login name.")
]
QuietOption = Annotated[bool, option("--quiet -q", "Print the summary and any warnings, and no rates.")]
_MOST_PAIRS_NAMED: Final = 12


def tell(report: Report, form: Format | None) -> None:
    """Prints a run's fixings, then its warnings and summary, even if the pipe for the rows has closed."""
    try:
        if form is not None:
            print_fixings(report.iter_columns(), COLUMNS, form, whole=_look_up(report))
    finally:
        warn(*report.warnings)
        say(report.summary)


def _look_up(report: Report) -> str | None:
    """The command that prints a run's fixings again, and records nothing."""
    if (query := report.query) is None:
        return None
    pairs = names if len(names := names_of(query.pairs)) <= _MOST_PAIRS_NAMED else ()
    return on_same_ledger("fixings", *pairs, "--from", text_of(query.start), "--to", text_of(query.end))
