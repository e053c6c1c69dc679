"""Replays a period."""

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.times import Period
from fxfix.domain.half_hours import volume_times
from fxfix.domain.replay import Mismatch, Replayed, replay_fix_time
from fxfix.domain.rule_history import RuleHistory


@frozen
class Replay:
    fix_times: int
    windows: int
    rates: int
    """Every revision counts."""
    index_levels: int
    mismatches: tuple[Mismatch, ...]

    @property
    def ok(self) -> bool:
        return not self.mismatches


def replay(application: Application, period: Period) -> Replay:
    result = Replayed()
    with application.store.as_found() as (log, _):
        # No projection and no installed calendar is within reach: only the log.
        rules = RuleHistory(log)
        times = list(volume_times(log, *period))
        for done, fix_time in enumerate(times, 1):
            replay_fix_time(log, rules, fix_time, result)
            application.progress("Replaying", done, len(times))
    return Replay(
        result.fix_times, result.windows, result.rates, result.index_levels, tuple(result.mismatches)
    )
