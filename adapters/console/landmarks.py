"""Where a page starts from in the ledger, found through indexes so that no page walks the history."""

from collections.abc import Iterable
from datetime import date, datetime

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import LATEST, span_us
from fxfix.adapters.store.positions import position_at
from fxfix.domain.events.indices import LevelEvent
from fxfix.projections.fixings import publication_times
from fxfix.projections.index_levels import position_before
from fxfix.rules.schedule import moment, moment_us


def closed_through(application: Application) -> dict[str, datetime]:
    with application.reading() as transaction:
        return {code: moment(time) for code, time in sorted(transaction.index.closed_through().items())}


def published_until(application: Application, currencies: Iterable[str], last: int) -> datetime | None:
    """The last fix time, up to an instant, at which any of them published."""
    return max(_nearest(application, currencies, 0, last, backwards=True), default=None)


def published_from(application: Application, currencies: Iterable[str], first: int) -> datetime | None:
    return min(_nearest(application, currencies, first, LATEST, backwards=False), default=None)


def _nearest(
    application: Application, currencies: Iterable[str], first: int, last: int, *, backwards: bool
) -> list[datetime]:
    with application.reading() as transaction:
        walks = (publication_times(transaction.sql, c, first, last, backwards=backwards) for c in currencies)
        return [moment(time) for walk in walks if (time := next(walk, None)) is not None]


def trade_date(application: Application, fix_time: int) -> date:
    with application.reading() as transaction:
        return transaction.rules.at(fix_time).schedule.trade_date(fix_time)


def position_known_at(application: Application, when: datetime | None) -> int:
    with application.reading() as transaction:
        log = transaction.log
        return log.head.position if when is None else position_at(log, span_us(when)[1])


def recorded_at(application: Application, position: int) -> datetime | None:
    with application.reading() as transaction:
        return next((moment_us(e.recorded_at_us) for e in transaction.log.read_positions([position])), None)


def last_level_day(application: Application, index: str) -> str | None:
    with application.reading() as transaction:
        found = transaction.log.read_positions([position_before(transaction.sql, index, LATEST) or 0])
    return next((str(e.event.level.day) for e in found if isinstance(e.event, LevelEvent)), None)
