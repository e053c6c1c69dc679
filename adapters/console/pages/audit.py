"""The audit trail, newest first."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.visit import PAGE_ROWS, Overseer, Shown, Visit, page_router
from fxfix.audit import EVERY_KIND, KINDS, ON_REQUEST, AuditEntry, AuditQuery

router = page_router()
_NOTABLE: Final = tuple(kind for kind in KINDS if kind not in ("ticks", *ON_REQUEST))
"""The kinds shown by default. Ticks are left out, since a live feed makes an entry for every batch."""
_CHOICES: Final = {"": "All but routine", EVERY_KIND: "Everything"} | {kind: kind for kind in sorted(KINDS)}
SEARCHED: Final = timedelta(days=31)
"""How far back in the log one page searches, unless a period of fix times bounds the search."""
_MOST_READ: Final = 2000
"""A case with more entries than this goes on on the next page."""


@router.get("/audit")
def audit_trail(visit: Overseer) -> Response:
    return visit.answer("audit.html", lambda: _trail(visit), kinds=_CHOICES)


def _trail(visit: Visit) -> Shown:
    timeline, known_at, before = visit.ledger.timeline, visit.known_at(), visit.number("before")
    start, end = visit.time("from"), visit.time("to")
    top = min(timeline.position(known_at), (before or 2**62) - 1)
    newest = timeline.recorded_at(top)
    floor = newest - SEARCHED if newest and not (start and end) else None
    query = AuditQuery(
        currency=visit.typed("currency") or None,
        start=start,
        end=end,
        recorded_from=floor,
        person=visit.typed("person") or None,
        kinds=visit.typed("kind") or _NOTABLE,
        after=top + 1,
        newest_first=True,
    )
    rows, more = _rows(visit.ledger.audit.iter_trail(query))
    if more:
        return {"rows": rows, "more": more, "floor": None, "known_at": known_at}
    older = floor and timeline.position(floor - timedelta(microseconds=1))
    return {"rows": rows, "more": older and older + 1, "floor": older and floor, "known_at": known_at}


def _rows(entries: Iterator[AuditEntry]) -> tuple[list[list[AuditEntry]], int | None]:
    """A page of rows, each one entry or those of one case, and where the next page starts."""
    rows: dict[tuple[str, int], list[AuditEntry]] = {}
    reached = None
    for count, entry in enumerate(entries):
        key = ("case", entry.case) if entry.case else ("entry", entry.position)
        if count == _MOST_READ or (key not in rows and len(rows) == PAGE_ROWS):
            return list(rows.values()), reached
        rows.setdefault(key, []).append(entry)
        reached = entry.position
    return list(rows.values()), None
