"""The currency indices that a ledger records."""

from datetime import date
from pathlib import Path

from attrs import frozen

from fxfix.adapters.application import Application, Transaction, login_name
from fxfix.adapters.arguments.indices import Figure, File, days_of, index_name, level_of, optional_day
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.times import When, known_at_us, period_of
from fxfix.domain.indices.history import started_indices
from fxfix.domain.indices.interest import QuotedKind
from fxfix.domain.indices.interest_imports import Imported, import_interest
from fxfix.domain.indices.intraday import IndicativeLevel
from fxfix.domain.indices.recording import remove_member, start_index
from fxfix.domain.people import require_name_and_reason
from fxfix.indices import IndexLevels
from fxfix.projections.indices import levels
from fxfix.projections.indices.levels import LevelExplanation
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import LATEST


@frozen
class Indices:
    """A ledger's indices. Once one is started, its levels are recorded as the windows under them close."""

    _application: Application

    def started(self) -> list[str]:
        with self._application.reading() as transaction:
            return started_indices(transaction.log)

    def start(
        self,
        name: str,
        day: When | None = None,
        level: Figure | None = None,
        *,
        by: str | None = None,
        reason: str = "the first level",
    ) -> list[str]:
        """Records the base level and all that are due since. Returns notices."""
        base = None if level is None else level_of("level", level)
        with self._application.writing() as transaction:
            name, by, progress = _named(transaction, name), by or login_name(), self._application.progress
            return start_index(transaction, name, optional_day(day), base, by, reason, progress)

    def remove(
        self, name: str, currency: str, *, by: str, reason: str, start: When | None = None
    ) -> tuple[date, list[str]]:
        """Takes a member out, by default from the next level. Returns that day, and notices."""
        require_name_and_reason("removing a member", by, reason)
        with self._application.writing() as transaction:
            return remove_member(
                transaction,
                _named(transaction, name),
                currency.strip().upper(),
                optional_day(start),
                by,
                reason,
            )

    def import_rates(
        self,
        path: File,
        kind: QuotedKind,
        *,
        currency: str | None = None,
        day_first: bool | None = None,
        by: str | None = None,
    ) -> tuple[Imported, list[str]]:
        """Records funds or one-month deposit rates. Returns counts, and notices."""
        from fxfix.adapters.user_files.index_files import read_interest

        if kind not in ("funds", "deposit"):
            raise InputError(f'"{kind}" is not a kind of interest rate', "Use funds or deposit.")
        with self._application.reading() as transaction:
            book = transaction.rules.latest().book
        if currency is not None:
            book.require(currency := currency.strip().upper(), "`currency=`")
        rates, notices = read_interest(path_of(path), book, currency, day_first)
        with self._application.writing() as transaction:
            return import_interest(transaction, kind, rates, Path(path).name, by or login_name()), notices

    def levels(
        self, name: str, *, start: When | None = None, end: When | None = None, known_at: When | None = None
    ) -> IndexLevels:
        first, last = days_of(start, end)
        with self._application.reading() as transaction:
            name = _named(transaction, name)
            return IndexLevels(name, *levels.between(transaction, name, first, last, known_at_us(known_at)))

    def last_day(self, name: str) -> date | None:
        """The day of the latest level. None for an index that has not been started."""
        with self._application.reading() as transaction:
            last = levels.close_before(transaction, _named(transaction, name), LATEST)
        return last.level.day if last else None

    def explain(self, name: str, day: When, *, known_at: When | None = None) -> LevelExplanation:
        wanted, _ = days_of(day, day)
        with self._application.reading() as transaction:
            return levels.explain(transaction, _named(transaction, name), wanted, known_at_us(known_at))

    def intraday(
        self, name: str, at: When | None = None, *, every: int | None = None
    ) -> list[IndicativeLevel]:
        """The price level at a time, by default the last tick's.

        `every` adds earlier ones, so many minutes apart, since the close.
        """
        instant, every = None if at is None else period_of(None, at).last, whole_number("every", every, 1)
        with self._application.reading() as transaction:
            return levels.intraday(transaction, _named(transaction, name), instant, every)


def _named(transaction: Transaction, name: str) -> str:
    return index_name(name, transaction.rules.latest().book)
