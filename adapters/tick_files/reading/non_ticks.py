"""Among the rows that do not read as ticks, finds those that were never meant to: headings and totals."""

from collections import Counter
from collections.abc import Callable, Mapping
from typing import Final

import numpy as np

from fxfix.adapters.tick_files.faults import Fault
from fxfix.adapters.tick_files.formats.grid import Batch
from fxfix.adapters.tick_files.headings import heading_key, usual_role
from fxfix.adapters.tick_files.passed_over import TOTALS, UNREAD, is_total, is_totals_row
from fxfix.adapters.tick_files.reading.labels import read_labels
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.adapters.tick_files.values.numbers import is_number
from fxfix.adapters.tick_files.values.stamp_forms import is_stamp
from fxfix.adapters.tick_files.values.text import Column, as_text, decoded
from fxfix.domain.ticks.columns import Mask

_LABELS: Final = ("time", "date", "pair")


def drop_non_ticks(
    is_good: Mask,
    passed_over: Counter[str],
    batch: Batch,
    plan: Plan,
    cells: Mapping[str, Column],
    faults: list[Fault],
) -> Fault:
    """Strikes out empty rows, totals and repeated headings, and returns headings in another order."""
    rows = np.unique(np.concatenate([fault.rows for fault in faults]))
    texts = {role: read_labels(column[rows], str) for role, column in cells.items()}

    def where(role: str, test: Callable[[str], object]) -> Mask:
        return texts[role].where(lambda text: bool(test(text or "")))

    def is_own_heading(role: str) -> Mask:
        own = heading_key(plan.headings[plan.positions[role]]) if plan.headings else None
        return where(role, lambda text: heading_key(text) == own or usual_role(text) == role)

    repeated = np.all([is_own_heading(role) for role in cells], axis=0)
    empty = ~np.any([where(role, len) for role in cells], axis=0) & (not plan.grid.is_keyed)
    totals = np.any([where(role, is_total) for role in _LABELS if role in cells], axis=0)
    # Only where the time's cell is empty or a sum are the columns that are not read worth a look.
    timeless = np.flatnonzero(
        where("time", lambda text: not text or (is_number(text) and not is_stamp(text)))
    )
    width = len(plan.headings) or plan.grid.width if len(timeless) else 0
    whole_rows = zip(
        *(as_text(batch.column(at)[rows[timeless]]).tolist() for at in range(width)), strict=True
    )
    for index, cut in zip(timeless, whole_rows, strict=True):
        row = list(map(decoded, cut))
        totals[index] |= is_totals_row(row)
        passed_over[UNREAD] += bool(empty[index] and any(row) and not totals[index])
    passed_over[TOTALS] += int(totals.sum())
    is_good[rows[empty | repeated | totals]] = False
    named = np.sum([where(role, usual_role) for role in cells if role != "side"], axis=0)
    remedy = "Split the file here, and give both parts."
    return Fault(rows[named >= 2], "the headings start again in another order", remedy, skippable=False)
