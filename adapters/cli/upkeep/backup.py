from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import argument, command_group
from fxfix.adapters.cli.output import say
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def backup(
    destination: Annotated[str, argument("PATH|URL", "A new file, or an empty PostgreSQL schema.")],
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Copy the ledger as of one moment, while others write to it. The copy is a ledger."""
    events = ledger.backup(destination)
    say(f"Copied {counted(events, 'event')}. A backup holds no private key and no archive.")
