"""Rows that cannot be read, and files that hold something else."""

from collections.abc import Callable
from typing import Final, Self

import numpy as np
from attrs import evolve, frozen

from fxfix.adapters.presentation.cells import printable
from fxfix.domain.ticks.columns import Integers, Mask
from fxfix.rules.errors import InputError

ORDER_REMEDY: Final = "Add --day-first or --month-first."
MARK_REMEDY: Final = "Add --decimal-mark , or --decimal-mark . to say which."
BAD_ROW_REMEDY: Final = "Correct the row, or add --skip-bad-rows."


class OtherContentError(InputError):
    """The file does not hold what was looked for. In a folder or an archive it is skipped."""


def quoted(text: str) -> str:
    text = text.strip()
    return '"' + printable(text if len(text) <= 60 else text[:57] + "...") + '"'


@frozen(eq=False)
class Fault:
    """What is wrong with some rows of a batch."""

    rows: Integers
    cause: str
    """Free of the rows' own text, so that skipped rows can be counted by it."""
    remedy: str = BAD_ROW_REMEDY
    detail: Callable[[int], str] | None = None
    """The cause as it applies to one row."""
    skippable: bool = True
    """False for a doubt that only the user can settle."""

    def among(self, mask: Mask) -> Self:
        return evolve(self, rows=self.rows[mask[self.rows]])

    def error(self, row: int, place: str) -> InputError:
        return InputError(self.detail(row) if self.detail else self.cause, self.remedy, place)


@frozen
class BrokenRow:
    """A row that could not even be cut into cells."""

    number: int
    cause: str
    detail: str = ""
    skippable: bool = True

    def renumbered(self, number: int) -> Self:
        """As a record among others on its line."""
        return evolve(self, number=number, detail=f"{self.detail or 'it starts'} on line {self.number}")

    def error(self, place: str) -> InputError:
        cause = f"{self.cause} ({self.detail})" if self.detail else self.cause
        return InputError(cause, BAD_ROW_REMEDY if self.skippable else "Correct the file.", place)


def rows_where(mask: object, count: int) -> Integers:
    return np.flatnonzero(np.broadcast_to(np.asarray(mask), count))
