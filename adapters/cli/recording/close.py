from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.recording.reporting import QuietOption, tell

app = command_group()


@app.command()
def close(
    through: Annotated[str, option("--through TIME", "The last fix time to close, inclusive.")],
    start: options.From = None,
    edition: options.Edition = None,
    quiet: QuietOption = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Close every open window from each currency's first tick up to a time, and print the fixings.

    A closed window stays closed: ticks that come for it afterwards are late. One that has not
    ended by the clock stays open.
    """
    tell(ledger.close_windows(through, start=start, edition=edition), None if quiet else form)
