from typing import Annotated

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_records
from fxfix.complaints import Complaint

app = command_group(
    "Complaints about the benchmark. Each is examined by someone who had no part in the matter."
)

ComplaintArgument = Annotated[int, argument("ID", "The complaint's number.")]


@app.command()
def record(
    text: Annotated[str, argument("TEXT", "The complaint.")],
    complainant: Annotated[str, option("--complainant NAME", "Who complains.")],
    by: options.By,
    pair: Annotated[str | None, option("--pair PAIR", "The pair concerned.")] = None,
    at: Annotated[str | None, option("--at TIME", "The fix time concerned.")] = None,
    case: Annotated[list[int] | None, option("--case ID", "A case to link. May be repeated.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Record a complaint that has been received."""
    made = ledger.complaints.record(text, complainant=complainant, by=by, pair=pair, at=at, cases=case or ())
    print_records([made], Complaint, form)


@app.command()
def link(
    complaint: ComplaintArgument,
    case: Annotated[int, option("--case ID", "The restatement case.")],
    by: options.By,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Link a complaint to a restatement case."""
    print_records([ledger.complaints.link(complaint, case, by=by)], Complaint, form)


def _examination(name: str, *, upheld: bool) -> None:
    @app.command(name, help=f"{name.title()} a complaint. Exits 1 if the examiner had a part in the matter.")
    def examine(
        complaint: ComplaintArgument,
        finding: Annotated[str, option("--finding TEXT", "What the examination found.")],
        by: options.By,
        ledger: options.Ledger = options.DEFAULT_LEDGER,
        form: options.Form = Format.TABLE,
    ) -> None:
        examined = ledger.complaints.examine(complaint, upheld=upheld, finding=finding, by=by)
        print_records([examined], Complaint, form)


_examination("uphold", upheld=True)
_examination("dismiss", upheld=False)


@app.command("list")
def list_complaints(
    only_open: Annotated[bool, option("--open", "Only those not yet examined.")] = False,
    pair: Annotated[str | None, option("--pair PAIR", "Only those about this pair's currencies.")] = None,
    after: options.After = None,
    newest_first: options.NewestFirst = False,
    limit: options.Limit = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """The complaints, oldest first."""
    found = ledger.complaints.list(
        only_open=only_open, pair=pair, after=after, newest_first=newest_first, limit=limit
    )
    print_records(found, Complaint, form, "No complaint matches.")
