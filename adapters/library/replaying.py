"""Replays a period."""

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.workers.pool import Split, WorkerPool, parts_of
from fxfix.domain.events.indices import INDEX_DECISIONS
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.log import EventLog
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.replay import Replayed, Replayer
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.schedule import DAY, HALF_HOUR, Period
from fxfix.rules.wording import counted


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

    @property
    def summary(self) -> str:
        levels = f" and {counted(self.index_levels, 'index level')}" if self.index_levels else ""
        verdict = "all identical" if self.ok else counted(len(self.mismatches), "difference")
        if self.ok and not self.windows:
            verdict = "no window is closed in this period"
        rates, times = counted(self.rates, "rate"), counted(self.fix_times, "fix time")
        return f"Replayed {rates}{levels} at {times}: {verdict}."


def _replayer(log: EventLog) -> Replayer:
    """A replayer that reads only the log, and no projection or installed calendar."""
    return Replayer(log, RuleHistory(log))


def replay(application: Application, period: Period, split: Split) -> Replay:
    results: list[Replayed] = []
    with application.store.as_found() as (log, _), WorkerPool(application, log, _replayer, split) as pool:
        parts = parts_of(list(recorded_half_hours(log, *period)), DAY // HALF_HOUR)
        for result in pool.map(Replayer.replay, parts):
            results.append(result)
            application.progress("Replaying", len(results), len(parts))
        if log.version(INDEX_DECISIONS):
            from fxfix.domain.indices.ledger_levels import replay_levels  # Most ledgers start without it.

            levels, mismatches = replay_levels(log, RuleHistory(log), *period)
            results.append(Replayed(index_levels=levels, mismatches=mismatches))
    return Replay(
        sum(result.fix_times for result in results),
        sum(result.windows for result in results),
        sum(result.rates for result in results),
        sum(result.index_levels for result in results),
        tuple(mismatch for result in results for mismatch in result.mismatches),
    )
