"""Every rule book that the ledger has adopted: its text, its differences from another, and its review."""

from starlette.responses import Response

from fxfix.adapters.console.visit import Decider, Overseer, Shown, Visit, number_in, page_router
from fxfix.adapters.service.access import Right
from fxfix.domain.people import is_among

router = page_router()


@router.get("/rules/history")
def adoption_list(visit: Overseer) -> Response:
    history = visit.ledger.rules.history()[::-1]
    books = {str(one.number): f"{one.number}: {one.change[:40]}" for one in history}
    is_comparing = bool(visit.typed("old") and visit.typed("new"))
    if history[1:]:
        visit.fields.setdefault("old", str(history[1].number))

    def find() -> Shown:
        numbers = [number_in(visit.typed(name), "adoption") for name in ("old", "new") if is_comparing]
        changes = visit.ledger.rules.compare(*numbers) if numbers else None
        return {"rows": history[visit.page_rows()], "changes": changes}

    return visit.answer("rule-books.html", find, books=books)


@router.get("/rules/history/{number}")
def adoption_page(number: str, visit: Overseer) -> Response:
    return _page(visit, number_in(number, "adoption"), None)


@router.post("/rules/history/{number}")
def review_adoption(number: str, visit: Decider) -> Response:
    adoption, by = number_in(number, "adoption"), visit.require(Right.DECIDE)
    steps = {"review": lambda: visit.ledger.rules.review(adoption, by=by, note=visit.typed("note"))}
    return visit.act(steps, lambda error: _page(visit, adoption, error))


def _page(visit: Visit, number: int, error: Exception | None) -> Response:
    rules = visit.ledger.rules
    files = rules.files(number)
    adoption = rules.history()[number - 1]
    return visit.page(
        "rule-book.html",
        error,
        adoption=adoption,
        overlays=[file for file in files if file.layer],
        bundled=[file for file in files if not file.layer],
        changes=rules.compare(number - 1, number) if number > 1 else [],
        is_own=is_among(visit.require(Right.OVERSEE), [adoption.by]),
    )
