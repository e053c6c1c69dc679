"""The files and batches that brought ticks, each with a way to propose that it be voided."""

from starlette.responses import Response

from fxfix.adapters.console.visit import Overseer, Shown, Visit, page_router

router = page_router()


@router.get("/loads")
def load_list(visit: Overseer) -> Response:
    return visit.answer("loads.html", lambda: _listing(visit))


def _listing(visit: Visit) -> Shown:
    start, end = visit.time("from"), visit.time("to")
    return visit.newest(visit.ledger.loads, start=start, end=end, feed=visit.typed("feed") or None)
