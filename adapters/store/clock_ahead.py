"""Finds that the last commits were dated by a clock far ahead, and has them count as made just now.

Recorded times never go back, so one such commit would otherwise date every later one. Two clocks that
disagree do not show which is wrong, so the writer's is believed only if the log bears it out.
"""

from typing import Final

from fxfix.adapters.store.checkpointing import Sealer
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.positions import StoredLogSearch
from fxfix.domain.events.clock import ClockCorrected
from fxfix.domain.events.currency import TicksRecorded
from fxfix.projections.catalogue import all_projections
from fxfix.projections.snapshot import Positions
from fxfix.rules.schedule import HALF_HOUR, US_PER_SECOND, Period

LEAST_LEAP_US: Final = 86_400 * US_PER_SECOND
"""A smaller lead is waited out."""
LONGEST_SPELL_US: Final = 86_400 * US_PER_SECOND
"""Commits that went on for longer are taken to have had the right time."""


def correct_clock_ahead(log: StoredLog, sealer: Sealer, clock_us: int) -> None:
    """Call it before anything is appended. A writer that cannot sign a checkpoint corrects nothing."""
    if (correction := _correction(log, clock_us)) is None or not sealer.can_sign():
        return
    for table in (table for projection in all_projections() for table in projection.tables):
        for column in (name for name in table.columns if name.endswith("_us")):
            statement = f"UPDATE {table.name} SET {column} = {column} - ? WHERE {column} >= ?"
            log.connection.run(statement, correction.ahead_us, correction.dated_us)
    log.correct_clock(correction, clock_us)


def _correction(log: StoredLog, clock_us: int) -> ClockCorrected | None:
    last, _, last_us = log.head
    if not last or last_us - clock_us <= LEAST_LEAP_US:
        return None
    search = StoredLogSearch(log)
    sound = search.position_at(clock_us)
    first_us, ahead_us = search.recorded_at_us(sound + 1), last_us - clock_us + 1
    is_one_leap = first_us - clock_us > LEAST_LEAP_US and last_us - first_us <= LONGEST_SPELL_US
    if not is_one_leap or first_us - ahead_us <= search.recorded_at_us(sound):
        return None
    # Ticks that the market has yet to quote, by the writer's clock, show that it is the one that is wrong.
    to_come = Period(clock_us // US_PER_SECOND + 2 * HALF_HOUR, last_us // US_PER_SECOND + HALF_HOUR)
    if next(search.positions([TicksRecorded], Positions(sound, last), fix_times=to_come), None):
        return None
    return ClockCorrected(sound + 1, last, first_us, ahead_us)
