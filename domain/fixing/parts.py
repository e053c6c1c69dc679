"""Takes one instrument's ticks through the blocks of its method, part by part."""

from decimal import Decimal
from fractions import Fraction
from math import ceil, floor
from typing import NamedTuple

import numpy as np

from fxfix.domain.fixing.instruments import Instrument
from fxfix.domain.prices import to_places
from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.blocks.method import Worked
from fxfix.rules.blocks.prices import Part, Prices
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import NS_PER_SECOND


class WorkedPart(NamedTuple):
    part: Part
    sides: tuple[Worked, ...]
    """The bids and the asks, or the one price of a method that has one."""
    values: tuple[Fraction, ...]
    """Each side's, rounded if the method rounds its parts. Empty unless every side has one."""


class WorkedWindow(NamedTuple):
    parts: list[WorkedPart]
    sides: tuple[Fraction, Fraction] | None
    """The unrounded bid and ask."""


def work_through(ticks: Ticks, instrument: Instrument, fix_time: int) -> WorkedWindow:
    edition, shape = instrument.edition, instrument.shape
    sides, parts = _sides(ticks, edition.has_one_result, fix_time), []
    try:
        for first, last in edition.parts_of(shape):
            part = Part(first, last, shape.peak_weight)
            worked = tuple(edition.blocks.work(prices, part) for prices in sides)
            values = tuple(one.value for one in worked if one.value is not None)
            values = values if len(values) == len(sides) else ()
            parts.append(
                WorkedPart(part, worked, _rounded(values, instrument) if edition.round_parts else values)
            )
        window, counting = Part(parts[0].part.first, shape.last), [one for one in parts if one.values]
        results = [
            edition.blocks.across([(one.part, one.sides[side], one.values[side]) for one in counting], window)
            for side in range(len(sides))
        ]
    except InputError as error:
        raise InputError(f"{error.cause} for {instrument.pair}", error.remedy) from error
    bid, ask = results[0], results[-1]
    return WorkedWindow(parts, None if bid is None or ask is None else (bid, ask))


def _sides(ticks: Ticks, has_one_result: bool, fix_time: int) -> list[Prices]:
    time_ns = ticks.time_ns - fix_time * NS_PER_SECOND
    has_bid, has_ask = ticks.bid != ABSENT, ticks.ask != ABSENT
    sides = [(ticks.bid, has_bid, ticks.size, 1), (ticks.ask, has_ask, ticks.ask_size or ticks.size, 1)]
    if ticks.trades:
        sides = sides[:1]
    elif has_one_result:
        sides = [(ticks.bid + ticks.ask, has_bid & has_ask, _smaller_size(ticks), 2)]
    found = []
    for units, present, sizes, denominator in sides:
        size, size_places = sizes.at_one_scale() if sizes else (None, 0)
        prices = Prices(
            time_ns,
            units,
            ticks.places,
            denominator,
            size,
            size_places,
            ticks.contributor,
            ticks.contributors,
        )
        found.append(prices if present.all() else prices.take(present))
    return found


def _smaller_size(ticks: Ticks) -> Sizes | None:
    """The size of a quote as a whole: that for which both of its sides are good."""
    if not (ticks.size and ticks.ask_size):
        return ticks.size
    both = Sizes.joined([ticks.size, ticks.ask_size])
    units, rows = both.at_one_scale()[0], np.arange(len(ticks))
    return both[rows + len(rows) * (units[len(rows) :] < units[: len(rows)])]


def _rounded(values: tuple[Fraction, ...], instrument: Instrument) -> tuple[Fraction, ...]:
    if instrument.rounds_to_nearest:
        return tuple(Fraction(to_places(value, instrument.places)) for value in values)
    scale = 10**instrument.places
    return tuple(
        Fraction(way(value * scale), scale) for way, value in zip((floor, ceil), values, strict=False)
    )


def total_size(ticks: Ticks) -> Decimal | None:
    """The sum of the ticks' sizes. None unless the method reads sizes, and the ticks have them."""
    return sizes.total() if (sizes := _smaller_size(ticks)) else None
