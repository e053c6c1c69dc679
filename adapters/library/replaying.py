"""Replays a period."""

from collections.abc import Sequence

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.workers.pool import Split, WorkerPool, parts_of
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.indices.ledger_levels import replay_levels
from fxfix.domain.log import EventLog
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.replay import Replayed, Replayer
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.schedule import DAY, HALF_HOUR, Period


@frozen
class Replay:
    fix_times: int
    windows: int
    rates: int
    """How many rates were compared, counting each revision."""
    index_levels: int
    mismatches: tuple[Mismatch, ...]

    @property
    def ok(self) -> bool:
        return not self.mismatches


class _Replayer:
    """Replays fix times from the log alone, with no projection and no installed calendar."""

    def __init__(self, log: EventLog) -> None:
        self._log, self._rules = log, RuleHistory(log)

    def fix_times(self, times: Sequence[int]) -> Replayed:
        replayer = Replayer(self._log, self._rules)
        for fix_time in times:
            replayer.replay(fix_time)
        return replayer.result


def replay(application: Application, period: Period, split: Split) -> Replay:
    results: list[Replayed] = []
    with application.store.as_found() as (log, _), WorkerPool(application, log, _Replayer, split) as pool:
        parts = parts_of(list(recorded_half_hours(log, *period)), DAY // HALF_HOUR)
        for result in pool.map(_Replayer.fix_times, parts):
            results.append(result)
            application.progress("Replaying", len(results), len(parts))
        levels, mismatches = replay_levels(log, RuleHistory(log), *period)
        results.append(Replayed(index_levels=levels, mismatches=mismatches))
    return Replay(
        sum(result.fix_times for result in results),
        sum(result.windows for result in results),
        sum(result.rates for result in results),
        sum(result.index_levels for result in results),
        tuple(mismatch for result in results for mismatch in result.mismatches),
    )
