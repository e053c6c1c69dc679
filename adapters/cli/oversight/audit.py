from typing import Annotated

import typer

from fxfix.adapters.cli.ledgers import opened
from fxfix.adapters.cli.options import (
    DEFAULT_LEDGER,
    Format,
    FormatOption,
    FromOption,
    KnownAtOption,
    LedgerOption,
    ToOption,
    command_group,
)
from fxfix.adapters.cli.output import print_records, say
from fxfix.audit import KINDS, AuditEntry, AuditQuery

app = command_group()


@app.command()
def audit(
    currency: Annotated[str | None, typer.Option(metavar="CODE", help="A currency or a pair.")] = None,
    start: FromOption = None,
    end: ToOption = None,
    recorded_from: Annotated[
        str | None, typer.Option(metavar="TIME", help="Only what was recorded from this moment on.")
    ] = None,
    known_at: KnownAtOption = None,
    person: Annotated[str | None, typer.Option("--by", metavar="NAME", help="Only this person's.")] = None,
    kinds: Annotated[
        list[str] | None,
        typer.Option("--kind", metavar="KIND", help=f"May be repeated: all, {', '.join(sorted(KINDS))}."),
    ] = None,
    ledger: LedgerOption = DEFAULT_LEDGER,
    form: FormatOption = Format.TABLE,
) -> None:
    """Print the audit trail."""
    query = AuditQuery(
        currency=currency,
        start=start,
        end=end,
        recorded_from=recorded_from,
        known_at=known_at,
        person=person,
        kinds=kinds or (),
    )
    with opened(ledger) as book:
        if not print_records(book.audit.iter_trail(query), AuditEntry, form):
            say("No entry matches.")
