from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.integrity.faults import Fault
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def verify(
    checkpoints: Annotated[
        list[Path] | None, option("--checkpoint FILE", "One kept from earlier. May be repeated.")
    ] = None,
    keys: options.Key = None,
    witnesses: options.Witness = None,
    certificates: options.Certificate = None,
    workers: options.Workers = None,
    cluster: options.Cluster = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Check hashes, checkpoints, archives and projections. Prints each fault, and then exits 1."""
    result = ledger.verify(
        checkpoints=checkpoints or (),
        keys=keys or (),
        workers=workers,
        cluster=cluster,
        witnesses=witnesses or (),
        certificates=certificates or (),
    )
    print_records(result.faults, Fault, form)
    say(result.summary)
    if result.ok and checkpoints:
        say(f"The log extends {counted(len(checkpoints), 'kept checkpoint')}.")
    if result.ok and result.checkpoint and result.checkpoint.signed:
        say(f"The last checkpoint is signed by {result.checkpoint.key.hex()}.")
    if len(result.stamps) > 1:
        say(f"The log holds {len(result.stamps):,} good time stamps. The last follows.")
    for line in (*result.stamps[-1:], *result.witnessed, *result.cautions):
        say(str(line))
    raise typer.Exit(0 if result.ok else 1)
