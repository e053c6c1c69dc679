from typing import Annotated

from attrs import asdict, fields_dict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import Row, print_rows
from fxfix.rules.errors import InputError
from fxfix.work import WORK_KINDS, FixingCasework, WorkItem

app = command_group()


@app.command()
def work(
    person: Annotated[str | None, option("--by NAME", "Only what this person can do.")] = None,
    kinds: Annotated[list[str] | None, option("--kind KIND", f"Any of {', '.join(WORK_KINDS)}.")] = None,
    after: Annotated[str | None, option("--after CURSOR", "Go on from the row with this cursor.")] = None,
    limit: options.Limit = None,
    pair: Annotated[str | None, option("--pair PAIR", "With --at: one fixing.")] = None,
    at: Annotated[str | None, option("--at TIME", "With --pair: one fixing.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print open work with its deadlines. Or one fixing's alerts, complaints and pending cases."""
    if pair is None and at is None:
        items = ledger.work.list(person, kinds=kinds or (), after=after, limit=limit)
        paging = form is not Format.TABLE or limit is not None
        columns = [name for name in fields_dict(WorkItem) if paging or name != "cursor"]
        print_rows(map(asdict, items), columns, form, "Nothing is waiting.")
    elif pair is None or at is None or (person, kinds or None, after, limit) != (None,) * 4:
        raise InputError("a fixing is a pair at a fix time", "Give --pair and --at, and no other filter.")
    else:
        rows = _rows(ledger.work.on_fixing(pair, at))
        print_rows(rows, ("kind", "id", "status", "subject"), form, "Nothing concerns this fixing.")


def _rows(found: FixingCasework) -> list[Row]:
    items = [
        *(("case", one.id, one.status, one.reason) for one in found.pending_cases),
        *(("complaint", one.id, one.status, one.text) for one in found.complaints),
        *(("alert", one.id, one.status, f"{one.kind}: {one.pair} {one.evidence}") for one in found.alerts),
    ]
    return [dict(zip(("kind", "id", "status", "subject"), item, strict=True)) for item in items]
