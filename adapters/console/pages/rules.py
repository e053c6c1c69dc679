"""The rules in force for a currency on a trade date, or those that decided a fix time."""

from itertools import groupby

from starlette.responses import Response

from fxfix.adapters.arguments.times import day_of
from fxfix.adapters.console.visit import Reader, Shown, Visit, page_router
from fxfix.adapters.service.access import Right

router = page_router()


@router.get("/rules")
def rules_in_force(visit: Reader) -> Response:
    return visit.answer("rules.html", lambda: _in_force(visit))


def _in_force(visit: Visit) -> Shown:
    rules, code, oversees = visit.ledger.rules, visit.typed("currency").upper(), visit.may(Right.OVERSEE)
    timeline, at, on = visit.ledger.timeline, visit.time("at"), visit.typed("on") or None
    day = timeline.trade_date(at) if at else day_of(on or timeline.now())
    on = on if at else str(day)
    parameters = rules.explain(code, on, at=at, contributors=oversees)
    currencies = sorted(rules.currencies(on, at=at), key=lambda one: (one.withdrawn, not one.listed))
    return {
        "day": day,
        "currencies": currencies,
        "currency": next((currency for currency in currencies if currency.currency == code), None),
        "subjects": {subject: list(own) for subject, own in groupby(parameters, lambda rule: rule.subject)},
        "transitions": rules.transitions(on, at=at, currency=code or None),
    }
