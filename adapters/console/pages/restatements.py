"""The register of restatements, as a page or a file, and the report of a period."""

from datetime import date, timedelta
from typing import Any, Final, Literal

from attrs import evolve
from starlette.responses import HTMLResponse, Response

from fxfix.adapters.console.visit import POLICY, Overseer, Shown, Visit, download, page_router
from fxfix.adapters.service.api.casework import MEDIA_TYPES
from fxfix.restatements import RestatementQuery

router = page_router()

_STANDINGS: Final = {
    "": "Any",
    "proposed": "Awaiting a decision",
    "approved": "Approved",
    "unreviewed": "Approved, awaiting review",
    "rejected": "Rejected",
}
_DATED_BY: Final = {"fixing": "The fix time", "decision": "The decision"}
_REPORT_POLICY: Final = POLICY | {
    # The report is one file with its style inside it.
    "Content-Security-Policy": "default-src 'none'; style-src 'unsafe-inline'; img-src 'self' data:; "
    "form-action 'none'; base-uri 'none'; frame-ancestors 'none'"
}


@router.get("/cases")
def case_list(visit: Overseer) -> Response:
    shown = {"standings": _STANDINGS, "dated_by": _DATED_BY, "quarters": quarters(visit, 5)}
    return visit.answer("cases.html", lambda: _listing(visit), **shown)


@router.get("/cases.csv")
def register_as_csv(visit: Overseer) -> Response:
    return _file(visit, "csv")


@router.get("/cases.xlsx")
def register_as_xlsx(visit: Overseer) -> Response:
    return _file(visit, "xlsx")


@router.get("/report")
def period_report(visit: Overseer) -> Response:
    """The oversight report of a period, by default of this quarter."""
    if not (visit.typed("from") or visit.typed("to")):
        visit.fields |= quarters(visit, 1).popitem()[1]
    report = visit.ledger.audit.report(start=visit.time("from"), end=visit.time("to"))
    return HTMLResponse(report.encode(errors="replace"), headers=_REPORT_POLICY)


def quarters(visit: Visit, count: int) -> dict[str, dict[str, str]]:
    """The latest calendar quarters, newest first, each under a name like "2024 Q2" with its fields."""
    day, found = visit.ledger.timeline.now().astimezone(visit.zone).date(), {}
    for _ in range(count):
        first = date(day.year, day.month - (day.month - 1) % 3, 1)
        last = (first + timedelta(days=93)).replace(day=1) - timedelta(days=1)
        found[f"{first.year} Q{first.month // 3 + 1}"] = {"from": str(first), "to": str(last)}
        day = first - timedelta(days=1)
    return found


def _query(visit: Visit) -> RestatementQuery:
    standing: Any = visit.chosen("status", _STANDINGS)
    return RestatementQuery(
        currency=visit.typed("pair") or None,
        start=visit.time("from"),
        end=visit.time("to"),
        dated_by=visit.chosen("dated_by", _DATED_BY) or "fixing",
        person=visit.typed("person") or None,
        status=None if standing == "unreviewed" else standing,
        awaiting_review=standing == "unreviewed",
    )


def _listing(visit: Visit) -> Shown:
    return visit.newest(lambda **page: visit.ledger.restatements.list(evolve(_query(visit), **page)))


def _file(visit: Visit, format: Literal["csv", "xlsx"]) -> Response:
    content = visit.ledger.restatements.content(format, _query(visit))
    return download(content, f"restatements.{format}", MEDIA_TYPES[format])
