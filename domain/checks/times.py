"""The checks `future` and `stray-time`. They read only the outlines of the staged batches."""

from collections.abc import Iterator, Sequence
from datetime import date
from functools import cache, partial
from typing import Final

from fxfix.domain.checks.faults import FUTURE, STRAY_TIME, Fault, stamp_of
from fxfix.domain.checks.reference import Reference
from fxfix.domain.recording.staging import StagedSource, Stretch
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, iso, utc_day
from fxfix.rules.terms.checks import knows_checks

_LIVE_SECONDS: Final = 1
_WIDEST_ZONE_HOURS: Final = 14


def future_ticks(source: StagedSource, reference: Reference, *, is_live: bool) -> Iterator[Fault]:
    """The service lets no future tick count, even under a book from before the checks."""
    now_ns = reference.now_ns
    is_unguarded = is_live and not knows_checks(reference.book_at(now_ns // NS_PER_SECOND))
    for pair, fix_time, first_ns, last_ns in _half_hours(source):
        allowed = _LIVE_SECONDS if is_unguarded else reference.time_terms(pair, fix_time).future_seconds
        if allowed is not None and last_ns > (latest_ns := now_ns + allowed * NS_PER_SECOND):
            explain = partial(_future, now_ns // NS_PER_SECOND)
            yield Fault(
                FUTURE, pair, max(first_ns, latest_ns + 1), last_ns, explain, _ahead(last_ns - now_ns)
            )


def stray_ticks(
    source: StagedSource, reference: Reference, *, is_whole: bool, is_live: bool
) -> Iterator[Fault]:
    """Finds the few rows dated far from the rest of a source. Recent live ticks are never stray."""

    mend = "Correct it." if is_live else "Correct it, or leave such rows out with `skip_bad_rows=True`."

    @cache
    def strays(days: int, rows: int, earliest: date | None) -> tuple[list[Stretch], Stretch]:
        stretches = [s for s in source.stretches(days) if not _is_before(s.last_ns, earliest)]
        bulk = max(stretches, key=lambda stretch: stretch.ticks)
        recent_ns = reference.now_ns - days * DAY * NS_PER_SECOND
        few = [
            s for s in stretches if s.ticks <= rows and s != bulk and not (is_live and s.last_ns > recent_ns)
        ]
        # Where a third of the rows lie apart, the file is merely sparse.
        return few if 3 * _count(few) <= _count(stretches) else [], bulk

    for pair, fix_time, first_ns, last_ns in _half_hours(source):
        terms = reference.time_terms(pair, fix_time)
        if _is_before(last_ns, terms.stray_before):
            remedy = f"A stamp may be zero, or in another unit. {mend}"
            yield Fault(STRAY_TIME, pair, first_ns, last_ns, partial(_early, str(terms.stray_before)), remedy)
        elif is_whole and terms.stray_days:
            few, bulk = strays(terms.stray_days, terms.stray_rows, terms.stray_before)
            if any(stretch.first_ns <= first_ns <= stretch.last_ns for stretch in few):
                remedy = f"Its year or month may be mistyped. {mend}"
                yield Fault(STRAY_TIME, pair, first_ns, last_ns, partial(_apart, bulk), remedy)


def _half_hours(source: StagedSource) -> Iterator[tuple[Pair, int, int, int]]:
    """Each pair's half hours, with their first and last stamps."""
    for (fix_time, pair), pieces in source.shelved.items():
        yield pair, fix_time, min(p.header.first_ns for p in pieces), max(p.header.last_ns for p in pieces)


def _is_before(time_ns: int, day: date | None) -> bool:
    return day is not None and utc_day(time_ns // NS_PER_SECOND) < day


def _count(stretches: Sequence[Stretch]) -> int:
    return sum(stretch.ticks for stretch in stretches)


def _ahead(lead_ns: int) -> str:
    if lead_ns < 600 * NS_PER_SECOND:
        return "Check this machine's clock, and the one that stamped the ticks."
    if lead_ns <= _WIDEST_ZONE_HOURS * 3600 * NS_PER_SECOND:
        return "The stamps may be in a local time: name its zone with `tz=`."
    return "The year may be mistyped, or the day and month swapped. Correct the date."


def _future(now: int, ticks: Ticks, row: int) -> str:
    return f"the {ticks.pair} tick of {stamp_of(ticks, row)} is dated in the future (it is now {iso(now)})"


def _early(earliest: str, ticks: Ticks, row: int) -> str:
    return f"the {ticks.pair} tick of {stamp_of(ticks, row)} is dated before {earliest}"


def _apart(bulk: Stretch, ticks: Ticks, row: int) -> str:
    first, last = (utc_day(time_ns // NS_PER_SECOND) for time_ns in (bulk.first_ns, bulk.last_ns))
    days = f"on {first}" if first == last else f"from {first} to {last}"
    return f"the {ticks.pair} tick of {stamp_of(ticks, row)} is far from the others, which lie {days}"
