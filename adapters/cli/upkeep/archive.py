from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records
from fxfix.archives import Archive

app = command_group("Ticks past their retention period, in files that the ledger verifies and replays from.")


@app.command()
def create(
    file: Annotated[Path, argument("FILE", "The new archive.")],
    by: options.By,
    through: Annotated[
        str | None, option("--through TIME", "The last fix time; by default all that may go.")
    ] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Move out the oldest ticks. Rates, rules and decisions stay in the ledger."""
    print_records([ledger.archives.create(file, by=by, through=through)], Archive, form)


@app.command("list")
def list_archives(ledger: options.Ledger = options.DEFAULT_LEDGER, form: options.Form = Format.TABLE) -> None:
    """Each archive, and where it is found now."""
    print_records(ledger.archives.list(), Archive, form)
