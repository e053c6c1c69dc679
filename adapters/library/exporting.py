"""Writes fixings to a file or a stream."""

import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import nullcontext
from itertools import groupby
from os import PathLike
from pathlib import Path
from typing import Final, Literal, TypeAlias, TypeVar, get_args

from attrs import evolve, frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.times import daily_time, known_at_us
from fxfix.adapters.exports.daily_layouts import (
    checked_source,
    ecb_lines,
    ore_lines,
    strata_index_lines,
    strata_lines,
)
from fxfix.adapters.exports.fixing_cells import fixing_lines
from fxfix.adapters.exports.rows import Tally, write_lines
from fxfix.adapters.user_files.whole_files import whole_file, whole_text_file
from fxfix.domain.unit_of_work import Progress, no_progress
from fxfix.fixings import Fixing, FixingsQuery, answer, answer_in_columns, ledger_requests, selection_of
from fxfix.projections.fixings.columns import FixingColumns
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, parse_tenor

T = TypeVar("T")
ExportFormat: TypeAlias = Literal[
    "table", "csv", "json", "parquet", "xlsx", "ore", "strata", "strata-index", "ecb"
]

_DAILY: Final = ("ore", "strata", "strata-index", "ecb")
_BY_SUFFIX: Final[dict[str, ExportFormat]] = {
    ".csv": "csv",
    ".json": "json",
    ".parquet": "parquet",
    ".xlsx": "xlsx",
}


def export(
    transaction: Transaction,
    query: FixingsQuery,
    path: str | PathLike[str] | None,
    form: ExportFormat | None,
    source: str,
    progress: Progress,
) -> int:
    if not isinstance(query, FixingsQuery):
        raise InputError("export() takes a query first", 'Write export(FixingsQuery(), "rates.csv").')
    path = None if path is None else path_of(path)
    form = _chosen(form, path)
    # A bar would get in the way of rows on standard output.
    answers = _Answers(transaction, no_progress if path is None else progress)
    if form in ("parquet", "xlsx"):
        if path is None:
            raise InputError(f"{form} is not text", f"Name a file with `path=`, such as fixings.{form}.")
        return _write_binary(answers, query, path, form)
    with nullcontext(sys.stdout) if path is None else whole_text_file(path) as stream:
        if form not in _DAILY:
            lines = fixing_lines(answers.in_columns(query), query.columns, form)
            return write_lines(stream, form, lines, query.columns)
        query = _spot_only(transaction, query, form)
        fixings = Tally(answers.one_by_one(query))
        stream.writelines(f"{line}\n" for line in _daily_lines(transaction, query, form, source, fixings))
        return fixings.count


@frozen
class _Answers:
    """Gives a query's rates, and reports how far through its period they have come."""

    _transaction: Transaction
    _progress: Progress

    def one_by_one(self, query: FixingsQuery) -> Iterator[Fixing]:
        return self._reported(
            query, answer(self._transaction, query), lambda one: int(one.fix_time.timestamp())
        )

    def in_columns(self, query: FixingsQuery) -> Iterator[FixingColumns]:
        return self._reported(
            query, answer_in_columns(self._transaction, query), lambda part: part.fix_time[0]
        )

    def _reported(self, query: FixingsQuery, parts: Iterable[T], time_of: Callable[[T], int]) -> Iterator[T]:
        _, last_closed = self._transaction.index.closed_extent() or (0, 0)
        last, first = min(selection_of(query).period.last, last_closed), None
        for fix_time, of_fix_time in groupby(parts, time_of):
            first = fix_time if first is None else first
            self._progress("Exporting", fix_time - first, last + 1 - first)
            yield from of_fix_time
        self._progress("Exporting", 1, 1)


def _chosen(form: ExportFormat | None, path: str | PathLike[str] | None) -> ExportFormat:
    choices = f"Give `format=`, one of {', '.join(get_args(ExportFormat))}."
    form = form or ("csv" if path is None else _BY_SUFFIX.get(Path(path).suffix.lower()))
    if form is None:
        raise InputError("its name does not tell the format", choices, str(path))
    if form not in get_args(ExportFormat):
        raise InputError(f'"{form}" is not a format', choices)
    return form


def _spot_only(transaction: Transaction, query: FixingsQuery, form: str) -> FixingsQuery:
    requests = ledger_requests(transaction, query.pairs)
    tenors = {parse_tenor(query.tenor or SPOT), *(request.tenor or SPOT for request in requests)}
    if tenors != {SPOT} or query.revisions == "all":
        raise InputError(
            f"the {form} layout holds one spot rate for each day", "Write csv, json, parquet or xlsx."
        )
    return evolve(query, tenor=SPOT)


def _daily_lines(
    transaction: Transaction, query: FixingsQuery, form: str, source: str, fixings: Iterable[Fixing]
) -> Iterator[str]:
    requests = ledger_requests(transaction, query.pairs)
    dailies = {request.daily or daily_time(query.at) for request in requests} or {daily_time(query.at)}
    daily = dailies.pop() if len(dailies) == 1 else None
    if form == "strata-index":
        return strata_index_lines(
            transaction.rules.latest().settlement, fixings, checked_source(source), daily
        )
    if form != "ecb":
        return (ore_lines if form == "ore" else strata_lines)(fixings, checked_source(source), daily)
    if query.revisions != "latest":
        raise InputError("the ecb layout crosses rates as they stood at one moment", "Use `known_at=`.")
    return ecb_lines(transaction, fixings, daily, known_at_us(query.known_at))


def _write_binary(answers: _Answers, query: FixingsQuery, path: str | PathLike[str], form: str) -> int:
    if form == "xlsx":
        from fxfix.adapters.exports.workbook import write_workbook

        return write_workbook(path, query.columns, map(Fixing.row, answers.one_by_one(query)))
    from fxfix.adapters.exports.parquet import write_parquet

    with whole_file(path) as draft:
        return write_parquet(draft, query.columns, answers.in_columns(query))
