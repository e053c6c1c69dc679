"""Recording ticks and closing windows, with an account of all that a user should then be told."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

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
)
from fxfix.domain.recording.forward_quotes import check_forward_quotes
from fxfix.domain.recording.ingestion import record_ticks
from fxfix.domain.recording.staging import Stage
from fxfix.domain.unit_of_work import Progress, UnitOfWork
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, US_PER_SECOND, iso
from fxfix.rules.terms.editions import edition_named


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


def close_covered(
    work: UnitOfWork, stage: Stage, through: int | None, edition: str | None, progress: Progress
) -> Outcome:
    """Closes the windows that the staged ticks cover, or with `through` all up to then and none after."""
    _check_edition(work, edition)
    due, waiting = covered_windows(work, stage.sources, edition)
    if through is not None:
        for fix_time, currencies in _due_through(work, through, None).items():
            due.setdefault(fix_time, set()).update(currencies)
        for fix_time in [fix_time for fix_time in due if fix_time > through]:
            waiting.setdefault(fix_time, set()).update(due.pop(fix_time))
    outcome = close_due(work, due, edition, progress)
    outcome.left_open = [*gaps_around(work, due), *_still_open(work, waiting)]
    return outcome


def close_through(
    work: UnitOfWork, through: int, since: int | None, edition: str | None, progress: Progress
) -> Outcome:
    _check_edition(work, edition)
    return close_due(work, _due_through(work, through, since), edition, progress)


def close_due(work: UnitOfWork, due: Due, edition: str | None, progress: Progress) -> Outcome:
    return close_with(Closer(work, edition), work, due, progress)


def close_with(closer: Closer, work: UnitOfWork, due: Due, progress: Progress) -> Outcome:
    closed = closer.close_all(due, progress)
    closed.cautions.update(dict.fromkeys(record_due_levels(work, closed.windows)))
    return Outcome(due=due, closed=closed, overtaken=overtaken_windows(work, closed.windows))


def _check_edition(work: UnitOfWork, edition: str | None) -> None:
    if edition is not None:
        edition_named(work.rules.latest().book, edition)


def _due_through(work: UnitOfWork, through: int, since: int | None) -> Due:
    # A closed window stays closed, so a slip in the year must not publish carried rates for years ahead.
    spans = work.index.tick_spans().values()
    now = work.log.now_us // US_PER_SECOND
    horizon = max([now, *(span.last_ns // NS_PER_SECOND for span in spans)]) + DAY
    if through > horizon:
        raise InputError(
            f"{iso(through)} lies in the future, beyond every tick", "Give an earlier `through=`."
        )
    return open_windows(work, through, since)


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
