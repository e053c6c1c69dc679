import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.presentation.status_text import findings, next_fix
from fxfix.status import FeedStatus

app = command_group()


@app.command()
def status(ledger: options.Ledger = options.DEFAULT_LEDGER, form: options.Form = Format.TABLE) -> None:
    """Show each feed's last tick, its lag, and its ticks so far in the next window.

    Exits 1 if a currency's next fix is at risk, or its last is overdue.
    """
    found = ledger.feeds.status()
    print_records(found.feeds, FeedStatus, form)
    say(" ".join([next_fix(found), *findings(found)]))
    if not found.ok:
        raise typer.Exit(1)
