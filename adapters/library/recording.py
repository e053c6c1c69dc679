"""Takes ticks into a ledger and closes windows, in one transaction unless that holds up a live service."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from glob import glob
from io import IOBase
from os import PathLike, fspath
from os.path import expanduser, lexists
from typing import TYPE_CHECKING, Any, Final, TypeAlias

from attrs import field, frozen

from fxfix.adapters.application import Application, Transaction, login_name
from fxfix.adapters.arguments.paths import is_frame
from fxfix.adapters.arguments.times import When, period_of
from fxfix.adapters.spool import spool_file
from fxfix.adapters.store.memory import IN_MEMORY
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.user_files.rule_files import Rules, read_rules
from fxfix.checking import FailedCheck, reference_of
from fxfix.domain.checks.door import Door
from fxfix.domain.checks.faults import checks_named
from fxfix.domain.events.sources import SourceRead
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.domain.recording.forward_quotes import check_forward_quotes
from fxfix.domain.recording.staging import Glance, Stage
from fxfix.domain.ticks.sources import TickSource
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.fixings import Fixing, FixingColumns, Fixings, FixingsQuery
from fxfix.projections.fixings.published import Published
from fxfix.projections.fixings.records import fixing_of
from fxfix.projections.fixings.selection import columns_of_pairs
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import US_PER_SECOND, moment
from fxfix.rules.terms.checks import knows_checks
from fxfix.rules.terms.editions import edition_named
from fxfix.turns import Turns

if TYPE_CHECKING:
    from fxfix.domain.recording.run import Outcome

TickInput: TypeAlias = Any
"""A path, a pattern such as "ticks/*.csv", a polars or pandas frame, or a list of paths or of frames.
A lazy frame is collected whole.
"""
Checks: TypeAlias = str | Iterable[str]
"""One or more of "future", "stray-time" and "level"."""
_FEW_HALF_HOURS: Final = 400
_UNCHECKED: Final = (
    "This ledger's rules are from before the checks on ticks, so wrong dates and prices are let in. "
    "`fxfix rules adopt --upgrade --by NAME --reason TEXT` turns them on, and changes nothing that is "
    "published."
)


@frozen(slots=False, kw_only=True)
class Report:
    """What a call recorded and closed."""

    ticks: int
    repeated: int
    """How many of the ticks the ledger already had."""
    late: int
    disregarded: int
    """Kept, but of no use to any fixing: such as crossed ones, or those of a pair not fixed from ticks."""
    skipped: int
    """Rows that were not kept."""
    windows_closed: int
    failed: tuple[FailedCheck, ...] = ()
    """With `disregard`, the ticks that failed a check, by check and pair."""
    summary: str
    warnings: tuple[str, ...]
    query: FixingsQuery | None = field(default=None, repr=False, eq=False)
    """Selects those pairs and that period in the ledger. None if the call covered no window."""
    _fixings: Callable[[], Iterator[Fixing]] = field(repr=False, eq=False)
    _columns: Callable[[], Iterator[FixingColumns]] = field(repr=False, eq=False)

    @cached_property
    def fixings(self) -> Fixings:
        """The fixings of the pairs read, at the fix times that the ticks cover, as the call left them."""
        return Fixings(self._fixings())

    def __str__(self) -> str:
        return "\n".join([self.summary, *(f"Warning: {text}" for text in self.warnings)])

    def _repr_html_(self) -> str:
        from fxfix.adapters.presentation.notebook import block, paragraph

        return block(paragraph(self.summary), *(paragraph(f"Warning: {text}") for text in self.warnings))

    def iter_fixings(self) -> Iterator[Fixing]:
        return self._fixings()

    def iter_columns(self) -> Iterator[FixingColumns]:
        """The same rates as stored columns, which the command line prints. Not promised."""
        return self._columns()


class Recorder:
    def __init__(
        self, application: Application, by: str | None = None, waive: Checks = (), *, disregard: bool = False
    ) -> None:
        self._application, self._by = application, by or login_name()
        self._waived, self._disregard = checks_named(waive), disregard
        self._failed: list[FailedCheck] = []
        self._notices: list[str] = []

    def run(
        self,
        ticks: TickInput,
        options: ReadOptions,
        rules: Rules,
        *,
        closing: bool,
        through: When | None = None,
        edition: str | None = None,
    ) -> Report:
        overlays = read_rules(rules)
        last = None if through is None else period_of(None, through).last
        application = self._application
        with self._staged(ticks, options, overlays) as stage:
            # Imported past the checks, so that a refused file does not wait for the calculation's code.
            from fxfix.domain.recording.late_alerts import LATE_TICKS, mark_late_windows
            from fxfix.domain.recording.run import ClosingPlan, Outcome, close_planned, ingest, plan_covered
            from fxfix.long_loads import close_in_parts, record_in_parts

            for source in stage.sources:
                source.is_fed = not closing
            if not application.store.exists():
                _check_before_creating(stage, overlays, edition, options)
            pairs = sorted({pair for source in stage.sources for pair in source.pairs})

            def plan(work: UnitOfWork) -> ClosingPlan:
                return plan_covered(work, stage, last, edition, self._now())

            def report(
                transaction: Transaction, outcome: Outcome, sources: list[SourceRead], marked: int
            ) -> Report:
                if not (self._disregard or knows_checks(transaction.rules.latest().book)):
                    self._notices.append(_UNCHECKED)
                outcome.sources = sources
                outcome.closed.alerts += Counter({LATE_TICKS: marked})
                return self._report(transaction, outcome, pairs, closing)

            # A live batch is recorded whole, however long that takes.
            is_brief = not closing and sum(len(source.shelved) for source in stage.sources) <= _FEW_HALF_HOURS
            attempt = Turns(application).until_long(whole=self._disregard or is_brief)
            with attempt as progress, application.writing(create=True) as transaction:
                self._adopt(transaction, overlays, edition)
                head = transaction.log.last_position
                sources = ingest(transaction, stage, self._by, progress, skip_bad_rows=options.skip_bad_rows)
                is_late = any(source.late for source in sources)
                marked = mark_late_windows(transaction, head, progress) if is_late else 0
                outcome = (
                    close_planned(transaction, plan(transaction), edition, progress) if closing else Outcome()
                )
                return report(transaction, outcome, sources, marked)
            # The ticks passed their checks before anything was recorded, and the stage keeps the findings.
            with application.writing() as transaction:
                self._adopt(transaction, overlays, edition)
            sources, marked = record_in_parts(application, stage, self._by)
            outcome = close_in_parts(application, plan, edition) if closing else Outcome()
            with application.reading() as transaction:
                return report(transaction, outcome, sources, marked)

    def close(self, through: When, start: When | None, edition: str | None) -> Report:
        from fxfix.domain.recording.run import ClosingPlan, Outcome, close_planned, plan_through
        from fxfix.long_loads import close_in_parts

        application, (first, last) = self._application, period_of(start, through)

        def plan(work: UnitOfWork) -> ClosingPlan:
            return plan_through(work, last, first, edition, self._now())

        def report(transaction: Transaction, outcome: Outcome) -> Report:
            dollar_pairs = transaction.rules.latest().book.dollar_pairs
            pairs = sorted({dollar_pairs[code] for codes in outcome.due.values() for code in codes})
            return self._report(transaction, outcome, pairs, closing=True)

        with Turns(application).until_long() as progress, application.writing() as transaction:
            return report(transaction, close_planned(transaction, plan(transaction), edition, progress))
        outcome = close_in_parts(application, plan, edition)
        with application.reading() as transaction:
            return report(transaction, outcome)

    def _adopt(self, transaction: Transaction, overlays: Sequence[RuleDocument], edition: str | None) -> None:
        if overlays or not transaction.rules.adoptions:
            adopt_rules(transaction.rules, overlays, by=self._by, reason="given with the ticks")
        if edition is not None:
            edition_named(transaction.rules.latest().book, edition)

    def check(self, ticks: TickInput, options: ReadOptions, rules: Rules) -> tuple[FailedCheck, ...]:
        door, failed = self._door(options, read_rules(rules)), list[FailedCheck]()
        for source in self._sources(ticks, options):
            with spool_file() as spool:
                _read_into(stage := Stage(spool), source, options)
                failed += door.survey(stage, source)
        return tuple(failed)

    def _door(self, options: ReadOptions, overlays: Sequence[RuleDocument]) -> Door:
        reference = reference_of(self._application, overlays)
        return Door(reference, self._waived, options.skip_bad_rows, is_live=self._disregard)

    def _now(self) -> int:
        return self._application.clock() // US_PER_SECOND

    @contextmanager
    def _staged(
        self, ticks: TickInput, options: ReadOptions, overlays: Sequence[RuleDocument]
    ) -> Iterator[Stage]:
        door = self._door(options, overlays)
        with spool_file() as spool:
            stage = Stage(spool)
            for source in self._sources(ticks, options):
                _read_into(stage, source, options, partial(door.glance, stage, source))
                self._failed += door.admit(stage, source)
            yield stage

    def _sources(self, ticks: TickInput, options: ReadOptions) -> Iterable[TickSource]:
        if isinstance(ticks, list | tuple) and ticks and all(hasattr(one, "reading") for one in ticks):
            return ticks
        from fxfix.adapters.tick_files.sources import find_sources, frame_source

        is_one = is_frame(ticks) or not isinstance(ticks, Iterable)
        given = [ticks] if is_one or isinstance(ticks, str | bytes | Mapping | IOBase) else list(ticks)
        if not given:
            self._notices.append("The list of tick files is empty.")
        elif all(map(is_frame, given)):
            return (frame_source(frame, options) for frame in given)
        progress = self._application.progress
        return find_sources(
            [path for one in given for path in _paths_named(one)],
            options,
            notify=self._notices.append,
            progress=lambda done, total: progress("Reading ticks", done, total),
        )

    def _report(
        self, transaction: Transaction, outcome: "Outcome", pairs: Sequence[Pair], closing: bool
    ) -> Report:
        from fxfix.adapters.presentation import run_reports

        sources, moment_us = outcome.sources, transaction.log.head.recorded_at_us
        times, is_in_memory = sorted(outcome.due), self._application.store.database.name == IN_MEMORY

        def fixings() -> Iterator[Fixing]:
            with self._application.reading() as reading:
                published = Published(reading, moment_us)
                for fix_time in times:
                    found = (revision for pair in pairs for revision in published.pair(pair, fix_time))
                    yield from (fixing_of(fix_time, revision) for revision in found)

        def columns() -> Iterator[FixingColumns]:
            with self._application.reading() as reading:
                yield from columns_of_pairs(reading, pairs, times, moment_us)

        said = [run_reports.reading_summary(sources)] if sources else []
        return Report(
            ticks=sum(source.ticks for source in sources),
            repeated=sum(source.repeated for source in sources),
            late=sum(source.late for source in sources),
            disregarded=sum(sum(source.disregarded.values()) for source in sources),
            skipped=sum(sum(source.skipped.values()) for source in sources),
            windows_closed=sum(map(len, outcome.closed.windows.values())),
            failed=tuple(self._failed),
            summary=" ".join([*said, *([run_reports.closing_summary(outcome)] if closing else [])]),
            warnings=(
                *self._notices,
                *run_reports.reading_warnings(sources),
                *run_reports.closing_warnings(outcome, is_in_memory=is_in_memory),
            ),
            query=FixingsQuery(pairs=pairs, start=moment(times[0]), end=moment(times[-1])) if times else None,
            fixings=fixings,
            columns=columns,
        )


def _read_into(stage: Stage, source: TickSource, options: ReadOptions, glance: Glance | None = None) -> None:
    from fxfix.adapters.tick_files.large_files import read_into  # Closing alone starts without the readers.

    read_into(stage, source, options, glance)


def _paths_named(given: object) -> list[str]:
    """The files that a path names. `~` and patterns are expanded, unless a file has that very name."""
    remedy = "Give paths, or pandas or polars frames."
    if not isinstance(given, str | PathLike):
        raise InputError(f"ticks cannot be given as {type(given).__name__}", remedy)
    if lexists(path := fspath(given)):
        return [path]
    if "\n" in path:
        raise InputError("ticks cannot be given as text", remedy)
    return sorted(glob(expanduser(path), recursive=True)) or [path]  # noqa: PTH111, PTH207


def _check_before_creating(
    stage: Stage, overlays: Sequence[RuleDocument], edition: str | None, options: ReadOptions
) -> None:
    """Makes the checks that need rules before a ledger is created, so that a refusal leaves no file."""
    book = RuleBook.bundled().overlaid(overlays)
    if edition is not None:
        edition_named(book, edition)
    check_forward_quotes(stage.sources, lambda _: book, lambda _pair, _time: None, skip=options.skip_bad_rows)
