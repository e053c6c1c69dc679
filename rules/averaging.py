"""Averaging methods: from one side's price in each second of a window to one exact number."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from functools import cache
from operator import mul
from typing import Final

from attrs import frozen

from fxfix.rules.engine.registry import Registry, call


@frozen
class WindowShape:
    """Seconds are counted from the fix time, and second s covers [s, s + 1)."""

    first: int
    last: int
    peak_weight: Fraction
    reach: int = 0
    """How many of the first seconds only supply a price that may still stand when the sampling starts."""


@frozen
class SecondPrices:
    """The price of `seconds[i]` is `sums[i] / counts[i]`. Seconds ascend; skipped ones are left out."""

    seconds: Sequence[int]
    sums: Sequence[int]
    counts: Sequence[int]


@frozen
class AveragingMethod:
    average: Callable[[SecondPrices, WindowShape], Fraction | None]
    """None when no second that counts has a price."""
    weights: Callable[[WindowShape], Sequence[int]] | None = None
    """Relative weights from the first second to the last, where the method has any."""
    is_weighted_mean: bool = False
    """Set by `weighted_mean`: the weights say all, so many windows can be averaged at once as arrays."""


AVERAGING_METHODS: Final = Registry[AveragingMethod](
    "averaging method", "fxfix.averaging_methods", AveragingMethod
)


def weighted_mean(weights_of: Callable[[WindowShape], Sequence[int]]) -> AveragingMethod:
    """The method that gives each second of a window this weight."""
    cached = cache(weights_of)

    def average(prices: SecondPrices, shape: WindowShape) -> Fraction | None:
        of_window = call(cached, shape)
        weights = [of_window[second - shape.first] for second in prices.seconds]
        total = sum(map(mul, weights, map(Fraction, prices.sums, prices.counts)), Fraction(0))
        return total / sum(weights) if sum(weights) else None

    return AveragingMethod(average, cached, is_weighted_mean=True)


def _around_peak(before: list[int], after: list[int], peak_weight: Fraction) -> list[int]:
    rest = peak_weight.denominator - peak_weight.numerator
    peak = peak_weight.numerator * (sum(before) + sum(after)) or 1
    return [*(weight * rest for weight in before), peak, *(weight * rest for weight in after)]


def _triangle(shape: WindowShape) -> list[int]:
    """Rises in a straight line from zero at the first second, and falls to zero at the last."""
    rise, fall = -shape.first, shape.last
    before = [step * max(fall, 1) for step in range(rise)]
    return _around_peak(before, [(fall - step) * rise for step in range(1, fall + 1)], shape.peak_weight)


def _ramp(shape: WindowShape) -> list[int]:
    """The triangle's rising side, which starts from zero one second before the window."""
    return _around_peak(list(range(1, 1 - shape.first)), [0] * shape.last, shape.peak_weight)


def _equal(shape: WindowShape) -> list[int]:
    return [1] * (shape.last - shape.first + 1)


def _median(prices: SecondPrices, _: WindowShape) -> Fraction | None:
    means = sorted(map(Fraction, prices.sums, prices.counts))
    return (means[(len(means) - 1) // 2] + means[len(means) // 2]) / 2 if means else None


AVERAGING_METHODS.add("triangle", weighted_mean(_triangle))
AVERAGING_METHODS.add("ramp", weighted_mean(_ramp))
AVERAGING_METHODS.add("equal", weighted_mean(_equal))
AVERAGING_METHODS.add("median", AveragingMethod(_median))
