"""Spreadsheets: xlsx, and also xls, xlsb and ods."""

import re
from collections.abc import Callable, Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from itertools import islice
from typing import Final

import numpy as np
from python_calamine import CalamineSheet, CalamineWorkbook, SheetMetadata, SheetTypeEnum, SheetVisibleEnum

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.archives import ZIP, check_expansion, damage_reported, open_zip
from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.files import File, too_large
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work, check_width
from fxfix.adapters.tick_files.values.text import Column, encoded
from fxfix.rules.errors import InputError

_BATCH_ROWS: Final = 50_000
_FILLED_CELL: Final = re.compile(rb"""\br=["']([A-Z]+)(\d+)["'][^<>]*(?<!/)>""")
_TAG_BYTES: Final = 256
_OLD_MARKS: Final = [name.encode("utf-16-le") for name in ("Workbook", "Book", "EncryptedPackage")]


def sheets_of(file: File, wanted: str | None, find_start: FindStart) -> Iterator[Callable[[], Grid]]:
    file = file.on_disk()
    assert file.path
    if file.size > limits.WORKBOOK_BYTES:
        raise too_large(file.name, limits.WORKBOOK_BYTES)
    if not _is_workbook(file):
        yield _no_workbook
        return
    notices = _check_sheets(file) if file.head().startswith(ZIP) else ()
    with damage_reported(file.name, "workbook"), file.path.open("rb") as stream:
        book = CalamineWorkbook.from_filelike(stream)  # By content, whatever the name ends in.
    sheets = [sheet for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    chosen = [sheet for sheet in sheets if not wanted or sheet.name.casefold() == wanted.casefold()]
    if not chosen:
        names = ", ".join(quoted(sheet.name) for sheet in sheets)
        raise InputError(f"it has no sheet {quoted(wanted or '')}", f"Its sheets are {names}.", file.name)
    for sheet in chosen:
        name = f"{file.name}, sheet {sheet.name}" if len(sheets) > 1 else file.name
        yield partial(_open_sheet, book, sheet, name, bool(wanted), find_start, notices)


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


def _check_sheets(file: File) -> tuple[str, ...]:
    """A sheet is held as a full rectangle, so one stray cell far away could take all the memory."""
    has_errors = False
    with open_zip(file) as archive, damage_reported(file.name, "workbook"):
        unpacked = sum(entry.file_size for entry in archive.infolist())
        check_expansion(file.name, file.size, unpacked)
        if unpacked > limits.WORKBOOK_BYTES:
            raise too_large(file.name, limits.WORKBOOK_BYTES)
        for entry in (entry for entry in archive.namelist() if re.fullmatch(r"xl/worksheets/[^/]*", entry)):
            rows, columns, tail = 0, 0, b""
            with archive.open(entry) as stream:
                while chunk := stream.read(limits.MIB):
                    if cells := _FILLED_CELL.findall(tail + chunk):
                        letters, numbers = zip(*cells, strict=True)
                        rows = max(rows, *(int(number[:9]) for number in set(numbers)))
                        columns = max(columns, *map(_column_number, set(letters)))
                    check_width(columns, file.name)
                    if rows * columns > limits.SHEET_CELLS:
                        cause = f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells"
                        raise InputError(cause, "Save it as CSV.", file.name)
                    has_errors |= b' t="e"' in tail + chunk
                    tail = chunk[-_TAG_BYTES:]
    return ("Some cells of the workbook hold an error such as #N/A. They are read as empty.",) * has_errors


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:4])))


def _open_sheet(
    book: CalamineWorkbook,
    metadata: SheetMetadata,
    name: str,
    is_named: bool,
    find_start: FindStart,
    notices: tuple[str, ...],
) -> Grid:
    if metadata.visible != SheetVisibleEnum.Visible and not is_named:
        raise OtherContentError("the sheet is hidden", "Add `sheet=` with its name to read it.", name)
    with damage_reported(name, "workbook"):
        sheet = book.get_sheet_by_name(metadata.name)
    head = list(islice(_filled_rows(sheet, name), limits.TITLE_ROWS + 1))
    if not head:
        raise OtherContentError("the sheet is empty", "Check the export that wrote it.", name)
    rows = [[_text(value).strip() for value in row] for _, row in head]
    try:
        start = find_start(rows)
    except OtherContentError as refusal:
        raise OtherContentError(refusal.cause, refusal.remedy, name) from None

    def batches() -> Iterator[Work]:
        filled = islice(_filled_rows(sheet, name), start.first, None)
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
        notices=notices,
        titles=start.titles(rows),
    )


def _filled_rows(sheet: CalamineSheet, name: str) -> Iterator[tuple[int, Sequence[object]]]:
    with damage_reported(name, "workbook"):
        for number, row in enumerate(sheet.iter_rows() if sheet.height else (), 1):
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
