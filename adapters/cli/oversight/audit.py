from pathlib import Path
from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, command_group, option
from fxfix.adapters.cli.output import print_records, say
from fxfix.adapters.user_files.whole_files import whole_file
from fxfix.audit import KINDS, AuditEntry, AuditQuery
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

app = command_group()


@app.command()
def audit(
    currency: Annotated[str | None, option("--currency CODE", "A currency or a pair.")] = None,
    start: options.From = None,
    end: options.To = None,
    recorded_from: Annotated[
        str | None, option("--recorded-from TIME", "Only what was recorded from this moment on.")
    ] = None,
    known_at: options.KnownAt = None,
    person: Annotated[str | None, option("--by NAME", "Only this person's.")] = None,
    kinds: Annotated[
        list[str] | None, option("--kind KIND", f"May be repeated: all, {', '.join(sorted(KINDS))}.")
    ] = None,
    output: Annotated[
        Path | None, option("--output FILE", "Write the trail to a .csv, .json or .xlsx file.")
    ] = None,
    report: Annotated[
        Path | None, option("--report FILE", "Write the period's report, as one HTML file.")
    ] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Print the audit trail: who did what, when and why. Or write a period's report for a committee.

    --from and --to are fix times; an entry that has none counts by when it was recorded.
    Publications, carry-forwards and days that have no TN are shown only when --kind asks for them.
    """
    query = AuditQuery(
        currency=currency,
        start=start,
        end=end,
        recorded_from=recorded_from,
        known_at=known_at,
        person=person,
        kinds=kinds or (),
    )
    if report is not None:
        if output is not None or query != AuditQuery(start=start, end=end):
            raise InputError("the report covers all of a period", "With --report, give only --from and --to.")
        page = ledger.audit.report(start=start, end=end)
        with whole_file(report) as draft:
            draft.write_text(page, "utf-8")
        say(f"Wrote the report to {report}.")
    elif output is not None:
        say(f"Wrote {counted(ledger.audit.export(output, query), 'row')} to {output}.")
    else:
        print_records(ledger.audit.iter_trail(query), AuditEntry, form, "No entry matches.")
