from collections.abc import Iterable
from typing import Annotated, Final

from attrs import asdict, fields_dict

from fxfix.adapters.cli import options
from fxfix.adapters.cli.options import Format, argument, command_group, option
from fxfix.adapters.cli.output import print_rows
from fxfix.alerts import Alert, AlertStatus

app = command_group("An alert is open until a person closes it with a finding, or turns it into a case.")

AlertArgument = Annotated[int, argument("ID", "The alert's number.")]

_BRIEF_COLUMNS: Final = (
    *("id", "kind", "status", "pair", "fix_time"),
    *("assigned_to", "closed_by", "case", "finding", "evidence"),
)


@app.command("list")
def list_alerts(
    pair: Annotated[str | None, argument("[PAIR]", "A pair or a currency. By default, all.")] = None,
    start: options.From = None,
    end: options.To = None,
    status: Annotated[AlertStatus | None, option("--status", "Only alerts with this status.")] = None,
    kind: Annotated[str | None, option("--kind KIND", "Such as run-up or thin-window.")] = None,
    assigned_to: Annotated[str | None, option("--assigned-to NAME", "Only this person's.")] = None,
    after: options.After = None,
    newest_first: options.NewestFirst = False,
    limit: options.Limit = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """The alerts, in order of fix time."""
    found = ledger.alerts.list(
        pair,
        start=start,
        end=end,
        status=status,
        kind=kind,
        assigned_to=assigned_to,
        after=after,
        newest_first=newest_first,
        limit=limit,
    )
    _print(found, form)


@app.command()
def assign(
    alert: AlertArgument,
    by: options.By,
    assignee: Annotated[str | None, argument("[NAME]", "Who is to answer it. With none, anyone.")] = None,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Put an alert on one person's work list, or back on everyone's."""
    _print([ledger.alerts.assign(alert, assignee, by=by)], form)


@app.command()
def close(
    alerts: Annotated[list[int], argument("ID...", "The alerts' numbers.")],
    finding: Annotated[str, option("--finding TEXT", "What you found.")],
    by: options.By,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Close alerts that need no restatement."""
    _print(ledger.alerts.close_all(alerts, by=by, finding=finding), form)


@app.command()
def link(
    alert: AlertArgument,
    case: Annotated[int, option("--case ID", "A case from `fxfix restate propose`.")],
    by: options.By,
    finding: Annotated[str, option("--finding TEXT", "What you found.")] = "",
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Turn an alert into a restatement case."""
    _print([ledger.alerts.link(alert, case, by=by, finding=finding)], form)


@app.command()
def reopen(
    alert: AlertArgument,
    by: options.By,
    reason: options.Reason,
    ledger: options.Ledger = options.DEFAULT_LEDGER,
    form: options.Form = Format.TABLE,
) -> None:
    """Open an alert again that was closed by mistake."""
    _print([ledger.alerts.reopen(alert, by=by, reason=reason)], form)


def _print(alerts: Iterable[Alert], form: Format) -> None:
    columns = _BRIEF_COLUMNS if form is Format.TABLE else tuple(fields_dict(Alert))
    print_rows(map(asdict, alerts), columns, form, "No alert matches.")
