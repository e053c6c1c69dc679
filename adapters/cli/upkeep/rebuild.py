from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group
from fxfix.adapters.cli.output import say
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def rebuild(ledger: options.Ledger = options.DEFAULT_LEDGER) -> None:
    """Drop the projections and make them again from the log."""
    say(f"Rebuilt the projections from {counted(ledger.rebuild(), 'event')}.")
