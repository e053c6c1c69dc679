"""Each currency's stream is cut into volumes, one for each half hour.

A volume holds the ticks from 20 minutes before its fix time to 10 minutes after, and all that is
published for that fix time. So no fold is longer than half an hour, however old the ledger is.
"""

from calendar import timegm
from collections.abc import Iterator
from functools import lru_cache

from fxfix.domain.log import EventLog
from fxfix.rules.averaging import WindowShape
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND, moment
from fxfix.rules.terms.editions import LONGEST_LEAD


def half_hour_of(time_ns: int) -> int:
    """The fix time of the volume that a tick belongs to."""
    return (time_ns // NS_PER_SECOND + LONGEST_LEAD) // HALF_HOUR * HALF_HOUR


def half_hour_start_ns(fix_time: int) -> int:
    return (fix_time - LONGEST_LEAD) * NS_PER_SECOND


def window_edges_ns(shape: WindowShape, fix_time: int) -> tuple[int, int]:
    """The window's first moment, and the first after it."""
    return (fix_time + shape.first) * NS_PER_SECOND, (fix_time + shape.last + 1) * NS_PER_SECOND


@lru_cache(1024)
def stream_prefix(fix_time: int) -> str:
    # The time leads, so that the volumes of one fix time lie together in the store's index.
    return moment(fix_time).strftime("%Y%m%dT%H%M/")


def currency_stream(currency: str, fix_time: int) -> str:
    return stream_prefix(fix_time) + currency


def stream_time(stream: str) -> int:
    return timegm(
        (int(stream[:4]), int(stream[4:6]), int(stream[6:8]), int(stream[9:11]), int(stream[11:13]), 0)
    )


def recorded_half_hours(log: EventLog, first: int, last: int) -> Iterator[int]:
    while (found := log.next_half_hour(first)) is not None and found <= last:
        yield found
        first = found + HALF_HOUR
