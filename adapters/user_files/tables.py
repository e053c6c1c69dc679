"""Users' small tables that are not ticks: fixings to compare, holidays, daily closes, weights.

They are found, decoded and read by the same code as tick files.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import partial
from pathlib import Path

import numpy as np
from attrs import frozen

from fxfix.adapters.arguments.paths import is_frame, path_of
from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.archives import unpacked
from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.files import at_path
from fxfix.adapters.tick_files.formats.frames import open_frame
from fxfix.adapters.tick_files.formats.grid import FindStart, Grid, Start
from fxfix.adapters.tick_files.formats.recognition import grids_in
from fxfix.adapters.tick_files.headings import (
    heading_key,
    heading_zone,
    is_local_clock,
    likeliest_headings,
    title_zone,
)
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.passed_over import TITLE, TOTALS, UNREAD, is_total, is_totals_row, notices_of
from fxfix.adapters.tick_files.values.clocks import offsets_in, zone_of_label
from fxfix.adapters.tick_files.values.numbers import Notation, decimal_of
from fxfix.adapters.tick_files.values.stamps import NS_PER_DAY, UNLABELLED, Stamps, read_stamps
from fxfix.adapters.tick_files.values.symbols import read_symbol
from fxfix.adapters.tick_files.values.text import (
    CellShapes,
    Text,
    as_text,
    decoded,
    narrow,
    shape_of,
    text_column,
)
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import EPOCH, moment_us


class Table:
    """A small table, held in memory. Its `notices` are complete once its rows have been read."""

    def __init__(self, grid: Grid, positions: Mapping[str, int], options: ReadOptions) -> None:
        self.name = grid.name
        self.headers = tuple(positions)
        """The canonical names of the columns found, then any others that were kept, as written."""
        self._grid, self._positions, self._options = grid, positions, options
        passed_over = Counter({TITLE: len(grid.titles)})
        self._numbers, self._cells = _filled_rows(grid, positions, passed_over)
        self.notices = [*grid.notices, *(f"{grid.name}: {each}" for each in notices_of(passed_over))]
        self.notices += [] if self._numbers else [f"{grid.name}: it has headings, and no rows below them."]
        self._notation = Notation(grid.decimal_mark, grid.delimiter).having_seen(
            map(CellShapes.of, self._cells.values())
        )
        self._stamps: dict[str, Stamps] = {}

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator["Row"]:
        return (Row(self, index, self._grid.place(number)) for index, number in enumerate(self._numbers))

    def cell(self, column: str, row: int) -> bytes:
        return bytes(self._cells[column][row]) if column in self._cells else b""

    def number(self, column: str, row: int) -> Decimal:
        cell = self.cell(column, row)
        if mark := self._notation.mark_of(shape_of(cell)):
            return decimal_of(cell, mark)
        fault = self._notation.fault(shape_of(cell), np.array([0]), text_column([cell]), column)
        raise InputError(fault.error(0, "").cause, "Write it like 1234.56.", self._place(row))

    def stamps(self, column: str, row: int) -> Stamps:
        """The column's dates and times, provided that this row's has a date."""
        if not decoded(self.cell(column, row)):
            raise InputError(f"the {column} is empty", "Fill it in, or remove the row.", self._place(row))
        if column not in self._stamps:
            self._stamps[column] = read_stamps(
                self._cells[column], self._options.day_first, zone_is_given=bool(self._options.tz)
            )
        stamps = self._stamps[column]
        faults = [fault for fault in stamps.faults if row in fault.rows]
        if faults and not faults[0].skippable:
            raise faults[0].error(row, self._place(row))
        if faults or not stamps.has_date[row]:
            raise InputError(
                f"the {column} {quoted(decoded(self.cell(column, row)))} is not a date between 1970 and 2100",
                "Write it like 2024-06-04 or 2024-06-04T15:00:00Z.",
                self._place(row),
            )
        return stamps

    def offset(self, column: str, row: int) -> int:
        """The seconds by which this cell's clock is ahead of UTC."""
        stamps, heading = self._stamps[column], self._grid.headings[self._positions[column]]
        if heading in self._grid.zones:
            return 0
        if stamps.offset[row] != UNLABELLED and not self._options.tz:
            return int(stamps.offset[row])
        label = heading_zone(heading) or title_zone(self._grid.titles)
        zone = zone_of(self._options.tz) if self._options.tz else zone_of_label(label or "UTC")
        if zone is None or (is_local_clock(heading) and not (label or self._options.tz)):
            cause = f"{quoted(label or heading)} names no zone that is certain"
            raise InputError(cause, "Add `tz=`.", self.name)
        notice = f"{self.name}: the times name no zone, so they are read as UTC."
        if not (self._options.tz or label or notice in self.notices):
            self.notices.append(notice)
        earlier, later = offsets_in(zone, stamps.wall_ns[row : row + 1])
        if earlier != later:
            raise InputError(
                "this time is repeated or missing when the clocks change",
                "Give its offset.",
                self._place(row),
            )
        return int(earlier[0])

    def _place(self, row: int) -> str:
        return self._grid.place(self._numbers[row])


