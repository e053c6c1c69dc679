"""Rows as an xlsx workbook. Text is always stored as text, never as a formula or a link."""

from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from functools import cache
from os import PathLike
from typing import Any, Final

from xlsxwriter import Workbook  # type: ignore[import-untyped]
from xlsxwriter.exceptions import FileCreateError  # type: ignore[import-untyped]

from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.user_files.whole_files import whole_file
from fxfix.rules.errors import InputError

MOST_ROWS: Final = 1_048_575
_EXACT_DIGITS: Final = 15
"""A spreadsheet's numbers hold 15 digits, so a longer one is stored as text."""


def write_workbook(
    path: str | PathLike[str], columns: Sequence[str], rows: Iterable[Mapping[str, object]]
) -> int:
    with whole_file(path) as draft:
        try:
            with Workbook(str(draft), {"constant_memory": True}) as workbook:
                return _Sheet(workbook, columns).fill(rows)
        except FileCreateError as error:
            raise error.args[0] from None


class _Sheet:
    def __init__(self, workbook: Any, columns: Sequence[str]) -> None:
        self._sheet, self._columns = workbook.add_worksheet(), columns
        self._style = cache(lambda pattern: workbook.add_format({"num_format": pattern}))
        self._sheet.freeze_panes(1, 0)
        self._sheet.set_column(0, len(columns) - 1, 21)
        self._sheet.write_row(0, 0, columns, workbook.add_format({"bold": True}))

    def fill(self, rows: Iterable[Mapping[str, object]]) -> int:
        count = 0
        for count, row in enumerate(rows, 1):
            if count > MOST_ROWS:
                raise InputError(
                    f"a sheet holds {MOST_ROWS:,} rows at most", "Narrow the period, or write CSV."
                )
            for column, name in enumerate(self._columns):
                self._write(count, column, row[name])
        return count

    def _write(self, row: int, column: int, value: object) -> None:
        sheet = self._sheet
        match value:
            case None | "":
                pass
            case bool():
                sheet.write_boolean(row, column, value)
            case int() | Decimal() if len((digits := Decimal(value).as_tuple()).digits) <= _EXACT_DIGITS:
                places = max(0, -int(digits.exponent))
                sheet.write_number(row, column, value, self._style("0" + "." * bool(places) + "0" * places))
            case datetime():
                wall = value.astimezone(UTC).replace(tzinfo=None)
                sheet.write_datetime(row, column, wall, self._style('yyyy-mm-dd"T"hh:mm:ss"Z"'))
            case date():
                sheet.write_datetime(row, column, value, self._style("yyyy-mm-dd"))
            case _:
                text = text_of(value)
                # The library would take text in this shape for markup of its own.
                sheet.write_string(row, column, text + " " * (text[:3] == "<r>"), self._style("@"))
