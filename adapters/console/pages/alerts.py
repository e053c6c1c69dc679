"""Alerts: finding them, seeing the window that raised one, and answering it."""

from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.display import address, typed_time
from fxfix.adapters.console.visit import Handler, Overseer, Shown, Visit, number_in, page_router
from fxfix.adapters.console.windows import window_shown
from fxfix.adapters.service.access import Right, assignable, handlers
from fxfix.rules.errors import InputError, LedgerError
from fxfix.rules.instruments import SPOT

router = page_router()

_STATUSES: Final = {"": "Any", "open": "Open", "in-case": "Turned into a case", "closed": "Closed"}
_TICKED: Final = "alert_"


@router.get("/alerts")
def alert_list(visit: Overseer) -> Response:
    return visit.answer("alerts.html", lambda: _listing(visit), statuses=_STATUSES)


@router.post("/alerts")
def close_alerts(visit: Handler) -> Response:
    def close() -> None:
        ticked = [
            number_in(name.removeprefix(_TICKED), "alert")
            for name in visit.fields
            if name.startswith(_TICKED)
        ]
        if not ticked:
            raise InputError("no alert is ticked", "Tick those that the finding answers.")
        visit.ledger.alerts.close_all(ticked, by=visit.require(Right.HANDLE), finding=visit.typed("finding"))

    return visit.act(
        {"close": close},
        lambda error: visit.page("alerts.html", error, found=_listing(visit), statuses=_STATUSES),
    )


@router.get("/alerts/{number}")
def alert_page(number: str, visit: Overseer) -> Response:
    return _page(visit, number_in(number, "alert"), None)


@router.post("/alerts/{number}")
def answer_alert(number: str, visit: Handler) -> Response:
    alert, alerts, typed = number_in(number, "alert"), visit.ledger.alerts, visit.typed
    by = visit.require(Right.HANDLE)
    steps = {
        "assign": lambda: alerts.assign(
            alert, assignable(visit.ledger.tokens, typed("assignee") or None), by=by
        ),
        "take": lambda: alerts.assign(alert, by, by=by),
        "close": lambda: alerts.close(alert, by=by, finding=typed("finding")),
        "link": lambda: alerts.link(alert, number_in(typed("case"), "case"), by=by),
        "reopen": lambda: alerts.reopen(alert, by=by, reason=typed("reason")),
    }
    return visit.act(steps, lambda error: _page(visit, alert, error))


def _listing(visit: Visit) -> Shown:
    return visit.newest(
        visit.ledger.alerts.list,
        pair=visit.typed("pair") or None,
        start=visit.time("from"),
        end=visit.time("to"),
        status=visit.chosen("status", _STATUSES),
        kind=visit.typed("kind") or None,
        assigned_to=visit.typed("assigned_to") or None,
    )


def _page(visit: Visit, number: int, error: Exception | None) -> Response:
    ledger = visit.ledger
    alert = ledger.alerts.get(number)
    pair, at, ticks, rate = alert.pair, alert.fix_time, None, None
    try:
        rate = next(iter(ledger.fixings(pair, at=at, tenor=SPOT)), None)
        ticks = ledger.window_ticks(pair, at)
    except (InputError, LedgerError):
        pass  # An alert must be answerable even with no window, or with its ticks in an archive.
    origin = {"alert": number} if alert.status == "open" else {}
    return visit.page(
        "alert.html",
        error,
        alert=alert,
        rate=rate,
        assignees={"": "Everyone", **handlers(ledger.tokens)},
        window=window_shown(visit, pair, SPOT, at, ticks, rate, **origin),
        proposal=address("/cases/new", pair=pair, at=typed_time(at, visit.zone), **origin),
    )
