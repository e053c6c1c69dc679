"""Spreadsheets: xlsx, and also xls, xlsb and ods."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from itertools import islice
from typing import Final, NamedTuple

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.archives import ZIP, check_expansion, damage_reported, open_zip
from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.files import File, too_large
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work
from fxfix.adapters.tick_files.formats.sparse_sheets import compacted, outlines
from fxfix.adapters.tick_files.values.text import Column, encoded
from fxfix.rules.errors import InputError

_BATCH_ROWS: Final = 50_000
_OLD_MARKS: Final = [name.encode("utf-16-le") for name in ("Workbook", "Book", "EncryptedPackage")]
_HAS_ERRORS: Final = "Some cells of the workbook hold an error such as #N/A. They are read as empty."


class _Workbook(NamedTuple):
    content: CalamineWorkbook
    notices: tuple[str, ...]
    row_numbers: Sequence[int]
    """Each row's number as the user sees it. A sparse workbook is read without its empty rows."""


def sheets_of(file: File, wanted: str | None, find_start: FindStart) -> Iterator[Callable[[], Grid]]:
    file = file.on_disk()
    if file.size > limits.WORKBOOK_BYTES:
        raise too_large(file.name, limits.WORKBOOK_BYTES)
    if not _is_workbook(file):
        yield _no_workbook
        return
    with damage_reported(file.name, "workbook"):
        book = _load(file)
    sheets = [sheet for sheet in book.content.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = [sheet for sheet in sheets if not wanted or sheet.name.casefold() == wanted.casefold()]
    if not chosen:
        names = ", ".join(quoted(sheet.name) for sheet in sheets)
        raise InputError(f"it has no sheet {quoted(wanted or '')}", f"Its sheets are {names}.", file.name)
    for sheet in chosen:
        name = f"{file.name}, sheet {sheet.name}" if len(sheets) > 1 else file.name
        yield partial(_open_sheet, book, sheet, name, bool(wanted), find_start)


def _is_workbook(file: File) -> bool:
    """Tells a workbook from a Word or PowerPoint file, which has the same container."""
    if not file.head().startswith(ZIP):
        content = file.whole(limits.WORKBOOK_BYTES)
        return any(mark in content for mark in _OLD_MARKS)
    with open_zip(file) as archive:
        return b"opendocument.spreadsheet" in file.head() or any(
            name.startswith("xl/") for name in archive.namelist()
        )


def _no_workbook() -> Grid:
    raise OtherContentError("it is a document, and no workbook", "Give the ticks as xlsx or CSV.")


def _load(file: File) -> _Workbook:
    assert file.path
    notices: tuple[str, ...] = ()
    if file.head().startswith(ZIP):
        with open_zip(file) as archive:
            unpacked = sum(entry.file_size for entry in archive.infolist())
            check_expansion(file.name, file.size, unpacked)
            if unpacked > limits.WORKBOOK_BYTES:
                raise too_large(file.name, limits.WORKBOOK_BYTES)
            sheets = outlines(archive, file.name)
            notices = (_HAS_ERRORS,) * any(sheet.has_errors for sheet in sheets)
            if any(sheet.is_too_sparse(sheet.span) for sheet in sheets):
                copy, row_numbers = compacted(archive, sheets, file.name)
                return _Workbook(CalamineWorkbook.from_filelike(copy), notices, row_numbers)
    with file.path.open("rb") as stream:  # By content, whatever the name ends in.
        return _Workbook(CalamineWorkbook.from_filelike(stream), notices, range(1, 2**32))


def _open_sheet(
    book: _Workbook, metadata: SheetMetadata, name: str, is_named: bool, find_start: FindStart
) -> Grid:
    if metadata.visible != SheetVisibleEnum.Visible and not is_named:
        raise OtherContentError("the sheet is hidden", "Add `sheet=` with its name to read it.", name)
    with damage_reported(name, "workbook"):
        sheet = book.content.get_sheet_by_name(metadata.name)
    head = list(islice(_filled_rows(sheet, book, name), limits.TITLE_ROWS + 1))
    if not head:
        raise OtherContentError("the sheet is empty", "Check the export that wrote it.", name)
    rows = [[_text(value).strip() for value in row] for _, row in head]
    try:
        start = find_start(rows)
    except OtherContentError as refusal:
        raise OtherContentError(refusal.cause, refusal.remedy, name) from None

    def batches() -> Iterator[Work]:
        filled = islice(_filled_rows(sheet, book, name), start.first, None)
        while batch := list(islice(filled, _BATCH_ROWS)):
            yield partial(Batch, np.array([number for number, _ in batch]), partial(_column, batch))

    cells = tuple(rows[start.row])
    headings, first_row = (cells, ()) if start.is_headings else ((), cells)
    return Grid(
        name,
        "workbook",
        headings,
        batches,
        first_row,
        unit="row",
        sheet=metadata.name,
        notices=book.notices,
        titles=start.titles(rows),
    )


def _filled_rows(sheet: CalamineSheet, book: _Workbook, name: str) -> Iterator[tuple[int, Sequence[object]]]:
    with damage_reported(name, "workbook"):
        for number, row in zip(book.row_numbers, sheet.iter_rows() if sheet.height else (), strict=False):
            if row.count("") < len(row):
                yield number, row


def _column(rows: Sequence[tuple[int, Sequence[object]]], index: int) -> Column:
    values = [row[index] for _, row in rows]
    if any(isinstance(value, datetime) for value in values):  # The library gives midnight as a bare date.
        values = [f"{value} 00:00:00" if type(value) is date else value for value in values]
    return encoded([_text(value) for value in values])


def _text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**63 else repr(value)
    if isinstance(value, timedelta) and not value.days:
        return str(value).zfill(8)
    return str(value)
