"""Records ticks and closes windows in many short transactions, beside a live service.

Running the same command again resumes it: the ledger knows the ticks that it has, and the closed windows.
"""

from collections import Counter
from collections.abc import Callable, Sequence
from copy import copy
from itertools import groupby
from operator import itemgetter
from typing import Final

from attrs import evolve

from fxfix.adapters.application import Application
from fxfix.adapters.time_limit import plug_in_time_limit
from fxfix.domain.events.sources import SourceRead
from fxfix.domain.recording.closing import Closed
from fxfix.domain.recording.coverage import overtaken_windows
from fxfix.domain.recording.ingestion import record_ticks
from fxfix.domain.recording.late_alerts import mark_late_windows
from fxfix.domain.recording.run import ClosingPlan, Outcome, close_due, with_what_is_left
from fxfix.domain.recording.staging import Stage, StagedSource
from fxfix.domain.ticks.sources import Reading
from fxfix.domain.unit_of_work import UnitOfWork, no_progress
from fxfix.rules.instruments import Pair
from fxfix.turns import Turns

_FIRST_HALF_HOURS: Final = 400
"""How many half hours of a pair the first part records. Later parts are sized by how long it took."""


@plug_in_time_limit()
def record_in_parts(application: Application, stage: Stage, by: str) -> tuple[list[SourceRead], int]:
    """Each source's account, and how many windows its late ticks marked. Each part of a source is a load."""
    pieces = [
        (number, key)
        for number, source in enumerate(stage.sources)
        for key in list[tuple[int, Pair] | None](sorted(source.shelved)) or [None]
    ]
    accounts, marked, done = dict[int, SourceRead](), 0, 0
    for part in Turns(application).parts(pieces, _FIRST_HALF_HOURS):
        keys = {n: [key for _, key in own if key] for n, own in groupby(part, itemgetter(0))}
        some = copy(stage)
        some.sources = [
            _part_of(stage.sources[n], own, is_first=n not in accounts) for n, own in keys.items()
        ]
        with application.writing() as work:
            head = work.log.last_position
            for number, account in zip(keys, record_ticks(work, some, by, no_progress), strict=True):
                accounts[number] = _added(accounts[number], account) if number in accounts else account
            marked += mark_late_windows(work, head)
        application.progress("Recording ticks", done := done + len(part), len(pieces))
    return list(accounts.values()), marked


@plug_in_time_limit()
def close_in_parts(
    application: Application, plan_of: Callable[[UnitOfWork], ClosingPlan], edition: str | None
) -> Outcome:
    with application.reading() as work:
        plan = plan_of(work)
    closed, done = Closed(), 0
    for times in Turns(application).parts(sorted(plan.due), 1):
        with application.writing() as work:
            closed.add(close_due(work, {time: plan.due[time] for time in times}, edition, no_progress).closed)
        application.progress("Closing windows", done := done + len(times), len(plan.due))
    with application.reading() as work:
        outcome = Outcome(due=plan.due, closed=closed, overtaken=overtaken_windows(work, closed.windows))
        return with_what_is_left(work, plan, outcome)


def _part_of(source: StagedSource, keys: Sequence[tuple[int, Pair]], *, is_first: bool) -> StagedSource:
    """Some half hours of a source. Counts for the source as a whole go with its first part."""
    part = evolve(source, shelved={key: source.shelved[key] for key in keys})
    if is_first:
        return part
    reading = Reading(source.reading.layout, source.reading.zone)
    return evolve(part, reading=reading, crossed=0, not_positive=Counter(), disregarded={})


def _added(first: SourceRead, later: SourceRead) -> SourceRead:
    return evolve(
        first,
        ticks=first.ticks + later.ticks,
        repeated=first.repeated + later.repeated,
        late=first.late + later.late,
        disregarded=dict(Counter(first.disregarded) + Counter(later.disregarded)),
        skipped=dict(Counter(first.skipped) + Counter(later.skipped)),
    )
