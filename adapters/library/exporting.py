"""Writes fixings to a file or a stream."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import nullcontext
from os import PathLike
from pathlib import Path
from typing import Final, Literal, TypeAlias, get_args

from attrs import evolve

from fxfix.adapters.application import Transaction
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
from fxfix.fixings import Fixing, FixingsQuery, answer, answer_in_columns, ledger_requests
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, parse_tenor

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
) -> int:
    form = _chosen(form, path)
    if form in ("parquet", "xlsx"):
        if path is None:
            raise InputError(f"{form} is not text", f"Name a file with `path=`, such as fixings.{form}.")
        return _write_binary(transaction, query, path, form)
    with nullcontext(sys.stdout) if path is None else whole_text_file(path) as stream:
        if form not in _DAILY:
            lines = fixing_lines(answer_in_columns(transaction, query), query.columns, form)
            return write_lines(stream, form, lines, query.columns)
        query = _spot_only(transaction, query, form)
        fixings = Tally(answer(transaction, query))
        stream.writelines(f"{line}\n" for line in _daily_lines(transaction, query, form, source, fixings))
        return fixings.count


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


def _write_binary(transaction: Transaction, query: FixingsQuery, path: str | PathLike[str], form: str) -> int:
    if form == "xlsx":
        from fxfix.adapters.exports.workbook import write_workbook

        return write_workbook(path, query.columns, map(Fixing.row, answer(transaction, query)))
    from fxfix.adapters.exports.parquet import write_parquet

    with whole_file(path) as draft:
        return write_parquet(draft, query.columns, answer_in_columns(transaction, query))
