"""From the clock on the wall to UTC."""

from datetime import datetime, timedelta, tzinfo
from typing import Final

import numpy as np

from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.tick_files.values.text import distinct
from fxfix.domain.ticks.columns import Integers
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import NS_PER_SECOND

NS_PER_MINUTE: Final = 60 * NS_PER_SECOND
BROKERS_CLOCK: Final = "America/New_York+7"
"""Most MetaTrader servers keep it, so that their day starts when the market's does."""
_WALL_EPOCH: Final = datetime(1970, 1, 1)  # noqa: DTZ001  A reading of a clock, in no zone yet.
_LATEST_NS: Final = 2**62
_SECOND: Final = timedelta(seconds=1)


def zone_of_label(label: str) -> tzinfo | None:
    """The zone that a file names. An abbreviation such as EST is left open: people use it all year."""
    if label.isalpha() and label.upper() not in ("Z", "UTC", "GMT"):
        return None
    try:
        return zone_of(label)
    except InputError:
        return None


def distinct_minutes(time_ns: Integers) -> tuple[Integers, list[int]]:
    codes, values = distinct((time_ns // NS_PER_MINUTE).astype("<i8").view("S8"))
    return codes, np.array(values, "S8").view("<i8").tolist()


def offsets_in(zone: tzinfo, wall_ns: Integers) -> tuple[Integers, Integers]:
    """Seconds ahead of UTC, before and after any change of the clocks.

    The first is the greater in a repeated hour, and the smaller in a missing one.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        offsets = np.full(len(wall_ns), fixed // _SECOND)
        return offsets, offsets
    codes, minutes = distinct_minutes(wall_ns.clip(0, _LATEST_NS))
    walls = [_WALL_EPOCH + timedelta(minutes=minute) for minute in minutes]
    earlier, later = (
        np.array([(zone.utcoffset(wall.replace(fold=fold)) or timedelta()) // _SECOND for wall in walls], int)
        for fold in (0, 1)
    )
    return earlier.take(codes), later.take(codes)


def offset_name(seconds: int) -> str:
    hours, minutes = divmod(abs(seconds) // 60, 60)
    return f"{'-' if seconds < 0 else '+'}{hours:02}:{minutes:02}" if seconds else "UTC"
