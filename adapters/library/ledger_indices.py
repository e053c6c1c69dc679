"""The currency indices that a ledger records."""

from collections.abc import Sequence
from datetime import date
from os import fspath
from pathlib import Path
from typing import TYPE_CHECKING, Final, cast

from attrs import frozen

from fxfix.adapters.application import Application, Transaction, login_name
from fxfix.adapters.arguments.indices import Figure, File, days_of, index_name, level_of, optional_day
from fxfix.adapters.arguments.times import When, known_at_us, period_of
from fxfix.domain.events.indices import IndexLevelCompleted, IndexLevelRestated, IndexStarted, LevelEvent
from fxfix.domain.indices import reports
from fxfix.domain.indices.history import IndexHistory
from fxfix.domain.indices.interest import QuotedKind
from fxfix.domain.indices.reports import IndexLevel, MemberLine
from fxfix.domain.log import Recorded
from fxfix.domain.people import require_name_and_reason
from fxfix.indices import IndexLevels
from fxfix.projections.index_levels import level_positions, position_before
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.schedule import US_PER_SECOND, iso
from fxfix.rules.terms.indices import index_named

if TYPE_CHECKING:
    from fxfix.domain.indices.interest_imports import Imported
    from fxfix.domain.indices.intraday import IndicativeLevel

MOST_INDICATIVE_LEVELS: Final = 10_000


@frozen
class LevelExplanation:
    level: IndexLevel
    members: tuple[MemberLine, ...]
    steps: tuple[str, ...]


class Indices:
    """A ledger's indices. Once one is started, its levels are recorded as the windows under them close."""

    def __init__(self, application: Application) -> None:
        self._application = application

    def started(self) -> list[str]:
        from fxfix.domain.indices.history import started_indices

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
        from fxfix.domain.indices.recording import start_index

        base = None if level is None else level_of(level)
        with self._application.writing() as transaction:
            return start_index(
                transaction, index_name(name), optional_day(day), base, by or login_name(), reason
            )

    def remove(
        self, name: str, currency: str, *, by: str, reason: str, start: When | None = None
    ) -> tuple[date, list[str]]:
        """Takes a member out, by default from the next level. Returns that day, and notices."""
        from fxfix.domain.indices.recording import remove_member

        require_name_and_reason("removing a member", by, reason)
        with self._application.writing() as transaction:
            return remove_member(
                transaction, index_name(name), currency.strip().upper(), optional_day(start), by, reason
            )

    def import_rates(
        self,
        path: File,
        kind: QuotedKind,
        *,
        currency: str | None = None,
        day_first: bool | None = None,
        by: str | None = None,
    ) -> tuple["Imported", list[str]]:
        """Records funds or one-month deposit rates. Returns counts, and notices."""
        from fxfix.adapters.user_files.index_files import read_interest
        from fxfix.domain.indices.interest_imports import import_interest

        if kind not in ("funds", "deposit"):
            raise InputError(f'"{kind}" is not a kind of interest rate', "Use funds or deposit.")
        with self._application.reading() as transaction:
            book = transaction.rules.latest().book
        if currency is not None:
            book.require(currency := currency.strip().upper(), "--currency")
        rates, notices = read_interest(fspath(path), book, currency, day_first)
        with self._application.writing() as transaction:
            return import_interest(transaction, kind, rates, Path(path).name, by or login_name()), notices

    def levels(
        self, name: str, *, start: When | None = None, end: When | None = None, known_at: When | None = None
    ) -> IndexLevels:
        first, last = days_of(start, end)
        with self._application.reading() as transaction:
            name = _started(transaction, name).index
            positions = level_positions(transaction.sql, name, first, last, known_at_us(known_at))
            events = sorted(
                (entry.event for entry in _read(transaction, positions)), key=lambda e: e.fix_time
            )
        workings = [event.level for event in events]
        notices = reports.caveats(workings)
        if stop := reports.why_no_total(workings):
            notices.append(f"{stop} See `fxfix index import-rates`.")
        rows = tuple(IndexLevel.of(name, event.level, event.revision) for event in events)
        return IndexLevels(name, rows, tuple(notices))

    def explain(self, name: str, day: When, *, known_at: When | None = None) -> LevelExplanation:
        wanted, _ = days_of(day, day)
        with self._application.reading() as transaction:
            name = _started(transaction, name).index
            positions = level_positions(transaction.sql, name, wanted, wanted, known_at_us(known_at))
            if not positions:
                raise NotFoundError(
                    f"the {name} index has no level for {wanted}", "See `fxfix index levels`."
                )
            (entry,) = _read(transaction, positions)
            before = IndexHistory(transaction.log, name).previous(wanted, entry.position)
        event, level = entry.event, entry.event.level
        steps = (
            f"The {name} index of {wanted}, from the fixings of {iso(event.fix_time)}, "
            f"under rule book {event.basis.adoption}.",
            f"Revision {event.revision}, "
            f"recorded at {iso(entry.recorded_at_us // US_PER_SECOND)}{_occasion(event)}.",
            *reports.formulas(level, before.level if before else None),
            *reports.caveats([level]),
            *filter(None, [reports.why_no_total([level])]),
        )
        return LevelExplanation(
            IndexLevel.of(name, level, event.revision), tuple(reports.member_lines(level)), steps
        )

    def intraday(
        self, name: str, at: When | None = None, *, every: int | None = None
    ) -> list["IndicativeLevel"]:
        """The price level at a time, by default the last tick's.

        `every` adds earlier ones, so many minutes apart, since the close.
        """
        from fxfix.domain.indices.intraday import Intraday, latest_tick_time

        if every is not None and every < 1:
            raise InputError(f"--every is {every}", "Give a whole number of minutes, 1 or more.")
        with self._application.reading() as transaction:
            start = _started(transaction, name)
            if at is None:
                (last,) = _read(transaction, [position_before(transaction.sql, start.index, 2**40) or 0])
                instant = latest_tick_time(transaction, start.index, last.event.level.day)
            else:
                instant = period_of(None, at).last
            if (position := position_before(transaction.sql, start.index, instant)) is None:
                raise NotFoundError(
                    f"{iso(instant)} is not after the first close of the {start.index} index, on {start.day}",
                    "Give a later --at, or record later ticks.",
                )
            (close,) = (entry.event for entry in _read(transaction, [position]))
            times = range(close.fix_time + every * 60, instant, every * 60) if every else range(0)
            if len(times) > MOST_INDICATIVE_LEVELS:
                raise InputError(f"that is over {MOST_INDICATIVE_LEVELS:,} levels", "Give a larger --every.")
            intraday = Intraday(transaction, close)
            return [intraday.at(time) for time in (*times, instant)]


def _started(transaction: Transaction, name: str) -> IndexStarted:
    if start := IndexHistory(transaction.log, name := index_name(name)).start:
        return start
    index_named(transaction.rules.latest().book, name)
    raise NotFoundError(
        f"the {name} index has not been started in this ledger",
        f"Run `fxfix index start {name} --date DATE --level LEVEL`.",
    )


def _read(transaction: Transaction, positions: Sequence[int]) -> list[Recorded[LevelEvent]]:
    return cast(list[Recorded[LevelEvent]], transaction.log.read_positions(positions))


def _occasion(event: LevelEvent) -> str:
    if isinstance(event, IndexLevelRestated):
        return f", by case {event.case}, which {event.approved_by} approved; it was {event.before['price']}"
    return ", when the interest rates came" if isinstance(event, IndexLevelCompleted) else ""
