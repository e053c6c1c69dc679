"""Signs, in the ticks themselves, that a file was read wrongly."""

from collections.abc import Iterator
from decimal import Decimal
from typing import Self

import numpy as np

from fxfix.adapters.tick_files.values.clocks import NS_PER_MINUTE
from fxfix.adapters.tick_files.values.symbols import bi5_scale, whole_price_ceiling
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair


class MisreadSigns:
    def __init__(self, *, scale_is_known: bool) -> None:
        self._scale_is_known = scale_is_known
        self._fractional: set[Pair] = set()
        self._ticks = self._crossed = 0
        self._has_seconds = self._shares_minutes = False

    def examine(self, rows: TickRows) -> None:
        ticks = rows.ticks
        self._ticks += len(ticks)
        if (ticks.bid > ticks.ask).any():
            self._crossed += int(ticks.crossed().sum())
        self._has_seconds = self._has_seconds or bool((ticks.time_ns % NS_PER_MINUTE).any())
        if not self._has_seconds and ticks.contributor is None:
            self._shares_minutes |= bool((ticks.time_ns[2:] == ticks.time_ns[:-2]).any())
        if self._scale_is_known or ticks.tenor != SPOT or ticks.pair in self._fractional:
            return
        if ticks.places:
            self._fractional.add(ticks.pair)
            return
        highest = np.maximum(ticks.bid, ticks.ask)
        if (ceiling := whole_price_ceiling(ticks.pair)) and highest.max() >= ceiling:
            row = int((highest >= ceiling).argmax())
            raise InputError(
                f"the {ticks.pair} prices are whole numbers such as {highest[row]}, with no decimal point",
                _scale_advice(ticks.pair, int(highest[row]), ceiling),
                rows.place(row),
            )

    def absorb(self, other: Self) -> None:
        self._ticks += other._ticks
        self._crossed += other._crossed
        self._has_seconds |= other._has_seconds
        self._shares_minutes |= other._shares_minutes

    def warnings(self) -> Iterator[str]:
        if self._shares_minutes and not self._has_seconds:
            yield "Every time is a whole minute. A spreadsheet may have dropped the seconds."
        if 2 * self._crossed > self._ticks > 1:
            yield (
                f"{self._crossed:,} of {self._ticks:,} ticks have the bid above the ask, "
                "so the two columns may be swapped. If so, name them with `columns=`."
            )


def _scale_advice(pair: Pair, price: int, ceiling: int) -> str:
    """Names the likeliest scale: the pair's usual one, or the billionths in which exchange feeds count."""
    usual = bi5_scale(pair) or 100_000
    scale = usual if price < usual * ceiling and price < 10**8 else 10**9
    return f"Add what to divide them by, such as `scale={scale}` if it means {Decimal(price) / scale:f}."
