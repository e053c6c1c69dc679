"""Overseeing contributors: scoring their recorded quotes, and suspending or readmitting them."""

from collections import defaultdict
from collections.abc import Sequence

from fxfix.domain.composites.quality import Scorecard
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, ContributorSuspended, suspended
from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns, recorded_half_hours
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.ticks.columns import unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.errors import RefusedError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import HALF_HOUR


def scorecards(work: UnitOfWork, pair: Pair, start_ns: int, end_ns: int) -> dict[str, Scorecard]:
    """A scorecard for each tenor, of the quotes from `start_ns` up to, but without, `end_ns`."""
    cards: dict[str, Scorecard] = defaultdict(Scorecard)
    for fix_time in recorded_half_hours(work.log, half_hour_of(start_ns), half_hour_of(end_ns - 1)):
        if fix_time % HALF_HOUR:  # A fix time that holds no ticks.
            continue
        batches = work.batches(
            pair, half_hour_start_ns(fix_time), half_hour_start_ns(fix_time + HALF_HOUR) - 1
        )
        rules = work.rules.at(fix_time)
        for tenor, ticks in unpack(batch for batch in batches if batch.has_dealers_quotes).items():
            cards[tenor].add(ticks, start_ns, end_ns, rules.book, rules.schedule.trade_date(fix_time))
    return cards


def judge(log: EventLog, judgement: ContributorJudged) -> Recorded[ContributorJudged]:
    """Records a suspension or readmission, for windows yet to close. Refused if it would change nothing."""
    earlier = [entry.event for entry in log.read(CONTRIBUTORS, ContributorJudged)]
    if not _changes_anything([j for j in earlier if j.contributor == judgement.contributor], judgement):
        state = "already suspended" if isinstance(judgement, ContributorSuspended) else "not suspended"
        scope = f" for {judgement.currency}" if judgement.currency else ""
        raise RefusedError(f'"{judgement.contributor}" is {state}{scope}', "See `fxfix contributors list`.")
    (entry,) = log.append([judgement])
    return Recorded(judgement, entry.version, entry.position, entry.recorded_at_us)


def _changes_anything(earlier: Sequence[ContributorJudged], judgement: ContributorJudged) -> bool:
    later = [*earlier, judgement]
    # "" stands for the currencies that no judgement names.
    return any(
        suspended(earlier, currency, fix_time) != suspended(later, currency, fix_time)
        for currency in {one.currency or "" for one in later}
        for fix_time in {one.effective or 0 for one in later}
    )
