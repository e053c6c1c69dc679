"""The streams of a currency. Each is named by a minute, so no fold is long, however old the ledger is.

Ticks are kept by the half hour: the stream of 15:00 has those from 14:40 to 15:10. All that is decided and
published at a fix time lies in the stream of that minute, which on a half hour is the same stream.
"""

from calendar import timegm
from collections.abc import Collection, Iterator
from functools import lru_cache
from typing import Final

from fxfix.domain.log import E, EventLog, Recorded
from fxfix.rules.averaging import WindowShape
from fxfix.rules.schedule import HALF_HOUR, MINUTE, NS_PER_SECOND, moment

HALF_HOUR_LEAD: Final = 1200
"""The ticks of a half hour start this many seconds before the time that names it."""
_EARLIER_QUOTES_NS: Final = 900 * NS_PER_SECOND
"""How long before a window a contributor's quote is looked for. It may still be live in the window."""
_FEW_CURRENCIES: Final = 40
"""For more than these, one read of a whole fix time is quicker than a read for each."""


def half_hour_of(time_ns: int) -> int:
    """The time that names the half hour in which a tick is kept."""
    return (time_ns // NS_PER_SECOND + HALF_HOUR_LEAD) // HALF_HOUR * HALF_HOUR


def half_hour_start_ns(half_hour: int) -> int:
    return (half_hour - HALF_HOUR_LEAD) * NS_PER_SECOND


@lru_cache(64)
def half_hours_in_reach(fix_time: int, start_ns: int, end_ns: int) -> range:
    """The half hours whose ticks a window may use. A window within its own half hour uses no other."""
    if half_hour_of(start_ns) == fix_time == half_hour_of(end_ns - 1):
        return range(fix_time, fix_time + 1)
    return range(half_hour_of(start_ns - _EARLIER_QUOTES_NS), half_hour_of(end_ns - 1) + 1, HALF_HOUR)


def window_edges_ns(shape: WindowShape, fix_time: int) -> tuple[int, int]:
    """The window's first moment, and the first after it."""
    return (fix_time + shape.first) * NS_PER_SECOND, (fix_time + shape.last + 1) * NS_PER_SECOND


@lru_cache(1024)
def stream_prefix(fix_time: int) -> str:
    # The time leads, so that the streams of one fix time lie together in the store's index.
    return moment(fix_time).strftime("%Y%m%dT%H%M/")


def currency_stream(currency: str, fix_time: int) -> str:
    return stream_prefix(fix_time) + currency


def read_currencies(
    log: EventLog, currencies: Collection[str], fix_time: int, *kinds: type[E]
) -> list[Recorded[E]]:
    """Some currencies' events of one fix time, each currency's in order."""
    streams = {currency_stream(code, fix_time) for code in currencies}
    if len(streams) > _FEW_CURRENCIES:
        return [entry for entry in log.read_fix_time(fix_time, *kinds) if entry.event.stream in streams]
    return [entry for stream in sorted(streams) for entry in log.read(stream, *kinds)]


def stream_time(stream: str) -> int:
    return timegm(
        (int(stream[:4]), int(stream[4:6]), int(stream[6:8]), int(stream[9:11]), int(stream[11:13]), 0)
    )


def recorded_half_hours(log: EventLog, first: int, last: int) -> Iterator[int]:
    """The times of a period that name a stream: half hours with ticks, and fix times."""
    while (found := log.next_half_hour(first)) is not None and found <= last:
        yield found
        first = found + MINUTE
