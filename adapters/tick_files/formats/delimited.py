"""CSV, TSV and their like."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cache, partial
from itertools import islice
from typing import Final

import numpy as np
from attrs import evolve, frozen

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import BrokenRow, OtherContentError
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Batch, Divisible, FindStart, Grid, Work, check_width
from fxfix.adapters.tick_files.formats.lines import (
    Block,
    LongLineError,
    blocks,
    is_utf8,
)
from fxfix.adapters.tick_files.formats.regular_rows import cut_regular
from fxfix.adapters.tick_files.formats.split_decimals import rejoined
from fxfix.adapters.tick_files.headings import usual_role
from fxfix.adapters.tick_files.passed_over import REMARK, TOTALS, is_totals_row
from fxfix.adapters.tick_files.values.text import decoded, text_column

_DELIMITERS: Final = ",;\t|"
_REMARKS: Final = ("#", "```")
_ROW_COUNT: Final = re.compile(r"\(\d+ rows?( affected)?\)\s*")
"""A line such as "(3 rows)", with which database clients end a result."""
_SPLIT_NOTICE: Final = (
    "Commas serve as decimal marks as well as between the cells, so 1,0871 is read as 1.0871."
)
_OPEN_CELL: Final = re.compile(rb'(?:^|[,;\t|]) *"(?:[^"]|"")*+$')
_HEADING_LINES: Final = 8
_HEAD_BYTES: Final = 1 << 16


def open_delimited(file: File, encoding: str | None, find_start: FindStart) -> Grid:
    filled: list[tuple[int, bytes]] = []
    refusals = []
    try:
        for each in islice(_filled_lines(file, encoding), limits.TITLE_ROWS + 1):
            filled.append(each)
            if sum(len(line) for _, line in filled) > limits.LINE_BYTES:
                break
    except LongLineError as error:  # If the lines before it are a table, reading the rows meets it again.
        refusals.append(OtherContentError(error.cause, error.remedy, error.place))
    head = _whole_rows(filled)
    lines = [decoded(line) for _, line in head]
    for delimiter in sorted(_DELIMITERS, key=partial(_regularity, lines), reverse=True):
        rows = [_heading_cells(line, delimiter) for line in lines]
        try:
            start = find_start(rows)
        except OtherContentError as refusal:
            refusals.append(refusal)
            continue
        line, cells = head[start.row][0], rows[start.row]
        check_width(len(cells), f"{file.name}, line {line}")
        named = max(index for index, cell in enumerate(cells, 1) if cell)
        dialect = _Dialect(delimiter, named if start.is_headings else len(cells))
        if start.is_headings and delimiter == ",":
            dialect = _with_split_prices(dialect, cells[:named], rows[start.first :])
        first_line = head[start.first - 1][0] + 1 if start.first else 1
        return Grid(
            file.name,
            "csv",
            tuple(cells[:named]) if start.is_headings else (),
            partial(_batches, file, encoding, dialect, first_line),
            first_row=() if start.is_headings else tuple(cells),
            delimiter=delimiter,
            decimal_mark=dialect.decimal_mark,
            notices=(_SPLIT_NOTICE,) if dialect.decimal_mark else (),
            titles=start.titles(rows),
            divisible=_divisible(file, encoding, dialect, first_line),
        )
    raise refusals[0]


def _filled_lines(file: File, encoding: str | None) -> Iterator[tuple[int, bytes]]:
    for block in blocks(file, encoding, _HEAD_BYTES):
        if not block.data.isspace():
            yield from (
                each for each in enumerate(block.data.split(b"\n"), block.first_line) if each[1].strip()
            )


def _whole_rows(lines: Sequence[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
    """Joins the lines of a quoted heading that holds a line break. A row has its last line's number."""
    rows, start = [], 0
    while start < len(lines):
        most = _HEADING_LINES if _OPEN_CELL.search(lines[start][1]) else 1
        ends = range(start + 1, min(start + most, len(lines)) + 1)
        joined = ((end, b" ".join(line for _, line in lines[start:end])) for end in ends)
        start, row = next(
            (each for each in joined if each[1].count(b'"') % 2 == 0), (start + 1, lines[start][1])
        )
        rows.append((lines[start - 1][0], row))
    return rows


def _regularity(lines: Sequence[str], delimiter: str) -> tuple[int, bool]:
    """Ranks a delimiter by the lines that hold it equally often. A comma loses ties: it may be decimal."""
    counts = Counter(count for line in lines if (count := line.count(delimiter)))
    return max(counts.values(), default=0), delimiter != ","


def _heading_cells(line: str, delimiter: str) -> list[str]:
    cells = _quoted_cells(line, delimiter) or line.split(delimiter, limits.COLUMNS)
    return [cell.strip(' \t"') for cell in cells[: limits.COLUMNS + 1]]


@frozen
class _Dialect:
    delimiter: str
    width: int
    split_prices: tuple[int, int] | None = None
    """The columns of the bid and the ask, in a file whose decimal commas are not quoted."""
    decimal_mark: str | None = None


