"""The first page: the state of today, then a board with every rate of one fix time."""

from collections import Counter
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Final

from starlette.responses import Response

from fxfix.adapters.console.pages.today import today
from fxfix.adapters.console.visit import SECOND, Reader, Shown, Visit, page_router
from fxfix.domain.prices import basis_points
from fxfix.fixings import Fixing
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor

router = page_router()
STATUSES: Final = ("fixed", "carried", "pegged", "derived", "judged", "restated")
_LOOK_BACK: Final = timedelta(days=7)
"""How far to seek a fix time that was known at an earlier moment."""


@router.get("/")
def board(visit: Reader) -> Response:
    is_first_page = not any(visit.typed(name) for name in ("q", "at", "known_at", "status", "page"))
    shown = today(visit) if is_first_page else None
    return visit.answer("board.html", lambda: _board(visit), statuses=STATUSES, today=shown)


def _board(visit: Visit) -> Shown:
    ledger, timeline, known_at = visit.ledger, visit.ledger.timeline, visit.known_at()
    tenor, closed = parse_tenor(visit.typed("tenor")), timeline.closed_through()
    end = timeline.last_published(closed, visit.until("at"))
    spots = end and ledger.fixings(
        start=end - _LOOK_BACK, end=end, tenor=SPOT, known_at=known_at, latest=True
    )
    if not spots:
        return {"fix_time": None, "is_empty": not closed, "known_at": known_at}
    fix_time = spots[0].fix_time
    rates = spots if tenor == SPOT else ledger.fixings(at=fix_time, tenor=tenor, known_at=known_at)
    earlier = timeline.last_published(closed, fix_time - SECOND)
    before = (
        {f.pair: f.mid for f in ledger.fixings(at=earlier, tenor=tenor, known_at=known_at)} if earlier else {}
    )
    currencies = ledger.rules.currencies(fix_time)
    names = {one.currency: one.name for one in currencies}
    withdrawn = {one.currency for one in currencies if one.withdrawn}
    matches = _search(visit, rates, names, fix_time, tenor)
    wanted = [rate for rate in matches if visit.typed("status") in ("", *_labels(rate))]
    wanted.sort(key=lambda rate: _rank(rate, withdrawn))
    later = timeline.first_published(closed, fix_time + SECOND)
    return {
        "fix_time": fix_time,
        "known_at": known_at,
        "tenor": tenor,
        "earlier": earlier,
        "later": later if later and (known_at is None or later <= known_at) else None,
        "published_at": max(rate.published_at for rate in rates or spots),
        "counts": Counter(label for rate in matches for label in _labels(rate)),
        "matches": len(matches),
        "total": len(wanted),
        "behind": {} if later or known_at else {c: time for c, time in closed.items() if time < fix_time},
        "rows": [
            (rate, _name(Pair(rate.pair), names), basis_points(before.get(rate.pair), rate.mid))
            for rate in wanted[visit.page_rows()]
        ],
    }


def _rank(rate: Fixing, withdrawn: set[str]) -> tuple[bool, bool, bool, str]:
    pair = Pair(rate.pair)
    return bool({pair.base, pair.quote} & withdrawn), rate.status == "pegged", pair.is_cross, pair


def _labels(rate: Fixing) -> tuple[str, ...]:
    return (rate.status, "restated") if rate.revision > 1 else (rate.status,)


def _name(pair: Pair, names: dict[str, str]) -> str:
    return " / ".join(names.get(code, code) for code in pair.leg_currencies)


def _search(
    visit: Visit, rates: list[Fixing], names: dict[str, str], fix_time: datetime, tenor: str
) -> list[Fixing]:
    """The rates whose code or name matches the search. An unpublished pair is derived on request."""
    words = visit.typed("q").replace("/", " ").casefold().split()
    found = [r for r in rates if all(w in f"{r.pair} {_name(Pair(r.pair), names)}".casefold() for w in words)]
    if words and not found:
        with suppress(InputError):
            pair = Pair.parse(visit.typed("q"))
            return visit.ledger.fixings(pair, at=fix_time, tenor=tenor, known_at=visit.known_at())
    return found
