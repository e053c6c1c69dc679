from pathlib import Path
from typing import Annotated, Final

from attrs import asdict, fields_dict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_rows, say
from fxfix.cases import CaseStatus
from fxfix.restatements import DatedBy, Restatement, RestatementQuery
from fxfix.rules.wording import counted

app = command_group()

_BRIEF_COLUMNS: Final = (
    *("id", "status", "currencies", "first", "rates", "basis_points"),
    *("proposed_by", "decided_by", "decided_at", "reason"),
)


@app.command()
def restatements(
    currency: Annotated[str | None, option("--currency CODE", "A currency or a pair.")] = None,
    start: options.From = None,
    end: options.To = None,
    dated_by: Annotated[
        DatedBy, option("--dated-by", "Select by the fix times changed, or by when the case was decided.")
    ] = "fixing",
    person: Annotated[str | None, option("--by NAME", "Cases proposed, decided or reviewed by them.")] = None,
    status: Annotated[CaseStatus | None, option("--status", "Only cases with this status.")] = None,
    awaiting_review: Annotated[bool, option("--awaiting-review", "Only those not yet reviewed.")] = False,
    after: options.After = None,
    newest_first: options.NewestFirst = False,
    limit: options.Limit = None,
    output: Annotated[Path | None, option("--output FILE", "Write a .csv, .json or .xlsx file.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print a row for each case, with its dates, people, reasons and size."""
    query = RestatementQuery(
        currency=currency,
        start=start,
        end=end,
        dated_by=dated_by,
        person=person,
        status=status,
        awaiting_review=awaiting_review,
        after=after,
        newest_first=newest_first,
        limit=limit,
    )
    if output is not None:
        say(f"Wrote {counted(ledger.restatements.export(output, query), 'row')} to {output}.")
    else:
        columns = _BRIEF_COLUMNS if form is Format.TABLE else tuple(fields_dict(Restatement))
        print_rows(map(asdict, ledger.restatements.list(query)), columns, form, "No case matches.")
