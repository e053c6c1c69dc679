"""Leaves something waiting in the demo's console for each of its people."""

from typing import Final

from fxfix.adapters.demo import story
from fxfix.domain.ticks.sources import TickSource
from fxfix.ledger import Ledger
from fxfix.rules.schedule import HALF_HOUR, iso, moment

_OVERLAY: Final = '[[parameter]]\ncurrency = "MXN"\nplaces = 3\n'
_LEAD_SECONDS: Final = 120
"""How long before the fix time the feed goes wrong."""


def load_recent_market(ledger: Ledger, start: int, now: int) -> None:
    """Records the market up to now. The first time, a fault in it leaves a case to decide."""
    sources: list[TickSource] = [story.market(start, now)]
    if ledger.rule_proposals.list(limit=1):
        ledger.run(sources, by=story.LOADER)
        return
    fix_time = _recent_fix_time(now)
    if fix_time - HALF_HOUR < start:
        sources.append(story.market(fix_time - HALF_HOUR, min(fix_time + HALF_HOUR, start)))
    second = fix_time - _LEAD_SECONDS
    ledger.run([*sources, story.FaultyFeed("GBP", second, bad_print=False)], by=story.LOADER)
    if ledger.fixings("GBPUSD", start=iso(fix_time), end=iso(fix_time)):
        case = ledger.cases.propose(
            "GBPUSD",
            iso(fix_time),
            exclude=story.whole_second(second),
            by="analyst",
            reason="The feed repeated its fault, this time in sterling",
        )
        ledger.complaints.record(
            "Sterling was fixed above every price that we saw.",
            complainant="a client",
            pair="GBPUSD",
            at=iso(fix_time),
            cases=[case.id],
            by="analyst",
        )
    ledger.rule_proposals.propose(
        {"peso-places.toml": _OVERLAY},
        by="analyst",
        reason="The fourth place is noise",
        notice="USDMXN will be published to three places.",
        start=iso(fix_time),
        end=iso(fix_time),
    )


def _recent_fix_time(now: int) -> int:
    """The latest that has closed and lies well inside a trading day."""
    fix_time = (now // HALF_HOUR - 1) * HALF_HOUR
    while not _is_trading(fix_time):
        fix_time -= HALF_HOUR
    return fix_time


def _is_trading(fix_time: int) -> bool:
    time = moment(fix_time)
    return time.weekday() < 5 and 7 <= time.hour < 17 and (time.month, time.day) not in ((12, 25), (1, 1))
