import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import DEFAULT_LEDGER, Format, FormatOption, LedgerOption, command_group
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.store.verification import Fault
from fxfix.adapters.wording import counted

app = command_group()


@app.command()
def verify(ledger: LedgerOption = DEFAULT_LEDGER, form: FormatOption = Format.TABLE) -> None:
    """Check the log's hashes, and the projections against the log. Prints each fault, and then exits 1."""
    with opened(ledger) as book:
        result = book.verify()
    print_records(result.faults, Fault, form)
    verdict = (
        "the hashes hold and the projections agree" if result.ok else counted(len(result.faults), "fault")
    )
    say(f"Verified {counted(result.events, 'event')}: {verdict}.")
    raise typer.Exit(0 if result.ok else 1)
