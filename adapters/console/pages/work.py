"""The work list: what awaits the reader, or everyone, and by when."""

from functools import partial
from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.visit import Overseer, Shown, Visit, page_router
from fxfix.work import MOST_COUNTED

router = page_router()

_KINDS: Final = {
    "case": ("Cases", "Case", "/cases"),
    "rule-proposal": ("Rule proposals", "Rule proposal", "/rules/proposals"),
    "loosened-control": ("Loosened controls", "Adoption", "/rules/history"),
    "complaint": ("Complaints", "Complaint", "/complaints"),
    "case-review": ("Case reviews", "Case", "/cases"),
    "alert": ("Alerts", "Alert", "/alerts"),
}
"""For each kind of work: its tab, the name of one item, and where its page lies."""


@router.get("/work")
def work_list(visit: Overseer) -> Response:
    return visit.answer("work.html", lambda: _open_work(visit), kinds=_KINDS, most_counted=MOST_COUNTED)


def _open_work(visit: Visit) -> Shown:
    person, work = visit.person, visit.ledger.work
    name, own = person.own_work if person and not visit.typed("everyone") else (None, ())
    items = partial(work.list, name, kinds=visit.typed("kind") or own, after=visit.typed("before") or None)
    return visit.listing(items, lambda item: item.cursor) | {
        "counts": work.counts(name, kinds=own),
        "is_own": bool(own),
    }
