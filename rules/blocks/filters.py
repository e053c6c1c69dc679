"""Filters: which sampled prices are dropped.

A filter is an attrs class, as a sample is. It is called with the sampled prices, and says which are kept.
"""

from fractions import Fraction
from typing import Final, Protocol

import numpy as np
from attrs import field, frozen
from attrs.validators import ge, gt, lt, optional
from numpy.typing import NDArray

from fxfix.rules.blocks.prices import Prices
from fxfix.rules.engine.description import written
from fxfix.rules.engine.registry import Registry


class Filter(Protocol):
    def __call__(self, prices: Prices) -> NDArray[np.bool_]: ...


@frozen
class Trim:
    """Drops the highest and the lowest: a count of each, or a percentage rounded down to a count."""

    count: int | None = field(default=None, validator=optional(ge(1)))
    percent: Fraction | None = field(default=None, validator=optional([gt(Fraction(0)), lt(Fraction(50))]))

    def __attrs_post_init__(self) -> None:
        if (self.count is None) == (self.percent is None):
            raise ValueError("give one of: count; percent")

    def __call__(self, prices: Prices) -> NDArray[np.bool_]:
        count = self.count or len(prices) * (self.percent or 0) // 100
        # Equal prices rank by size and then by time, so that the order of a file's rows decides nothing.
        order = np.arange(len(prices)) if prices.size is None else prices.size.argsort(kind="stable")
        order = order[prices.units[order].argsort(kind="stable")]
        kept = np.zeros(len(prices), bool)
        kept[order[count : max(len(prices) - count, 0)]] = True
        return kept

    def __str__(self) -> str:
        return f"the highest and lowest {self.count or written(self.percent) + '%'}"


FILTERS: Final = Registry[type[Filter]]("filter", "fxfix.filters", type)
FILTERS.add("trim", Trim)
