"""The files and batches that brought ticks, each with a way to propose that it be voided."""

from functools import partial

from starlette.responses import Response

from fxfix.adapters.console.visit import Overseer, Shown, Visit, page_router

router = page_router()


@router.get("/loads")
def load_list(visit: Overseer) -> Response:
    return visit.answer("loads.html", lambda: _listing(visit))


def _listing(visit: Visit) -> Shown:
    loads = partial(
        visit.ledger.loads,
        start=visit.time("from"),
        end=visit.time("to"),
        feed=visit.typed("feed") or None,
        after=visit.number("before"),
        newest_first=True,
    )
    return visit.listing(loads, lambda load: load.id)
