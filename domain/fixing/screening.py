"""Which ticks are disregarded, and why. A tick with several faults counts under the first."""

from collections.abc import Sequence
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instruments
from fxfix.domain.fixing.tick_table import TickTable
from fxfix.domain.ticks.columns import Ticks

CAUSES: Final = ("", "excluded", "suspended contributor", "not positive", "crossed", "bad print", "one-sided")
"""The names of the codes below. They are stored, in each window's tally."""
SOUND, EXCLUDED, SUSPENDED, NOT_POSITIVE, CROSSED, BAD_PRINT, ONE_SIDED = range(len(CAUSES))


def screen(table: TickTable, windows: Sequence[GatheredWindow], instruments: Instruments) -> NDArray[np.int8]:
    """A code for each tick of a table that is in order."""
    causes = np.zeros(len(table.row), np.int8)
    causes[table.ticks.crossed()] = CROSSED
    causes[table.ticks.not_positive() & ~instruments.of_points[table.row]] = NOT_POSITIVE
    for window, row_of in zip(windows, instruments.row_of, strict=True):
        if window.inputs.exclusions or window.inputs.suspended:
            for row in row_of.values():
                barred = barred_by_people(table.ticks_of(row, instruments.rows[row]), window.inputs)
                np.copyto(causes[table.span_of(row)], barred, where=barred != SOUND)
    return causes


def barred_by_people(ticks: Ticks, inputs: WindowInputs) -> NDArray[np.int8]:
    """A code for each of one instrument's ticks: excluded by a case, of a suspended contributor, or sound."""
    causes = np.zeros(len(ticks), np.int8)
    if inputs.suspended:
        causes[ticks.from_contributors(inputs.suspended)] = SUSPENDED
    for exclusion in inputs.exclusions:
        if exclusion.tenor in (None, ticks.tenor):
            within = (ticks.time_ns >= exclusion.first_ns) & (ticks.time_ns <= exclusion.last_ns)
            if exclusion.contributor is not None:
                within &= ticks.from_contributors([exclusion.contributor])
            causes[within] = EXCLUDED
    return causes