@frozen
class Row:
    """One row of a table. Its methods raise InputError, with the file and line, for an unreadable cell."""

    _table: Table
    _index: int
    place: str

    def text(self, column: str) -> str:
        """Empty for an empty cell, and for an optional column that the file lacks."""
        return narrow(decoded(self._table.cell(column, self._index))).replace("\xa0", " ")

    def decimal(self, column: str) -> Decimal:
        return self._table.number(column, self._index)

    def instant(self, column: str) -> datetime:
        stamps = self._table.stamps(column, self._index)
        if not stamps.has_time[self._index]:
            raise InputError(
                f"the {column} {quoted(self.text(column))} has no time of day",
                "Write it like 2024-06-04T15:00:00Z.",
                self.place,
            )
        wall = moment_us(int(stamps.wall_ns[self._index]) // 1000)
        return wall - timedelta(seconds=self._table.offset(column, self._index))

    def date(self, column: str) -> date:
        """The date as written: a time of day or a zone beside it changes nothing."""
        days = self._table.stamps(column, self._index).wall_ns[self._index] // NS_PER_DAY
        return EPOCH.date() + timedelta(days=int(days))

    def pair(self, column: str) -> Pair:
        symbol = read_symbol(self.text(column))
        if symbol is None or symbol.tenor:
            raise InputError(
                f"{quoted(self.text(column))} is not a currency pair",
                "Write two currency codes, such as EURUSD.",
                self.place,
            )
        return symbol.pair


def read_table(
    source: object,
    columns: Mapping[str, Sequence[str]],
    optional: Collection[str] = (),
    *,
    day_first: bool | None = None,
    tz: str | None = None,
    keep_others: bool = False,
) -> Table:
    """Reads a frame, or the one table in a file. `columns` gives each column's name and its other names."""
    options = ReadOptions(day_first=day_first, tz=tz)
    wanted = {**dict.fromkeys(optional, ()), **columns}
    find_start = partial(_find_start, wanted, [name for name in columns if name not in optional])
    if is_frame(source):
        grid = open_frame(source, "data frame", options, find_start)
    else:
        grid = _only_grid(path_of(source), options, find_start)
    headings = grid.headings
    positions = _positions(wanted, headings)
    keys = [heading_key(heading) for heading in headings]
    for index in range(len(headings)) if keep_others else positions.values():
        if keys[index] and keys.count(keys[index]) > 1:
            raise InputError(f"two columns are named {quoted(headings[index])}", "Keep one.", grid.name)
    if keep_others:
        taken = set(positions.values())
        positions |= {name: index for index, name in enumerate(headings) if name and index not in taken}
    return Table(grid, positions, options)


def _only_grid(path: str, options: ReadOptions, find_start: FindStart) -> Grid:
    if Path(path).is_dir():
        raise InputError("this is a folder", "Name one file.", path)
    file, grids, refusals = at_path(path), [], []
    for member in unpacked(file):
        for open_grid in grids_in(member, options, find_start):
            try:
                grids.append(open_grid())
                member.whole()
            except OtherContentError as refusal:
                remedy = "Unhide it." if "`sheet=`" in refusal.remedy else refusal.remedy
                refusals.append(InputError(refusal.cause, remedy, refusal.place or member.name))
    if not grids:
        raise refusals[0] if refusals else InputError("the archive is empty", "Name another file.", file.name)
    if len(grids) > 1:
        raise InputError(
            f"it holds more than one such table: {grids[0].name} and {grids[1].name}",
            "Save the one that is meant as a file of its own.",
            file.name,
        )
    return grids[0]


def _positions(wanted: Mapping[str, Sequence[str]], headings: Sequence[str]) -> dict[str, int]:
    keys = [heading_key(heading) for heading in headings[: limits.COLUMNS + 1]]
    positions = {name: keys.index(heading_key(name)) for name in wanted if heading_key(name) in keys}
    for name, others in wanted.items():
        for key in map(heading_key, others):
            if key in keys and keys.index(key) not in positions.values():
                positions.setdefault(name, keys.index(key))
    return {name: positions[name] for name in wanted if name in positions}


def _find_start(
    wanted: Mapping[str, Sequence[str]],
    required: Sequence[str],
    rows: Sequence[Sequence[str]],
    is_keyed: bool = False,
) -> Start:
    found = [_positions(wanted, row) for row in rows]
    fitting = [
        index for index, names in enumerate(found) if names and all(name in names for name in required)
    ]
    if fitting:
        # A title row may start with one of the names, as in "Date: 4 June".
        top = max(fitting, key=lambda index: (len(found[index]), sum(map(bool, rows[index]))))
        # Under "currency", EUR is a value, and does not make its row one of units.
        at = found[top].get("currency")
        has_code = at is not None and any(
            any(map(str.isalpha, row[at : at + 1])) for row in rows[top + 1 : top + 2]
        )
        return Start(top, True, top + 1) if has_code else Start.below(rows, top)
    best = max(range(len(rows)), key=lambda index: len(found[index]), default=0)
    headings = rows[best] if rows and found[best] else likeliest_headings(rows)
    missing = [name for name in required if name not in _positions(wanted, headings)] or list(wanted)
    raise OtherContentError(
        f"no column is named {' or '.join(missing)}; the headings are {quoted(', '.join(headings))}",
        f"Start the table with the headings {','.join(required or wanted)}.",
    )


def _filled_rows(
    grid: Grid, positions: Mapping[str, int], passed_over: Counter[str]
) -> tuple[list[int], dict[str, Text]]:
    numbers: list[int] = []
    cells: dict[str, list[bytes]] = {name: [] for name in positions}
    headings = [heading_key(grid.headings[index]) for index in positions.values()]
    for work in grid.batches():
        batch = work()
        for broken in batch.broken:
            raise InputError(broken.error("").cause, "Correct the row.", grid.place(broken.number))
        passed_over.update(batch.passed_over)
        columns = [as_text(batch.column(index)).tolist() for index in range(grid.width)]
        for number, *row in zip(batch.numbers.tolist(), *columns, strict=True):
            read = [row[index] for index in positions.values()]
            first = next(filter(None, map(decoded, read)), "")
            if is_total(first) or (not all(read) and is_totals_row(map(decoded, row))):
                passed_over[TOTALS] += 1
            elif not first:
                passed_over[UNREAD] += any(map(decoded, row))
            elif heading_key(first) not in headings or [heading_key(decoded(c)) for c in read] != headings:
                numbers.append(number)
                for column, cell in zip(cells.values(), read, strict=True):
                    column.append(cell)
    return numbers, {name: text_column(column) for name, column in cells.items()}
