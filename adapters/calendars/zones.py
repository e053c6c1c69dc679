"""Time zones and their arithmetic: pendulum on the `tzdata` package, never the machine's own database."""

import re
from bisect import bisect_left
from calendar import timegm
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from itertools import pairwise

from fxfix.rules.almanac import ClockSetting
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import DAY, EPOCH, moment

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)
_SHIFTED = re.compile(r"(.+/.+?)\s*([+-]\s*(?:1[0-8]|0?\d))")


class _ShiftedZone(tzinfo):
    """Another zone's clock, moved by some hours. Many brokers keep New York's plus seven."""

    def __init__(self, name: str, hours: int) -> None:
        self._name, self._zone, self._shift = f"{name}{hours:+}", zone_of(name), timedelta(hours=hours)

    def __reduce__(self) -> tuple[object, tuple[str]]:
        return zone_of, (self._name,)

    def __str__(self) -> str:
        return self._name

    def _unshifted(self, wall: datetime) -> datetime:
        return (wall - self._shift).replace(tzinfo=self._zone, fold=wall.fold)

    def utcoffset(self, wall: datetime | None, /) -> timedelta | None:
        return (self._unshifted(wall).utcoffset() or timedelta()) + self._shift if wall else None

    def dst(self, wall: datetime | None, /) -> timedelta | None:
        return self._unshifted(wall).dst() if wall else None

    def tzname(self, wall: datetime | None, /) -> str:
        return self._name

    def fromutc(self, utc: datetime, /) -> datetime:
        local = self._zone.fromutc(utc.replace(tzinfo=self._zone))
        return (local + self._shift).replace(tzinfo=self, fold=local.fold)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text().split()}


def zone_name(text: str) -> str | None:
    """The database's spelling of a zone's name, if it is one."""
    return _names().get(text.strip().lower())


@cache
def zone_of(text: str) -> tzinfo:
    """A named zone such as Europe/London, an offset such as +03:00 or UTC-5, or America/New_York+7."""
    if offset := _OFFSET.fullmatch(text.strip()):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if span <= timedelta(hours=18):
            return timezone(span if offset[1] == "+" else -span)
    name = zone_name("UTC" if text.strip().upper() == "Z" else text)
    if name is None and (shifted := _SHIFTED.fullmatch(text.strip())) and (name := zone_name(shifted[1])):
        return _ShiftedZone(name, int("".join(shifted[2].split())))
    if name is None:
        raise InputError(
            f'"{text}" is not a time zone', "Give a name such as Europe/London or an offset such as +03:00."
        )
    if name == "UTC":
        return UTC
    import pendulum  # Slow to load, and a look-up in UTC needs no zone.

    # From the file, because by name the machine's own database would win over the pinned one.
    with files("tzdata.zoneinfo").joinpath(*name.split("/")).open("rb") as data:
        return pendulum.Timezone.from_file(data, key=name)


@cache
def clock_year(name: str, year: int) -> tuple[ClockSetting, ...]:
    """A zone's offset at the start of a UTC year, then each change of its clocks, to the second."""

    def reading(instant: int) -> tuple[int, bool]:
        local = moment(instant).astimezone(zone_of(name))
        offset, saving = local.utcoffset() or timedelta(), local.dst() or timedelta()
        return int(offset.total_seconds()), saving > timedelta()

    start, end = timegm((year, 1, 1, 0, 0, 0)), timegm((year + 1, 1, 1, 0, 0, 0))
    settings = [ClockSetting(start, *reading(start))]
    for day, (before, after) in enumerate(pairwise(map(reading, range(start, end + 1, DAY)))):
        if before != after:
            midnight = start + day * DAY
            seconds = range(midnight, midnight + DAY + 1)
            change = seconds[bisect_left(seconds, True, key=lambda second: reading(second) != before)]
            settings.append(ClockSetting(change, *reading(change)))
    return tuple(settings)


def microseconds_of(aware: datetime) -> int:
    """A time with a zone, as microseconds since 1970."""
    # Through plain fields, because subclasses of datetime bring their own arithmetic.
    wall = datetime(*aware.timetuple()[:6], aware.microsecond, tzinfo=UTC)
    return (wall - EPOCH - (aware.utcoffset() or timedelta())) // timedelta(microseconds=1)


def instants_showing(wall: datetime, zone: tzinfo) -> list[int]:
    """When a zone's clocks show a time, in microseconds: never if they skip it, twice if they repeat it."""
    early, late = (microseconds_of(wall.replace(tzinfo=zone, fold=fold)) for fold in (0, 1))
    return [] if late < early else sorted({early, late})