def _with_split_prices(dialect: _Dialect, headings: Sequence[str], rows: Sequence[Sequence[str]]) -> _Dialect:
    """Notes where the bid and the ask are, if most of the first rows have them cut at a comma."""
    roles = [usual_role(heading) for heading in headings]
    if "bid" not in roles or "ask" not in roles:
        return dialect
    sides = roles.index("bid"), roles.index("ask")
    joined = [row for cells in rows if (row := rejoined(cells, len(headings), *sides))]
    if 2 * len(joined) <= sum(map(any, rows)):
        return dialect
    # 1,380 may as well be a thousand. Unless another number shows the mark, the user is asked.
    shows_mark = any(re.fullmatch(r"0,\d+|\d+,(\d\d?|\d{4,})", cell) for row in joined for cell in row)
    return evolve(dialect, split_prices=sides, decimal_mark="," if shows_mark else None)


def _divisible(file: File, encoding: str | None, dialect: _Dialect, first_line: int) -> Divisible | None:
    if file.path is None or (file.path.name,) != file.names or not is_utf8(file, encoding):
        return None

    def batches(start: int, end: int | None) -> Iterator[Work]:
        return _batches(file.between(start, end), encoding, dialect, 1 if start else first_line)

    return Divisible(file.path, batches)


def _batches(file: File, encoding: str | None, dialect: _Dialect, first_line: int) -> Iterator[Work]:
    for block in blocks(file, encoding):
        if (above := first_line - block.first_line) >= block.lines:
            continue
        if above > 0:
            block = Block.of(
                block.data.split(b"\n", above)[-1], first_line, is_unfinished=block.is_unfinished
            )
        yield partial(_cut, block, dialect)


def _cut(block: Block, dialect: _Dialect) -> Batch:
    if re.fullmatch(f'[\\s"{dialect.delimiter}]*'.encode(), block.data):
        batch = Batch.of_rows([], [])
    else:
        regular = None if dialect.split_prices else cut_regular(block, dialect.delimiter, dialect.width)
        batch = regular or _cut_carefully(block, dialect)
    last, unfinished_column = block.first_line + block.lines - 1, None
    ends_in_cell = block.is_unfinished and not block.data.endswith(b'"\n')
    if ends_in_cell and not dialect.split_prices and last in batch.numbers[-1:]:
        last_row = block.data[block.data.rfind(b"\n", 0, -1) + 1 :]
        unfinished_column = last_row.count(dialect.delimiter.encode())
    return evolve(batch, unfinished_column=unfinished_column, last_line=last)


def _cut_carefully(block: Block, dialect: _Dialect) -> Batch:
    width, filler, resume = dialect.width, f' \t\0"{dialect.delimiter}', 0
    lines = block.data.decode("latin-1").split("\n")[:-1]  # Latin-1 carries any bytes unchanged.
    numbers, rows, broken, passed_over = [], [], [], Counter[str]()
    for index, line in enumerate(lines):
        if index < resume or not line.strip(filler):
            continue
        if _is_remark(line, dialect):
            passed_over[REMARK] += 1
            continue
        number = block.first_line + index
        cells: list[str] | None = line.split(dialect.delimiter, limits.COLUMNS)
        if '"' in line:
            cells, resume = _quoted_row(lines, index, dialect)
        if cells and dialect.split_prices:
            cells = rejoined(cells, width, *dialect.split_prices) or cells
        if cells is None:
            broken.append(BrokenRow(number, "a quotation mark is not closed"))
        elif len(cells) == width or (len(cells) > width and not "".join(cells[width:]).strip(filler)):
            numbers.append(number)
            rows.append(cells)
        elif is_totals_row([decoded(cell.encode("latin-1")) for cell in cells]):
            passed_over[TOTALS] += 1
        else:
            broken.append(BrokenRow.misfit(number, len(cells), width))
    return Batch(
        np.array(numbers, np.int64),
        lambda index: text_column([row[index].encode("latin-1") for row in rows]),
        broken,
        passed_over=passed_over,
    )


def _is_remark(line: str, dialect: _Dialect) -> bool:
    if line.startswith("("):
        return bool(_ROW_COUNT.fullmatch(line))
    # A row may start with a spreadsheet's #N/A, or with a broker's symbol such as #EURUSD.
    return line.startswith(_REMARKS) and (
        line[1:2] == " " or line.count(dialect.delimiter) < dialect.width - 1
    )


def _quoted_row(lines: Sequence[str], index: int, dialect: _Dialect) -> tuple[list[str] | None, int]:
    """The cells of the row that starts here, and the line after it."""
    end, quotes = index + 1, lines[index].count('"')
    while quotes % 2 and end < min(len(lines), index + limits.TITLE_ROWS):
        end, quotes = end + 1, quotes + lines[end].count('"')
    # A stray quotation mark must not swallow the rows below it.
    whole_rows = sum(line.count(dialect.delimiter) >= dialect.width - 1 for line in lines[index:end])
    if quotes % 2 or whole_rows > 1:
        end = index + 1
    cells = _quoted_cells("\n".join(lines[index:end]), dialect.delimiter)
    return cells, end if cells else index + 1


def _quoted_cells(row: str, delimiter: str) -> list[str] | None:
    """None if a quoted cell is not closed where it ends. The csv module refuses cells above 128 KiB."""
    parts = _cell_pattern(delimiter).findall(row + delimiter)
    return None if parts[-1][2] else [wrapped.replace('""', '"') or bare for wrapped, bare, _ in parts]


@cache
def _cell_pattern(delimiter: str) -> re.Pattern[str]:
    """Matches a quoted cell, a bare cell, or else all the rest of a row that is not well formed."""
    return re.compile(rf'(?s) *+(?:"((?:[^"]++|"")*+)" *|(?!")([^{delimiter}]*+))[{delimiter}]|(.+)')
