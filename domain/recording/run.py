"""Recording ticks and closing windows, with an account of all that a user should then be told."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

from attrs import Factory, define

from fxfix.domain.events.sources import SourceRead
from fxfix.domain.indices.ledger_levels import record_due_levels
from fxfix.domain.prices import Quote
from fxfix.domain.publications import rates_at
from fxfix.domain.recording.closing import Closed, Closer
from fxfix.domain.recording.coverage import (
    Due,
    OpenPeriod,
    covered_windows,
    gaps_around,
    open_windows,
    overtaken_windows,
    stretches_by_pair,
)
from fxfix.domain.recording.forward_quotes import check_forward_quotes
from fxfix.domain.recording.ingestion import record_ticks
from fxfix.domain.recording.other_input import of_another_input
from fxfix.domain.recording.staging import Stage, StagedSource
from fxfix.domain.recording.waiting import lacking_a_side, not_ended, not_ended_notice, outside_the_schedule
from fxfix.domain.unit_of_work import Progress, UnitOfWork
from fxfix.rules.errors import RefusedError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import NS_PER_SECOND, iso
from fxfix.rules.terms.editions import edition_named
from fxfix.rules.terms.governance import GovernanceTerms
from fxfix.rules.wording import counted


@define
class Outcome:
    sources: list[SourceRead] = Factory(list)
    due: Due = Factory(dict)
    """The windows that the ticks cover, whether they were closed now or before."""
    closed: Closed = Factory(Closed)
    left_open: list[OpenPeriod] = Factory(list)
    overtaken: Due = Factory(dict)


def ingest(
    work: UnitOfWork, stage: Stage, by: str, progress: Progress, *, skip_bad_rows: bool
) -> list[SourceRead]:
    def fixed_spot(pair: Pair, fix_time: int) -> Quote | None:
        reference = work.index.last_own_fixing(pair.owner, fix_time + 1)
        spot = rates_at(work.log, pair, reference).get(SPOT) if reference else None
        return spot.price if spot else None

    check_forward_quotes(stage.sources, lambda time: work.rules.at(time).book, fixed_spot, skip=skip_bad_rows)
    return record_ticks(work, stage, by, progress)


class ClosingPlan(NamedTuple):
    """The windows that a command is to close. Making it records nothing."""

    due: Due
    notices: Sequence[str]
    waiting: Due | None = None
    """The windows that hold a run's ticks, and must wait for more. None if no ticks were given."""


def plan_covered(
    work: UnitOfWork, stage: Stage, through: int | None, edition: str | None, now: int
) -> ClosingPlan:
    """The windows that the staged ticks cover, or with `through` all up to then and none after."""
    _check_edition(work, edition)
    due, waiting = covered_windows(work, stage.sources, edition)
    if through is not None:
        _add(due, open_windows(work, min(through, now)))
        _add(waiting, _take(due, {time: codes for time, codes in due.items() if time > through}))
    notices = list(_long_gaps(work, stage.sources)) if through is None else []
    if not (due or waiting):
        notices += outside_the_schedule(work, stage.sources)
    for unfed, notice in of_another_input(work, stage.sources, due, edition):
        _take(due, unfed)
        notices.append(notice)
    for one_sided, notice in lacking_a_side(work, stage.sources, due):
        _add(waiting, _take(due, one_sided))
        notices.append(notice)
    early = [_take(windows, not_ended(work, windows, now, edition)) for windows in (due, waiting)]
    if any(early) or (through is not None and _reaches_the_future(work, through, now)):
        notices.append(not_ended_notice(now))
    return ClosingPlan(due, notices, waiting)


def plan_through(
    work: UnitOfWork, through: int, since: int | None, edition: str | None, now: int
) -> ClosingPlan:
    """Every open window up to `through` that has ended by `now`, the clock's time."""
    _check_edition(work, edition)
    due = open_windows(work, min(through, now), since)
    early = _take(due, not_ended(work, due, now, edition))
    return ClosingPlan(
        due, [not_ended_notice(now)] if early or _reaches_the_future(work, through, now) else []
    )


def close_planned(work: UnitOfWork, plan: ClosingPlan, edition: str | None, progress: Progress) -> Outcome:
    return with_what_is_left(work, plan, close_due(work, plan.due, edition, progress))


def with_what_is_left(work: UnitOfWork, plan: ClosingPlan, outcome: Outcome) -> Outcome:
    """Adds what the user is told once the planned windows have closed."""
    outcome.closed.cautions.update(dict.fromkeys(plan.notices))
    if plan.waiting is not None:
        outcome.left_open = [*gaps_around(work, plan.due), *_still_open(work, plan.waiting)]
    return outcome


def close_due(work: UnitOfWork, due: Due, edition: str | None, progress: Progress) -> Outcome:
    return close_with(Closer(work, edition), work, due, progress)


def close_with(closer: Closer, work: UnitOfWork, due: Due, progress: Progress) -> Outcome:
    closed = closer.close_all(due, progress)
    closed.cautions.update(dict.fromkeys(record_due_levels(work, closed.windows)))
    return Outcome(due=due, closed=closed, overtaken=overtaken_windows(work, closed.windows))


def _check_edition(work: UnitOfWork, edition: str | None) -> None:
    if edition is not None:
        edition_named(work.rules.latest().book, edition)
        if work.rules.terms_now(GovernanceTerms).rule_change_needs_approval:
            raise RefusedError(
                "`edition=` changes the rules, and they change only with a second person's approval",
                "Propose the edition as an overlay with `fxfix rules propose`.",
            )


def _reaches_the_future(work: UnitOfWork, through: int, now: int) -> bool:
    return through > now and any(work.rules.at(now).schedule.fix_times(now + 1, through))


def _add(windows: Due, more: Due) -> None:
    for fix_time, currencies in more.items():
        windows.setdefault(fix_time, set()).update(currencies)


def _take(windows: Due, taken: Due) -> Due:
    """Removes some windows from others, and returns them."""
    for fix_time, currencies in taken.items():
        if rest := windows.pop(fix_time) - currencies:
            windows[fix_time] = rest
    return taken


def _long_gaps(work: UnitOfWork, sources: Sequence[StagedSource]) -> Iterator[str]:
    for source in sources:
        stretches = max(stretches_by_pair(work, source).values(), key=len, default=[])
        if gaps := [(one.last_ns, other.first_ns) for one, other in pairwise(stretches)]:
            first, last = (iso(time_ns // NS_PER_SECOND) for time_ns in gaps[0])
            more = f", nor in {counted(len(gaps) - 1, 'more long gap')}" * (len(gaps) > 1)
            gap = f"{source.name} has no tick between {first} and {last}{more}"
            yield f"{gap}. So long a gap is left open, and not filled with carried rates."


def _still_open(work: UnitOfWork, waiting: Mapping[int, set[str]]) -> Iterator[OpenPeriod]:
    times: dict[str, list[int]] = defaultdict(list)
    for fix_time, currencies in sorted(waiting.items()):
        for currency in currencies:
            if not work.index.is_closed(currency, fix_time):
                times[currency].append(fix_time)
    for currency, open_times in sorted(times.items()):
        yield from _runs(work, currency, open_times)


def _runs(work: UnitOfWork, currency: str, times: Sequence[int]) -> list[OpenPeriod]:
    runs: list[OpenPeriod] = []
    for fix_time in times:
        if runs and runs[-1].last == work.rules.at(fix_time).schedule.previous(fix_time, currency):
            runs[-1] = runs[-1]._replace(last=fix_time)
        else:
            runs.append(OpenPeriod(currency, fix_time, fix_time))
    return runs
