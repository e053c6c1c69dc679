"""The rules in force, and every book that the ledger has adopted."""

from typing import Annotated

from fastapi import APIRouter, Query, Request, Response

from fxfix.adapters.service.access import Right
from fxfix.adapters.service.api.answers import answer, page, page_shape, shape
from fxfix.adapters.service.api.cases import Review
from fxfix.adapters.service.context import Decider, Overseer, Reader, TheLedger
from fxfix.adapters.service.parameters import Id, Text
from fxfix.adapters.service.problems import documented
from fxfix.rule_books import Adoption, CurrencyInForce, RuleFile, TransitionInForce
from fxfix.rules.engine.description import RuleChange, RuleInForce
from fxfix.rules.engine.meanings import RuleExplained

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


@router.get("/rules/parameters", responses=page_shape(RuleExplained))
def parameters_explained(
    request: Request, person: Reader, ledger: TheLedger, currency: Text = None, on: On = None, at: At = None
) -> Response:
    """What each parameter means, by subject, with its value and source."""
    return page(request, ledger.rules.explain(currency, on, at=at, contributors=person.may(Right.OVERSEE)))


@router.get("/rules/history", responses=page_shape(Adoption))
def adoptions(request: Request, _: Overseer, ledger: TheLedger) -> Response:
    """Who adopted each rule book, and why."""
    return page(request, ledger.rules.history())


@router.get("/rules/history/{adoption}/files", responses=page_shape(RuleFile))
def book_files(request: Request, _: Overseer, ledger: TheLedger, adoption: Id) -> Response:
    """The whole text of an adopted book: the bundled files, then the overlays."""
    return page(request, ledger.rules.files(adoption))


@router.get("/rules/history/{adoption}/compare/{other}", responses=page_shape(RuleChange))
def compare_books(request: Request, _: Overseer, ledger: TheLedger, adoption: Id, other: Id) -> Response:
    """What differs in effect, going from the first book to the second."""
    return page(request, ledger.rules.compare(adoption, other))


@router.post("/rules/history/{adoption}/review", responses=shape(Adoption) | documented(400, 413))
def review_adoption(person: Decider, ledger: TheLedger, adoption: Id, review: Review) -> Response:
    """Records that a second person has seen a change that one person made."""
    return answer(ledger.rules.review(adoption, by=person.name, note=review.note))


@router.get("/cases/{case}/rules", responses=page_shape(RuleFile))
def rules_of_case(request: Request, _: Overseer, ledger: TheLedger, case: Id) -> Response:
    """The text of the corrected rules that a case applies."""
    return page(request, ledger.rules.of_case(case))


@router.get("/rules/currencies/{currency}", responses=page_shape(RuleInForce))
def rules_of_currency(
    request: Request, person: Reader, ledger: TheLedger, currency: str, on: On = None, at: At = None
) -> Response:
    """Every parameter of one currency, with its source."""
    naming = person.may(Right.OVERSEE)
    return page(request, ledger.rules.show(currency, on, at=at, contributors=naming))
