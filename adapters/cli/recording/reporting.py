"""What the recording commands share."""

from typing import Annotated

from fxfix.adapters.cli.options import Format, argument, option
from fxfix.adapters.cli.output import print_rows, say, warn
from fxfix.fixings import COLUMNS
from fxfix.recording import Report

PathsArgument = Annotated[
    list[str], argument("PATH...", "Tick files, archives or folders; - is standard input.")
]
RecordedByOption = Annotated[
    str | None, option("--by NAME", "Who loads the ticks. By default, your login name.")
]


def tell(report: Report, form: Format | None) -> None:
    """Prints a run's fixings, then its warnings and summary, even if the pipe for the rows has closed."""
    try:
        if form is not None:
            print_rows((fixing.row() for fixing in report.iter_fixings()), COLUMNS, form)
    finally:
        warn(*report.warnings)
        say(report.summary)
