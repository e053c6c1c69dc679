"""Keeps an xlsx workbook's cost in step with what it holds.

The library holds a sheet as a full rectangle, at 32 bytes a cell, so one stray cell far away could take all
the memory. Such a workbook is read from a copy that leaves out the empty rows and columns.
"""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from io import BytesIO
from typing import Final, NamedTuple
from zipfile import ZIP_DEFLATED, ZipFile

from fxfix.adapters.tick_files import limits
from fxfix.rules.errors import InputError

_SHEET: Final = re.compile(r"xl/worksheets/[^/]*")
_FILLED_CELL: Final = re.compile(rb"""\br=["']([A-Z]+)(\d{1,9})["'](?=[^<>]*(?<!/)>)""")
_CELL: Final = re.compile(rb"<(?:\w+:)?c(?:\s[^<>]*)?(?<!/)>")
_CHEAP_CELLS: Final = 1_000_000
_SPARSE: Final = 8
"""A sheet is sparse if fewer than one cell in this many is filled."""


class Outline(NamedTuple):
    """Where one sheet's filled cells are."""

    rows: set[int]
    columns: set[int]
    filled: int
    has_errors: bool

    def is_too_sparse(self, cells: int) -> bool:
        return cells > max(_CHEAP_CELLS, _SPARSE * self.filled)

    @property
    def span(self) -> int:
        return max(self.rows, default=0) * max(self.columns, default=0)


def outlines(archive: ZipFile, name: str) -> list[Outline]:
    return [_outline(archive, entry, name) for entry in archive.namelist() if _SHEET.fullmatch(entry)]


def _outline(archive: ZipFile, entry: str, name: str) -> Outline:
    outline = Outline(set(), set(), 0, False)
    for piece in _whole_tags(archive, entry):
        if cells := _FILLED_CELL.findall(piece):
            letters, numbers = zip(*cells, strict=True)
            outline.rows.update(map(int, set(numbers)))
            outline.columns.update(map(_column_number, set(letters)))
            if (last := max(outline.columns)) > limits.COLUMNS:
                cause = f"a cell is filled in column {_column_letters(last).decode()}"
                cause += f", so there are more than {limits.COLUMNS:,} columns"
                raise InputError(cause, "Delete the columns that are not needed.", name)
        has_errors = outline.has_errors or b' t="e"' in piece
        outline = outline._replace(filled=outline.filled + len(cells), has_errors=has_errors)
    if outline.span > limits.SHEET_CELLS:
        cause = f"a sheet spans more than the limit of {limits.SHEET_CELLS:,} cells"
        raise InputError(cause, "Save it as CSV.", name)
    return outline


def compacted(archive: ZipFile, sheets: Sequence[Outline], name: str) -> tuple[BytesIO, list[int]]:
    """A copy without the rows and columns that are empty in every sheet, and the numbers of the rows kept."""
    kept_rows = sorted(set().union(*(sheet.rows for sheet in sheets)))
    rows = {old: new for new, old in enumerate(kept_rows, 1)}
    columns = {old: new for new, old in enumerate(sorted(set().union(*(s.columns for s in sheets))), 1)}
    refusal = InputError(
        "a sheet has a few cells spread over millions of empty ones", "Save it as CSV.", name
    )
    if any(s.rows and s.is_too_sparse(rows[max(s.rows)] * columns[max(s.columns)]) for s in sheets):
        raise refusal

    def moved(cell: re.Match[bytes]) -> bytes:
        return b'r="%s%d"' % (_column_letters(columns[_column_number(cell[1])]), rows[int(cell[2])])

    with ZipFile(copy := BytesIO(), "w", ZIP_DEFLATED, compresslevel=1) as target:
        for entry in archive.namelist():
            with target.open(entry, "w") as stream:
                for piece in _whole_tags(archive, entry):
                    if _SHEET.fullmatch(entry):
                        piece, count = _FILLED_CELL.subn(moved, piece)
                        if count < len(_CELL.findall(piece)):  # A cell with no address cannot be moved.
                            raise refusal
                    stream.write(piece)
    copy.seek(0)
    return copy, kept_rows


def _whole_tags(archive: ZipFile, entry: str) -> Iterator[bytes]:
    """An entry's bytes, in pieces that do not end inside a tag."""
    rest = b""
    with archive.open(entry) as stream:
        for chunk in iter(partial(stream.read, limits.MIB), b""):
            end = chunk.rfind(b">") + 1 or len(chunk)
            yield rest + chunk[:end]
            rest = chunk[end:]
    yield rest


def _column_number(letters: bytes) -> int:
    return sum((letter - ord("A") + 1) * 26**place for place, letter in enumerate(reversed(letters[:4])))


def _column_letters(number: int) -> bytes:
    before, last = divmod(number - 1, 26)
    return (_column_letters(before) if before else b"") + bytes([ord("A") + last])
