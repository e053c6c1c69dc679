"""Rows that cannot be read, and files that hold something else."""

from collections.abc import Callable
from typing import Final, Self

import numpy as np
from attrs import evolve, frozen

from fxfix.adapters.presentation.cells import printable
from fxfix.domain.ticks.columns import Integers, Mask
from fxfix.rules.errors import InputError

ORDER_REMEDY: Final = "Add `day_first=True` or `day_first=False`."
MARK_REMEDY: Final = 'Add `decimal_mark=","` or `decimal_mark="."` to say which.'
BAD_ROW_REMEDY: Final = "Correct the row, or add `skip_bad_rows=True`."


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
    """The kind of fault, such as "the bid is not a number". Skipped rows are counted under it."""
    remedy: str = BAD_ROW_REMEDY
    detail: Callable[[int], str] | None = None
    """Words the cause for one row, quoting its cell."""
    skippable: bool = True
    """False for an ambiguity, such as 04/02/2019, that the user must settle with an argument."""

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
    remedy: str = ""
    """The way out, if it is not simply to correct the row."""

    @classmethod
    def misfit(cls, number: int, cells: int, width: int) -> Self:
        cause = "the row has too few cells" if cells < width else "the row has too many cells"
        return cls(number, cause, f"{cells} for {width} columns")

    def renumbered(self, number: int) -> Self:
        """The same fault, numbered by record, for JSON that has several records on a line."""
        return evolve(self, number=number, detail=f"{self.detail or 'it starts'} on line {self.number}")

    def error(self, place: str) -> InputError:
        cause = f"{self.cause} ({self.detail})" if self.detail else self.cause
        return InputError(
            cause, self.remedy or (BAD_ROW_REMEDY if self.skippable else "Correct the file."), place
        )


def rows_where(mask: object, count: int) -> Integers:
    return np.flatnonzero(np.broadcast_to(np.asarray(mask), count))
