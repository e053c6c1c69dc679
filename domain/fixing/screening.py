"""Which ticks are disregarded, and why. A tick with several faults counts under the first."""

from collections.abc import Sequence
from fractions import Fraction
from math import ceil
from typing import Final

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import Instrument, Instruments
from fxfix.domain.fixing.tick_table import TickTable
from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.schedule import NS_PER_SECOND

CAUSES: Final = (
    "",
    "excluded",
    "suspended contributor",
    "not positive",
    "crossed",
    "bad print",
    "one-sided",
    "too small",
    "between parts",
    "no contributor",
)
"""The names of the codes below. They are stored, in each window's tally."""
SOUND, EXCLUDED, SUSPENDED, NOT_POSITIVE, CROSSED, BAD_PRINT, ONE_SIDED, TOO_SMALL, BETWEEN_PARTS, UNNAMED = (
    range(len(CAUSES))
)


def screen(table: TickTable, windows: Sequence[GatheredWindow], instruments: Instruments) -> NDArray[np.int8]:
    """A code for each tick of a table that is in order."""
    causes = np.zeros(len(table.row), np.int8)
    for row in instruments.choosy:
        one = instruments.rows[row]
        causes[table.span_of(row)] = _of_no_use(table.ticks_of(row, one), one, table.fix_time)
    causes[table.ticks.crossed()] = CROSSED
    causes[table.ticks.not_positive() & ~instruments.of_points[table.row]] = NOT_POSITIVE
    for window, row_of in zip(windows, instruments.row_of, strict=True):
        if window.inputs.exclusions or window.inputs.suspended:
            for row in row_of.values():
                barred = barred_by_people(table.ticks_of(row, instruments.rows[row]), window.inputs)
                np.copyto(causes[table.span_of(row)], barred, where=barred != SOUND)
    return causes


def _of_no_use(ticks: Ticks, instrument: Instrument, fix_time: int) -> NDArray[np.int8]:
    """A code for each of one instrument's ticks, by what its method asks of a tick."""
    causes, edition = np.zeros(len(ticks), np.int8), instrument.edition
    is_composed = ticks.contributor is not None and edition.takes_composite
    if edition.prices == "mid" and not is_composed:
        causes[(ticks.bid == ABSENT) | (ticks.ask == ABSENT)] = ONE_SIDED
    if "contributors" in edition.blocks.needs:
        causes[ticks.from_contributors([""])] = UNNAMED
    if edition.least_size:
        for prices, sizes in ((ticks.bid, ticks.size), (ticks.ask, ticks.ask_size or ticks.size)):
            units, places = (sizes or Sizes.unstated(len(ticks))).at_one_scale()
            causes[(prices != ABSENT) & (units < ceil(Fraction(edition.least_size) * 10**places))] = TOO_SMALL
    if edition.spans and not is_composed:
        second, in_a_part = ticks.time_ns // NS_PER_SECOND - fix_time, np.zeros(len(ticks), bool)
        for span in edition.spans:
            in_a_part[slice(*second.searchsorted((span.first - instrument.shape.reach, span.last + 1)))] = (
                True
            )
        causes[~in_a_part] = BETWEEN_PARTS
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
