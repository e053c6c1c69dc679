"""What has been kept long enough to leave the ledger."""

from collections.abc import Iterable, Iterator
from datetime import timedelta
from itertools import count

from attrs import evolve

from fxfix.domain.events.cases import (
    CaseApproved,
    CaseEvent,
    CaseProposed,
    CaseRefreshed,
    CaseRejected,
    case_stream,
)
from fxfix.domain.events.currency import TicksRecorded
from fxfix.domain.log import EventLog
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.schedule import US_PER_SECOND, moment, utc_day
from fxfix.rules.terms.governance import RetentionTerms


def years_before(time_us: int, years: int) -> int:
    """The same date some years earlier. A leap day goes back to 28 February, which keeps a day more."""
    now = moment(time_us // US_PER_SECOND)
    then = now - timedelta((now.month, now.day) == (2, 29))
    return time_us - (now - then.replace(year=then.year - years)) // timedelta(microseconds=1)


class Retention:
    """A record's age runs from the later of the time that it is about and the time that it was recorded."""

    def __init__(self, work: UnitOfWork) -> None:
        now_us = work.log.now_us
        books = (work.rules.at(now_us // US_PER_SECOND).book, work.rules.latest().book)
        self.years = max(
            book.terms(RetentionTerms, utc_day(now_us // US_PER_SECOND)).retention_years for book in books
        )
        self.limit_us = years_before(now_us, self.years)
        self._held = list(_held_periods(work.log, self.limit_us))

    def releases(self, fix_time: int, recorded_us: Iterable[int]) -> bool:
        """A fix time goes as a whole: a young tick, revision or case of any currency keeps it."""
        old = max(fix_time * US_PER_SECOND, *recorded_us) <= self.limit_us
        return old and not any(first <= fix_time <= last for first, last in self._held)


def outline(event: TicksRecorded) -> TicksRecorded:
    """What stays in the ledger of archived ticks: where they came from, their number and their span."""
    return evolve(event, batches=tuple(batch.outline() for batch in event.batches))


def _held_periods(log: EventLog, limit_us: int) -> Iterator[tuple[int, int]]:
    """The fix times of each case that is undecided, or that had any step after the limit."""
    for number in count(1):
        if not (steps := log.read(case_stream(number), CaseEvent)):
            return
        decided = any(isinstance(step.event, CaseApproved | CaseRejected) for step in steps)
        if isinstance(proposal := steps[0].event, CaseProposed) and (
            not decided or steps[-1].recorded_at_us > limit_us
        ):
            yield proposal.correction.first, proposal.correction.last
            impacts = (
                s.event.impact
                for s in steps
                if isinstance(s.event, CaseProposed | CaseRefreshed | CaseApproved)
            )
            yield from ((moved.fix_time, moved.fix_time) for one in impacts if one for moved in one.rates)
