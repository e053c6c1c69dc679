from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import Format, argument, command_group
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.integrity.faults import Fault
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def copy(
    places: Annotated[
        list[str],
        argument("[FROM] TO", "FROM is by default --ledger. TO is an empty PostgreSQL schema or a new file."),
    ],
    location: options.Location = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Move a ledger between SQLite and PostgreSQL with every hash intact, and verify the copy.

    The original is left as it is. Prints each fault, and then exits 1.
    """
    if len(places) > 2:
        raise InputError("more than two ledgers are named", "Write `fxfix copy FROM TO`.")
    *_, source, destination = location, *places
    with opened(source) as original, opened(destination) as copied:
        last = original.checkpoint()
        events = original.backup(destination)
        result = copied.verify(checkpoints=[last])
        print_records(result.faults, Fault, form)
        verdict = "Its hashes hold." if result.ok else "It has faults: run `fxfix verify` on the original."
        say(f"Copied {counted(events, 'event')} to {copied.name}. {verdict}")
    raise typer.Exit(0 if result.ok else 1)
