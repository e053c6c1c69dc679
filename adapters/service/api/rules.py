"""The rules in force. They are changed on the command line only."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.answers import page, page_shape
from fxfix.adapters.service.context import Overseer, Reader, TheLedger
from fxfix.adapters.service.parameters import Text
from fxfix.rule_books import Adoption, CurrencyInForce, TransitionInForce
from fxfix.rules.engine.description import RuleInForce

router = APIRouter(tags=["Rules"])

On = Annotated[Text, Query(description="A trade date. By default, today.")]
At = Annotated[Text, Query(description="A fix time: the rules that decided it, or that will.")]


@router.get("/rules", responses=page_shape(CurrencyInForce))
def currencies(request: Request, _: Reader, ledger: TheLedger, on: On = None, at: At = None) -> Response:
    """Every currency, with its main rules."""
    return page(request, ledger.rules.currencies(on, at=at))


@router.get("/rules/transitions", responses=page_shape(TransitionInForce))
def transitions(request: Request, _: Reader, ledger: TheLedger, on: On = None, at: At = None) -> Response:
    """What a closing window becomes. The first that matches decides."""
    return page(request, ledger.rules.transitions(on, at=at))


@router.get("/rules/history", responses=page_shape(Adoption))
def adoptions(request: Request, _: Overseer, ledger: TheLedger) -> Response:
    """Who adopted each rule book, and why."""
    return page(request, ledger.rules.history())


@router.get("/rules/currencies/{currency}", responses=page_shape(RuleInForce))
def rules_of_currency(
    request: Request, person: Reader, ledger: TheLedger, currency: str, on: On = None, at: At = None
) -> Response:
    """Every parameter of one currency, with its source."""
    naming = person.may(Right.OVERSEE)
    return page(request, ledger.rules.show(currency, on, at=at, contributors=naming))
