from pathlib import Path
from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    ClusterOption,
    Format,
    FormatOption,
    KeyOption,
    LedgerOption,
    WorkersOption,
    command_group,
)
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.presentation.wording import counted

app = command_group()


@app.command()
def verify(
    checkpoints: Annotated[
        list[Path] | None,
        typer.Option("--checkpoint", metavar="FILE", help="One kept from earlier. May be repeated."),
    ] = None,
    keys: KeyOption = None,
    workers: WorkersOption = None,
    cluster: ClusterOption = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Check hashes, checkpoints, archives and projections. Prints each fault, and then exits 1."""
    with opened(ledger) as book:
        result = book.verify(checkpoints=checkpoints or (), keys=keys or (), workers=workers, cluster=cluster)
    print_records(result.faults, Fault, form)
    verdict = (
        "the hashes hold and the projections agree" if result.ok else counted(len(result.faults), "fault")
    )
    say(f"Verified {counted(result.events, 'event')}: {verdict}.")
    if result.ok and checkpoints:
        say(f"The log extends {counted(len(checkpoints), 'kept checkpoint')}.")
    if result.ok and result.checkpoint and result.checkpoint.signed:
        say(f"The last checkpoint is signed by {result.checkpoint.key.hex()}.")
    for caution in result.cautions:
        say(caution)
    raise typer.Exit(0 if result.ok else 1)
