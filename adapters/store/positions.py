"""Finds places in the log without decoding an event."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from typing import Final

from fxfix.adapters.store.log import StoredLog, envelope_of
from fxfix.domain.events.currency import TicksRecorded, WindowClosed, WindowCorrected
from fxfix.domain.half_hours import stream_prefix
from fxfix.domain.log import Event
from fxfix.projections.audit_trail import Conditions, Stretch, positions_where
from fxfix.projections.projection import Sql, marks
from fxfix.rules.schedule import HALF_HOUR

_CURRENCY: Final = f"substr(originator_id, {len(stream_prefix(0)) + 1})"
_OF_PERIOD: Final = "originator_id > ? AND originator_id < ?"


def position_at(log: StoredLog, moment_us: int) -> int:
    """That of the last event recorded by then, or 0."""

    def recorded_at_us(position: int) -> int:
        return next((envelope_of(row).recorded_at_us for row in log.rows_at([position])), 0)

    return bisect_right(range(1, log.head.position + 1), moment_us, key=recorded_at_us)


def volume_positions(
    sql: Sql,
    kinds: Collection[type[Event]],
    currencies: Collection[str],
    fix_times: tuple[int, int] | None,
    stretch: Stretch,
    *,
    backwards: bool,
) -> Iterator[int]:
    """Where currencies' events of some kinds lie. With no currency named, those of all."""
    conditions: Conditions = {f"topic IN ({marks(kinds)})": tuple(kind.topic for kind in kinds)}
    if currencies:
        conditions[f"{_CURRENCY} IN ({marks(currencies)})"] = tuple(currencies)
    column = "notification_id"
    if fix_times:
        conditions[_OF_PERIOD] = _streams(*fix_times)
        column += " + 0"  # Or the database may walk the whole log in order, and leave the streams' index.
    return positions_where(sql, "stored_events", column, conditions, stretch, backwards=backwards)


def currencies_with_windows(sql: Sql, fix_times: tuple[int, int]) -> list[str]:
    """Those with ticks or a decided window in a period."""
    topics = [kind.topic for kind in (TicksRecorded, WindowClosed, WindowCorrected)]
    statement = f"SELECT DISTINCT {_CURRENCY} FROM stored_events WHERE {_OF_PERIOD} AND topic IN (?, ?, ?)"
    return sorted(currency for (currency,) in sql.rows(statement, *_streams(*fix_times), *topics))


def _streams(first: int, last: int) -> tuple[str, str]:
    return stream_prefix(first + -first % HALF_HOUR), stream_prefix(last) + "~"
