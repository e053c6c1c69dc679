"""What every format is cut into: headings, and batches of rows held as columns."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

import numpy as np
from attrs import field, frozen

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import BrokenRow, OtherContentError
from fxfix.adapters.tick_files.headings import is_units_row, usual_role
from fxfix.adapters.tick_files.values.text import Column, encoded
from fxfix.domain.ticks.columns import Integers
from fxfix.rules.errors import InputError


@frozen(eq=False)
class Batch:
    numbers: Integers
    """Each row's line, as an editor would show it."""
    column: Callable[[int], Column]
    broken: Sequence[BrokenRow] = ()
    new_headings: tuple[str, ...] = ()
    """Keys that the file's first records did not have. Their columns follow the others."""
    unfinished_column: int | None = None
    """The last column, if the file stops in it with no line end."""
    passed_over: Mapping[str, int] = field(factory=dict)
    """Counts of the remarks, totals and heartbeats that were left out of the batch."""
    last_line: int = 0
    """In a divisible file, the last line that the batch was cut from, be it a row or not."""

    @classmethod
    def of_rows(
        cls, numbers: Sequence[int], rows: Sequence[Sequence[str]], broken: Sequence[BrokenRow] = ()
    ) -> "Batch":
        return cls(np.array(numbers, np.int64), lambda index: encoded([row[index] for row in rows]), broken)


Work: TypeAlias = Callable[[], Batch]
"""A job that cuts one batch of rows into cells. It may run on any thread."""


class Divisible(NamedTuple):
    """A file of UTF-8 lines, any part of which can be read without the rest."""

    path: Path
    batches: Callable[[int, int | None], Iterator[Work]]
    """Reads the rows between two byte offsets, numbering the lines from the first offset."""


@frozen(eq=False)
class Grid:
    name: str
    format: str
    headings: tuple[str, ...]
    """Empty if the file has none."""
    batches: Callable[[], Iterator[Work]]
    first_row: tuple[str, ...] = ()
    """A typical row, if the file has no headings."""
    unit: str = "line"
    delimiter: str = ""
    decimal_mark: str | None = None
    """The decimal mark, if the way in which the rows had to be cut shows it."""
    sheet: str = ""
    is_keyed: bool = False
    """True for JSON: each record names its fields, and a field that it leaves out is empty."""
    zones: dict[str, str] = field(factory=dict)
    """The zone that a typed column is labelled with, by heading. The column itself holds UTC."""
    scale: int | None = None
    notices: tuple[str, ...] = ()
    titles: tuple[str, ...] = ()
    """The rows above the table, which may name its pair or its clock."""
    divisible: Divisible | None = None
    remarks: Callable[[], Iterable[str]] = tuple
    """Gives the notices that are known only once every batch has been cut."""

    @property
    def width(self) -> int:
        return len(self.headings or self.first_row)

    def place(self, number: int) -> str:
        return f"{self.name}, {self.unit} {number}"


class Start(NamedTuple):
    row: int
    """The index of the row of headings, or of a typical row if there are none."""
    is_headings: bool
    first: int
    """The first row of values. It may lie beyond the rows that were shown."""

    @classmethod
    def below(cls, rows: Sequence[Sequence[str]], headings: int) -> "Start":
        has_units = headings + 1 < len(rows) and is_units_row(rows[headings + 1])
        return cls(headings, True, headings + 1 + has_units)

    def titles(self, rows: Sequence[Sequence[str]]) -> tuple[str, ...]:
        """The text of each row above the table, but for headings that the columns' order makes needless."""
        above = rows[: min(self.row, self.first)]
        if above and not self.is_headings and sum(map(bool, map(usual_role, above[-1]))) >= 2:
            above = above[:-1]
        return tuple(" ".join(filter(None, row)) for row in above if any(row))


class FindStart(Protocol):
    def __call__(self, rows: Sequence[Sequence[str]], is_keyed: bool = False) -> Start:
        """Finds where the table begins among a file's first rows, or raises OtherContentError."""


def check_names(
    find_start: FindStart, names: Sequence[str], sample: Callable[[], list[str]], **how: bool
) -> None:
    """Checks the column names of a format that has no title rows. A refusal learns from a sample row."""
    try:
        find_start([names], **how)
    except OtherContentError:
        find_start([names, sample()], **how)
        raise


def check_width(columns: int, place: str) -> None:
    if columns > limits.COLUMNS:
        raise InputError(
            f"there are more than {limits.COLUMNS:,} columns", "Keep only the columns that are needed.", place
        )
