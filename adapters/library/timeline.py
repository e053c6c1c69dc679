"""Where a ledger stands in time. Each answer comes from an index, so none walks the history."""

from collections.abc import Iterable
from datetime import date, datetime
from itertools import islice

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, fix_time_of, known_at_us, period_of
from fxfix.projections.fixings.table import publication_times
from fxfix.rules.schedule import Period, moment, moment_us


@frozen
class Timeline:
    _application: Application

    def now(self) -> datetime:
        """The time by the ledger's clock."""
        return moment_us(self._application.clock())

    def closed_through(self) -> dict[str, datetime]:
        """Each currency's last closed fix time."""
        with self._application.reading() as transaction:
            return {code: moment(time) for code, time in sorted(transaction.index.closed_through().items())}

    def last_published(self, currencies: Iterable[str], end: When | None = None) -> datetime | None:
        """The last fix time, up to and including `end`, at which any of these currencies published."""
        return max(self._nearest(currencies, period_of(None, end), backwards=True), default=None)

    def first_published(self, currencies: Iterable[str], start: When | None = None) -> datetime | None:
        """The first such fix time from `start` on."""
        return min(self._nearest(currencies, period_of(start, None), backwards=False), default=None)

    def trade_date(self, at: When) -> date:
        """The trade date of a fix time. Sunday evening in New York belongs to Monday."""
        fix_time = fix_time_of(at)
        with self._application.reading() as transaction:
            return transaction.rules.at(fix_time).schedule.trade_date(fix_time)

    def position(self, known_at: When | None = None) -> int:
        """The position in the log of the last event recorded by then, or 0. By default, of its last."""
        with self._application.reading() as transaction:
            return transaction.search.position_at(known_at_us(known_at))

    def recorded_at(self, position: int) -> datetime | None:
        """When the event at a position was recorded. None if the log has no such event."""
        with self._application.reading() as transaction:
            recorded_us = transaction.search.recorded_at_us(whole_number("position", position))
        return moment_us(recorded_us) if recorded_us else None

    def _nearest(self, currencies: Iterable[str], period: Period, *, backwards: bool) -> list[datetime]:
        codes = [currencies] if isinstance(currencies, str) else currencies
        with self._application.reading() as transaction:
            times = (
                publication_times(transaction.sql, c.upper(), *period, backwards=backwards) for c in codes
            )
            return [moment(time) for own in times for time in islice(own, 1)]
