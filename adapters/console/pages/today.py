"""The top of the first page, which answers "is today all right?" and refreshes itself."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

from starlette.responses import Response

from fxfix.adapters.console.visit import Reader, Shown, Visit, page_router
from fxfix.adapters.presentation.status_text import duration, findings
from fxfix.adapters.service.access import Right
from fxfix.adapters.service.context import service_of
from fxfix.fixings import Fixing
from fxfix.ledger import Ledger
from fxfix.rules.instruments import SPOT, Pair
from fxfix.status import FeedStatus, Status
from fxfix.work import MOST_COUNTED

router = page_router()


class Feed(NamedTuple):
    """One feed over all its currencies. The times are the worst among those whose market is open."""

    name: str
    states: Counter[str]
    troubled: list[FeedStatus]
    last_tick: datetime
    lag_seconds: Decimal
    ticks: int


class LastFix(NamedTuple):
    fix_time: datetime
    published_at: datetime
    fixed: int
    unfixed: list[str]
    """The currencies whose window closed with no rate."""
    carried: dict[str, list[Fixing]]
    """By the reason in words, the longest carried first."""


@router.get("/today")
def today_page(visit: Reader) -> Response:
    return visit.page("today.html", today=today(visit))


def today(visit: Visit) -> Shown:
    service, person = service_of(visit.request), visit.person
    status, state = service.recent_status(), visit.request.app.state
    # Every open page asks each few seconds, so the last fix is read again only when the ledger has news.
    news, last = getattr(state, "last_fix", (None, None))
    if news != (checkpoints := service.live.checkpoint_count()):
        state.last_fix = checkpoints, (last := _last_fix(visit.ledger))
    oversees = visit.may(Right.OVERSEE)
    name, own = person.own_work if person else (None, ())
    work = visit.ledger.work.counts(name, kinds=own) if oversees else {}
    feeds = list(_feeds(status)) if oversees else []
    return {
        "status": status,
        "findings": findings(status),
        "duration": duration,
        "last": last,
        "version": last.published_at.isoformat() if last else "",
        "feeds": feeds,
        "work": {kind: count for kind, count in work.items() if count},
        "work_is_own": bool(own),
        "most_counted": MOST_COUNTED,
    }


def _feeds(status: Status) -> Iterator[Feed]:
    by_name: dict[str, list[FeedStatus]] = defaultdict(list)
    for row in status.feeds:
        by_name[row.feed].append(row)
    for name, rows in sorted(by_name.items()):
        owing = [row for row in rows if row.state != "market closed"]
        timed = owing or [min(rows, key=lambda row: row.age_seconds)]
        yield Feed(
            name,
            Counter(row.state for row in rows),
            [row for row in owing if row.state != "ok"],
            min(row.last_tick for row in timed),
            max(row.lag_seconds for row in timed),
            sum(row.ticks_in_window for row in rows),
        )


def _last_fix(ledger: Ledger) -> LastFix | None:
    timeline = ledger.timeline
    if not (fix_time := timeline.last_published(closed := timeline.closed_through())):
        return None
    pairs = [
        one.pair for one in ledger.rules.currencies(at=fix_time) if one.currency in closed and not one.peg
    ]
    spots = ledger.fixings(*pairs, at=fix_time, tenor=SPOT)
    because = {row.id: row.because for row in ledger.rules.transitions(at=fix_time)}
    carried: dict[str, list[Fixing]] = defaultdict(list)
    for rate in sorted(spots, key=lambda rate: (rate.carried_from or fix_time, Pair(rate.pair).owner)):
        if rate.status == "carried":
            carried[because.get(rate.rule, rate.rule)].append(rate)
    unfixed = {code for code, time in closed.items() if time == fix_time} - {
        Pair(r.pair).owner for r in spots
    }
    fixed = len(spots) - sum(map(len, carried.values()))
    return LastFix(
        fix_time,
        max((rate.published_at for rate in spots), default=fix_time),
        fixed,
        sorted(unfixed),
        dict(carried),
    )
