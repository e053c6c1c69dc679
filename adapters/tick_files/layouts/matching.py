"""Finds where the ticks begin among a file's first rows, and whose layout they are in."""

from collections.abc import Sequence

from attrs import frozen

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import OtherContentError, quoted
from fxfix.adapters.tick_files.formats.grid import Grid, Start
from fxfix.adapters.tick_files.headings import likeliest_headings
from fxfix.adapters.tick_files.layouts.advice import count_values, is_bar, refusal_of
from fxfix.adapters.tick_files.layouts.catalogue import Layout, bundled_layouts
from fxfix.adapters.tick_files.layouts.columns import ColumnChoice


@frozen
class Matcher:
    path: str
    stated: Layout | None
    """The layout that the user named."""
    choice: ColumnChoice
    """The columns that the user named, directly or through a layout."""

    def find_start(self, rows: Sequence[Sequence[str]], is_keyed: bool = False) -> Start:
        rows = [row[: limits.COLUMNS + 1] for row in rows]
        if self.choice.in_order:
            return self._start_by_order(rows)
        for index, row in enumerate(rows):
            if not self.choice.lacking(row, is_keyed):
                _check_nothing_above(rows, index)
                return Start.below(rows, index)
            if not self.choice.by_heading and self._layout_of_cells(row):
                first = _first_data_row(rows, index)
                if first == 0 or _filled(rows[first - 1]) < _filled(row):  # Else unknown headings are above.
                    return Start(index, False, first)
                break
        raise refusal_of(rows, self.choice)

    def layout_of(self, grid: Grid) -> Layout:
        if self.stated:
            return self.stated
        if not grid.headings:
            return self._layout_of_cells(grid.first_row) or Layout()
        fitting = (each for each in bundled_layouts() if each.fits_headings(grid.headings))
        return next((layout for layout in fitting if layout.in_path(self.path)), Layout())

    def _layout_of_cells(self, row: Sequence[str]) -> Layout | None:
        fitting = (each for each in bundled_layouts() if each.fits_cells(row) and each.in_path(self.path))
        return next((layout for layout in fitting if not is_bar(row)), None)

    def _start_by_order(self, rows: Sequence[Sequence[str]]) -> Start:
        width = len(self.choice.in_order)
        wide = [index for index, row in enumerate(rows) if len(row) >= width]
        for index in wide:
            if count_values(rows[index]) >= 2:
                return Start(index, False, _first_data_row(rows, index))
        if len(rows) == len(wide) == 1:  # Only names: a frame's, or those of a file with no rows.
            return Start.below(rows, 0)
        widest = likeliest_headings(rows)
        raise OtherContentError(
            f"no row has a time and prices in {width} columns; the fullest is {quoted(', '.join(widest))}",
            "Check `columns=` or `layout=` against the file.",
        )


def _filled(row: Sequence[str]) -> int:
    return sum(map(bool, row))


def _first_data_row(rows: Sequence[Sequence[str]], model: int) -> int:
    """The first row that is about as full as row `model`: a damaged tick must not pass for a title."""
    full = max(2, _filled(rows[model]) - 1)
    return next(
        (index for index in range(model) if count_values(rows[index]) and _filled(rows[index]) >= full), model
    )


def _check_nothing_above(rows: Sequence[Sequence[str]], headings: int) -> None:
    for row in rows[:headings]:
        if len(row) == len(rows[headings]) and count_values(row) >= 3:
            raise OtherContentError(
                f"the row {quoted(', '.join(row))} stands above the headings", "Move the headings to the top."
            )
