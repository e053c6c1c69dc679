"""Finds places in the log without decoding an event."""

from bisect import bisect_right
from collections.abc import Collection, Iterator
from typing import Final

from attrs import frozen

from fxfix.adapters.store.log import StoredLog, envelope_of
from fxfix.domain.events.clock import corrected_time
from fxfix.domain.events.currency import TicksRecorded, WindowClosed, WindowCorrected
from fxfix.domain.half_hours import stream_prefix, stream_time
from fxfix.domain.log import Event
from fxfix.projections.projection import marks
from fxfix.projections.snapshot import Conditions, Positions, positions_where
from fxfix.rules.schedule import MINUTE, Period

_CURRENCY: Final = f"substr(originator_id, {len(stream_prefix(0)) + 1})"
_OF_PERIOD: Final = "originator_id > ? AND originator_id < ?"


@frozen
class StoredLogSearch:
    """The projections' `LogSearch`."""

    _log: StoredLog

    def position_at(self, moment_us: int | None) -> int:
        every = range(1, self._log.head.position + 1)
        return len(every) if moment_us is None else bisect_right(every, moment_us, key=self.recorded_at_us)

    def recorded_at_us(self, position: int) -> int:
        stored = (envelope_of(row).recorded_at_us for row in self._log.rows_at([position]))
        return corrected_time(position, next(stored, 0), self._log.corrections)

    def positions(
        self,
        kinds: Collection[type[Event]],
        within: Positions,
        currencies: Collection[str] = (),
        fix_times: Period | None = None,
        *,
        backwards: bool = False,
    ) -> Iterator[int]:
        conditions: Conditions = {f"topic IN ({marks(kinds)})": tuple(kind.topic for kind in kinds)}
        if currencies:
            conditions[f"{_CURRENCY} IN ({marks(currencies)})"] = tuple(currencies)
        sql, column = self._log.connection, "notification_id"
        if fix_times:
            conditions[_OF_PERIOD] = _streams(*fix_times)
            column += " + 0"  # Or the database may walk the whole log in order, and leave the streams' index.
        return positions_where(sql, "stored_events", column, conditions, within, backwards=backwards)

    def times_backwards(self, period: Period) -> Iterator[int]:
        query, (first, last) = f"SELECT MAX(originator_id) FROM stored_events WHERE {_OF_PERIOD}", period
        while first <= last and (stream := self._log.connection.rows(query, *_streams(first, last))[0][0]):
            yield stream_time(stream)
            last = stream_time(stream) - 1

    def currencies_with_windows(self, fix_times: Period) -> list[str]:
        topics = [kind.topic for kind in (TicksRecorded, WindowClosed, WindowCorrected)]
        query = f"SELECT DISTINCT {_CURRENCY} FROM stored_events WHERE {_OF_PERIOD} AND topic IN (?, ?, ?)"
        return sorted(code for (code,) in self._log.connection.rows(query, *_streams(*fix_times), *topics))


def _streams(first: int, last: int) -> tuple[str, str]:
    return stream_prefix(first + -first % MINUTE), stream_prefix(last) + "~"
