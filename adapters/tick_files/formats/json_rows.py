"""JSON whose records are arrays, such as [[1718377200000, 1.0871, 1.0872], ...], read as rows of a table."""

from collections import Counter
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import Final

from attrs import evolve

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import BrokenRow
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work, check_width
from fxfix.adapters.tick_files.formats.json_nesting import Cells, Item
from fxfix.adapters.tick_files.passed_over import TOTALS, is_totals_row

_BATCH_ROWS: Final = 20_000


def open_rows(name: str, items: Callable[[], Iterator[Item]], find_start: FindStart) -> Grid:
    head = [each for each in islice(items(), limits.TITLE_ROWS + 1) if isinstance(each, Cells)]
    rows = [[cell.strip() for cell in each.texts] for each in head]
    start = find_start(rows, is_keyed=True)
    cells = tuple(rows[start.row])
    check_width(len(cells), name)

    def batches() -> Iterator[Work]:
        numbered = _without_first_rows(items(), start.first)
        while group := list(islice(numbered, _BATCH_ROWS)):
            yield partial(_batch, group, len(cells))

    headings, first_row = (cells, ()) if start.is_headings else ((), cells)
    return Grid(name, "json", headings, batches, first_row, unit="record", titles=start.titles(rows))


def _without_first_rows(items: Iterator[Item], count: int) -> Iterator[tuple[int, Item]]:
    number = 0
    for each in items:
        number += not isinstance(each, str)
        if count and isinstance(each, Cells):
            count -= 1
        else:
            yield number, each


def _batch(group: list[tuple[int, Item]], width: int) -> Batch:
    numbers, rows, broken, passed_over = [], [], [], Counter[str]()
    for number, each in group:
        if isinstance(each, str):
            passed_over[each] += 1
        elif isinstance(each, BrokenRow):
            broken.append(each.renumbered(number))
        elif not isinstance(each, Cells):
            broken.append(BrokenRow(number, "the record is not an array, as the first is", skippable=False))
        elif len(each.texts) == width:
            numbers.append(number)
            rows.append(each.texts)
        elif is_totals_row(each.texts):
            passed_over[TOTALS] += 1
        elif any(each.texts):
            broken.append(BrokenRow.misfit(number, len(each.texts), width))
    return evolve(Batch.of_rows(numbers, rows, broken), passed_over=passed_over)
