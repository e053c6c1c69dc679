from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import DEFAULT_LEDGER, LedgerOption, command_group
from fxfix.adapters.cli.output import say
from fxfix.adapters.presentation.wording import counted

app = command_group()


@app.command()
def rebuild(ledger: LedgerOption = DEFAULT_LEDGER) -> None:
    """Drop the projections and make them again from the log."""
    with opened(ledger) as book:
        say(f"Rebuilt the projections from {counted(book.rebuild(), 'event')}.")
