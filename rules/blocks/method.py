"""A method: its blocks, put together, and what each makes of one side's prices."""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from math import lcm
from numbers import Rational
from typing import NamedTuple, TypeVar

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fxfix.rules.averaging import AVERAGING_METHODS
from fxfix.rules.blocks.filters import Filter
from fxfix.rules.blocks.prices import NS, Part, Prices
from fxfix.rules.blocks.samples import EachSecond, Sample
from fxfix.rules.blocks.statistics import BySecond, Equally, Mean, OfSeconds, Statistic, Weight
from fxfix.rules.engine.registry import Registry, call
from fxfix.rules.engine.strict import structure
from fxfix.rules.errors import InputError

T = TypeVar("T")


def block_of(registry: Registry[type[T]], stated: object, place: str) -> T:
    """The block that a rule file names, as `"median"` or as `{ name = "trim", count = 2 }`."""
    options = dict(stated) if isinstance(stated, Mapping) else {"name": stated}
    if not isinstance(name := options.pop("name", None), str):
        remedy = 'Write it like "median", or like { name = "trim", count = 2 }.'
        raise InputError("expected the name of a block, or a table with its name", remedy, place)
    document, _, key = place.rpartition(", ")
    return structure(options, registry.require(name, place), document, key)


class Worked(NamedTuple):
    """What the blocks made of one side of one part of a window."""

    sampled: Prices
    kept: NDArray[np.bool_]
    value: Fraction | None


@frozen
class Method:
    sample: Sample
    filters: tuple[Filter, ...]
    weight: Weight
    statistic: Statistic
    weight_across: Weight
    statistic_across: Statistic
    label: str
    """For an error: 'the statistic "median"'."""

    @property
    def blocks(self) -> tuple[object, ...]:
        return (
            self.sample,
            *self.filters,
            self.weight,
            self.statistic,
            self.weight_across,
            self.statistic_across,
        )

    @property
    def needs(self) -> frozenset[str]:
        return frozenset(need for block in self.blocks for need in getattr(block, "needs", ()))

    @property
    def reach_seconds(self) -> int:
        """How long before a part the sample looks for a price."""
        return getattr(self.sample, "reach_seconds", 0)

    @property
    def by_second(self) -> str | None:
        """The averaging method that this one comes to, if it only averages the means of seconds."""
        if type(self.sample) is not EachSecond or self.filters:
            return None
        if isinstance(self.statistic, OfSeconds):
            return self.statistic.method
        if type(self.statistic) is Mean and isinstance(self.weight, BySecond | Equally):
            return getattr(self.weight, "method", "equal")
        return None

    def second_weights(self, part: Part) -> Sequence[int] | None:
        weights_of = AVERAGING_METHODS[name].weights if (name := self.by_second) else None
        return call(weights_of, part.shape) if weights_of else None

    def work(self, prices: Prices, part: Part) -> Worked:
        sampled = call(
            self.sample, prices.between(part.start_ns - self.reach_seconds * NS, part.end_ns), part
        )
        # Weights come first, so that a dropped price's time does not go to the one before it.
        weights, kept = call(self.weight, sampled, part), np.ones(len(sampled), bool)
        for keeps in self.filters:
            kept[kept] = call(keeps, sampled.take(kept))
        value = call(self.statistic, sampled.take(kept), weights[kept], part) if kept.any() else None
        return Worked(sampled, kept, self._exact(value))

    def across(self, parts: Sequence[tuple[Part, Worked, Fraction]], window: Part) -> Fraction | None:
        """One value from those of the parts. They are laid end to end, each with the size that it kept."""
        if len(parts) < 2:
            return parts[0][2] if parts else None
        common = lcm(*(value.denominator for _, _, value in parts))
        edges = np.cumsum([window.first, *(part.last - part.first + 1 for part, _, _ in parts)])
        sizes = [
            0 if one.sampled.size is None else int(one.sampled.size[one.kept].sum()) for _, one, _ in parts
        ]
        values = Prices(
            edges[:-1] * NS,
            np.array([int(value * common) for _, _, value in parts], object),
            0,
            common,
            np.array(sizes, object),
            parts[0][1].sampled.size_places,
        )
        whole = Part(window.first, int(edges[-1]) - 1)
        weights = call(self.weight_across, values, whole)
        return self._exact(call(self.statistic_across, values, weights, whole))

    def _exact(self, value: object) -> Fraction | None:
        if not isinstance(value, Rational | None):
            raise InputError(
                f"{self.label} gave a {type(value).__name__}", "It must return a Fraction, or None."
            )
        return None if value is None else Fraction(int(value.numerator), int(value.denominator))
