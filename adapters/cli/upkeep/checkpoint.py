import sys
from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import command_group, option
from fxfix.adapters.cli.output import say
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def checkpoint(
    output: Annotated[Path | None, option("--output -o FILE", "A new file to write it to.")] = None,
    fresh: Annotated[
        bool, option("--fresh", "First make one for any ticks recorded since the last.")
    ] = False,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
) -> None:
    """Print the last checkpoint. Whoever keeps it can later show that the log has only grown."""
    found = ledger.checkpoint(fresh=fresh)
    if output:
        found.save(output)
    else:
        sys.stdout.buffer.write(found.text.encode())  # A signed note is UTF-8 on any terminal.
    say(f"This {'signed' if found.signed else 'unsigned'} checkpoint covers {counted(found.size, 'event')}.")
