"""The rules in force for a currency and a trade date."""

from attrs import evolve
from starlette.responses import Response

from fxfix.adapters.arguments.times import span_us
from fxfix.adapters.console.visit import Reader, Shown, Visit, page_router
from fxfix.adapters.presentation.confidentiality import WITHHELD
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.rules import NAMING_RULES
from fxfix.rules.schedule import moment_us

router = page_router()


@router.get("/rules")
def rules_in_force(visit: Reader) -> Response:
    return visit.answer("rules.html", lambda: _in_force(visit))


def _in_force(visit: Visit) -> Shown:
    rules, code, oversees = visit.ledger.rules, visit.typed("currency").upper(), visit.may(Right.OVERSEE)
    asked = visit.typed("on") or moment_us(visit.service.application.clock())
    day = moment_us(sum(span_us(asked)) // 2).date()
    parameters = rules.show(code, day) if code else []
    currencies = rules.currencies(day)
    return {
        "day": day,
        "currencies": currencies,
        "currency": next((currency for currency in currencies if currency.currency == code), None),
        "parameters": [
            evolve(rule, value=WITHHELD, source="")
            if rule.parameter in NAMING_RULES and not oversees
            else rule
            for rule in parameters
        ],
        "transitions": rules.transitions(day),
        "adoptions": rules.history()[::-1][:20] if oversees else [],
    }
