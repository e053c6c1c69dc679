"""Tells a file's real clock from its weekends: the market rests from Friday to Sunday, 17:00 New York."""

from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import Final

from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.tick_files.values.clocks import BROKERS_CLOCK, NS_PER_MINUTE, offset_name, zone_of_label
from fxfix.domain.ticks.columns import Integers

# The market's week by convention, whatever a rule book says of fixings.
_MARKET_ZONE, _CLOSING_HOUR, _FRIDAY = "America/New_York", 17, 4
_USUAL_CLOCKS: Final = (BROKERS_CLOCK, _MARKET_ZONE, "Europe/London", "Europe/Berlin", "Europe/Athens")
_HOUR: Final = 60
_WEEKEND: Final = 48 * _HOUR
_WEEK: Final = 7 * 24 * _HOUR
_SLACK: Final = 20
"""Minutes by which a feed may stop early or start late."""
_FURTHEST_ZONE_HOURS: Final = 14


def minutes_in(time_ns: Integers) -> list[int]:
    """The minutes that hold ticks. Of a span too short to hide a gap, only the first and the last."""
    if not len(time_ns):
        return []
    first, last = int(time_ns.min()) // NS_PER_MINUTE, int(time_ns.max()) // NS_PER_MINUTE
    if last - first < _SLACK:
        return [first, last]
    minutes = time_ns // NS_PER_MINUTE
    return [int(minutes[0]), *minutes[1:][minutes[1:] != minutes[:-1]].tolist()]


def clock_warnings(minutes: set[int], zone: str) -> list[str]:
    """A warning, with the `tz=` that fits, if ticks that were read in this zone miss the market's weekend."""
    gaps = _weekend_gaps(sorted(minutes))
    shifts = dict(filter(None, (_shift(*gap) for gap in gaps)))
    if not (shifted := [hours for hours in shifts.values() if hours]):
        return []
    hours, read_as = max(shifted, key=shifted.count), zone_of_label(zone)
    clocks, fits = _best_clocks(shifts, read_as) if read_as else ([], 0)
    if 3 * len(shifted) < len(gaps) and fits <= len(shifts) - len(shifted):
        return []
    amount = f"{abs(hours)} hour{'s' * (abs(hours) > 1)} {'ahead' if hours > 0 else 'behind'}"
    hint = " or, to follow summer time, ".join(f'`tz="{clock}"`' for clock in clocks) or "`tz=`"
    return [f"The weekend gap shows a shifted clock: as {zone}, it is about {amount}. If so, add {hint}."]


def _weekend_gaps(minutes: list[int]) -> list[tuple[int, int]]:
    """The last minute before each gap of about two days, and the first after it."""
    # A file of one whole week has no gap, but its two ends are those of one.
    is_week = minutes and abs(minutes[-1] - minutes[0] - (_WEEK - _WEEKEND)) <= _SLACK
    edges = pairwise([*minutes, minutes[0] + _WEEK] if is_week else minutes)
    return [(last, first) for last, first in edges if abs(first - last - _WEEKEND) <= 2 * _HOUR]


def _shift(last: int, first: int) -> tuple[datetime, int] | None:
    """When the market opened, and the whole hours by which both ends of this gap are late, if they agree."""
    moment = datetime.fromtimestamp(last * 60, UTC).astimezone(zone_of(_MARKET_ZONE))
    friday = moment + timedelta(days=(_FRIDAY - moment.weekday() + 3) % 7 - 3)
    close = friday.replace(hour=_CLOSING_HOUR, minute=0)
    opening = close + timedelta(days=2)
    hours = (first - int(opening.timestamp()) // 60 + _SLACK) // _HOUR
    # Many feeds open an hour late or close an hour early, so one hour needs both ends to agree.
    agrees = abs(last - int(close.timestamp()) // 60 - hours * _HOUR) <= _SLACK + _HOUR * (abs(hours) > 1)
    return (opening, hours) if agrees and abs(hours) <= _FURTHEST_ZONE_HOURS else None


def _best_clocks(shifts: dict[datetime, int], read_as: tzinfo) -> tuple[list[str], int]:
    """The clock that fits most weekends, and how many. Within one season, a fixed and a moving one tie."""
    real = {opening: _offset(opening, read_as) + hours * 3600 for opening, hours in shifts.items()}
    fixed = [offset_name(real[opening]) for opening, hours in shifts.items() if hours]
    from_market = {(seconds - _offset(at, zone_of(_MARKET_ZONE))) // 3600 for at, seconds in real.items()}
    unusual = [f"{_MARKET_ZONE}{hours:+}" for hours in sorted(from_market)]
    fits = {
        name: sum(_offset(opening, clock) == seconds for opening, seconds in real.items())
        for name in dict.fromkeys((*fixed, *_USUAL_CLOCKS, *unusual))
        if (clock := zone_of_label(name)) and clock != read_as
    }
    best = [name for name, count in fits.items() if count == max(fits.values())]
    moving = [name for name in best if name in _USUAL_CLOCKS and best[0] in fixed]
    return best[:1] + moving[:1], max(fits.values(), default=0)


def _offset(moment: datetime, zone: tzinfo) -> int:
    return int((moment.astimezone(zone).utcoffset() or timedelta()).total_seconds())
