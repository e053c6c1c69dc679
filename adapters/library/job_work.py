"""What a background job does in its own process: a replay, a verification or a what-if, and its result."""

import os
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import datetime
from decimal import Decimal
from itertools import chain, islice
from pathlib import Path
from time import monotonic
from typing import Final, Literal, TypeAlias

from attrs import asdict, fields_dict, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import period_of
from fxfix.adapters.exports.rows import Row, write_rows
from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.workers.pool import Split
from fxfix.checkpoints import verify_ledger
from fxfix.replaying import replay
from fxfix.rule_books import RuleBooks
from fxfix.rules.errors import FxfixError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment
from fxfix.rules.wording import counted
from fxfix.whatif import Trial, TrialMove, WhatIfQuery

JobKind: TypeAlias = Literal["replay", "verify", "whatif"]
MOST_ROWS: Final = 1_000_000
"""In a result's file, so that a spreadsheet can open it."""
_ROWS_SHOWN: Final = 100
_PAIRS_SHOWN: Final = 15
_TIMES_SHOWN: Final = 2000
_REPORT_SECONDS: Final = 0.2


@frozen
class JobRequest:
    kind: JobKind
    start: datetime | None = None
    end: datetime | None = None
    pairs: tuple[str, ...] = ()
    rules: dict[str, str] | None = None
    """A what-if's overlays, as names and TOML."""
    edition: str | None = None
    upgrade: bool = False


@frozen
class DifferenceAt:
    fix_time: datetime
    size: Decimal


@frozen
class JobResult:
    summary: tuple[str, ...]
    differences: int
    """Rates that differ, or faults found."""
    unit: str
    """Of the sizes below: a count of rates for a replay, the largest move in basis points for a what-if."""
    by_time: tuple[DifferenceAt, ...]
    """Where over 2,000 fix times differ, the largest of each run of neighbours stands for them."""
    by_pair: dict[str, Decimal]
    """The 15 pairs that differ most. A what-if leaves out those of withdrawn currencies."""
    columns: tuple[str, ...]
    rows: tuple[tuple[str, ...], ...]
    """The first 100. The download has them all."""


def progress_file(result_file: Path) -> Path:
    return result_file.with_suffix(".progress")


def perform(location: str, read_only: bool, request: JobRequest, file: Path) -> JobResult | FxfixError:
    """Writes the differences to `file` as CSV. It only reads the ledger, on one core."""
    work = {"replay": _replay, "verify": _verify, "whatif": _whatif}[request.kind]
    try:
        application = Application(location, progress=_Reporter(progress_file(file)), read_only=read_only)
        with closing(application):
            return work(application, request, file)
    except FxfixError as error:
        return error


class _Reporter:
    def __init__(self, path: Path) -> None:
        self._path, self._parent, self._reported = path, os.getppid(), 0.0

    def __call__(self, _work: str, done: int, total: int) -> None:
        if monotonic() - self._reported >= _REPORT_SECONDS:
            if os.getppid() != self._parent:
                raise SystemExit  # Nobody is left to read the result.
            self._reported, draft = monotonic(), self._path.with_suffix(".draft")
            draft.write_text(str(min(99, 100 * done // max(total, 1))))
            draft.replace(self._path)


def _replay(application: Application, request: JobRequest, file: Path) -> JobResult:
    found = replay(application, period_of(request.start, request.end), Split(workers=1))
    rows = (asdict(one) | {"fix_time": moment(one.fix_time)} for one in found.mismatches)
    saved = _Saved(file, rows, ("fix_time", "pair", "tenor", "recorded", "replayed"))
    by_time = Counter(moment(one.fix_time) for one in found.mismatches)
    by_pair = Counter(one.pair for one in found.mismatches)
    return saved.result([found.summary], "rates that differ", by_time.items(), by_pair.items())


def _verify(application: Application, _: JobRequest, file: Path) -> JobResult:
    found = verify_ledger(application, (), (), 1, None, (), ())
    saved = _Saved(file, map(asdict, found.faults), ("place", "cause"))
    return saved.result([found.summary, *map(str, found.stamps[-1:]), *found.cautions], "faults", (), ())


def _whatif(application: Application, request: JobRequest, file: Path) -> JobResult:
    query = WhatIfQuery(
        pairs=request.pairs,
        rules=request.rules or (),
        edition=request.edition,
        upgrade=request.upgrade,
        start=request.start,
        end=request.end,
        workers=1,
    )
    trial, by_time = Trial(application, query), dict[datetime, Decimal]()

    def rows() -> Iterator[Row]:
        for move in trial:
            if move.basis_points is not None:
                by_time[move.fix_time] = max(abs(move.basis_points), by_time.get(move.fix_time, Decimal(0)))
            yield asdict(move, recurse=False)

    saved = _Saved(file, rows(), tuple(fields_dict(TrialMove)))
    levels = {(level.index, level.date) for level in trial.levels}
    summary = [trial.summary, *([f"{counted(len(levels), 'index level')} would differ."] if levels else ())]
    withdrawn = {one.currency for one in RuleBooks(application).currencies(request.end) if one.withdrawn}
    live = (one for one in trial.pairs if withdrawn.isdisjoint(Pair(one.pair).leg_currencies))
    by_pair = ((one.pair, abs(one.largest_basis_points)) for one in live if one.largest_basis_points)
    return saved.result(summary, "largest move, in basis points", by_time.items(), by_pair)


class _Saved:
    """Rows that have been written to a file, counted to their end."""

    def __init__(self, file: Path, rows: Iterator[Row], columns: tuple[str, ...]) -> None:
        self._columns, self._first = columns, list(islice(rows, _ROWS_SHOWN))
        with file.open("w", encoding="utf-8", newline="") as stream:
            written = write_rows(stream, "csv", islice(chain(self._first, rows), MOST_ROWS), columns)
        self._count = written + sum(1 for _ in rows)

    def result(
        self,
        summary: Sequence[str],
        unit: str,
        by_time: Iterable[tuple[datetime, Decimal | int]],
        by_pair: Iterable[tuple[str, Decimal | int]],
    ) -> JobResult:
        if self._count > MOST_ROWS:
            summary = [*summary, f"The download holds only the first {MOST_ROWS:,} rows."]
        times = [DifferenceAt(time, Decimal(size)) for time, size in sorted(by_time)]
        run = len(times) // _TIMES_SHOWN + 1
        peaks = (max(times[n : n + run], key=lambda one: one.size) for n in range(0, len(times), run))
        pairs = sorted(by_pair, key=lambda item: -item[1])[:_PAIRS_SHOWN]
        return JobResult(
            tuple(summary),
            self._count,
            unit,
            tuple(peaks),
            {pair: Decimal(size) for pair, size in pairs},
            self._columns,
            tuple(tuple(text_of(row[column]) for column in self._columns) for row in self._first),
        )
