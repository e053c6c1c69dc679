"""Facts that come from outside the rule book: clock changes and holidays.

A ledger records each year's facts when it first uses them, and replays from that record.
"""

from datetime import date
from typing import Protocol

from attrs import field, frozen


@frozen
class ClockSetting:
    """A zone's offset from UTC, from one change of the clocks until the next."""

    since: int
    """Seconds since 1970, UTC."""
    offset_seconds: int
    daylight: bool


@frozen
class HolidayYear:
    holidays: dict[date, str] = field(factory=dict)
    """Each day without settlement, with its name. Weekends are not listed."""
    caveats: tuple[str, ...] = ()
    """What a user should be told: no coverage, estimated dates, an unchecked calendar."""


class Almanac(Protocol):
    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        """The setting at the start of the UTC year, then each change within it."""

    def holiday_year(self, currency: str, year: int) -> HolidayYear: ...
