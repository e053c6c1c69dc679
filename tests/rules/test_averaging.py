from fractions import Fraction

from fxfix.rules.averaging import AVERAGING_METHODS, SecondPrices, WindowShape


def shares(method, first, last):
    weights = AVERAGING_METHODS[method].weights(WindowShape(first, last, Fraction(1, 10)))
    return {second: Fraction(weight, sum(weights)) for second, weight in enumerate(weights, first)}


def test_the_triangle_has_the_weights_that_the_methodology_prints():
    share = shares("triangle", -300, 6)
    assert round(100 * sum(share[second] for second in range(-300, 0)), 2) == Fraction("88.52")
    assert share[0] == Fraction(1, 10)
    assert round(100 * sum(share[second] for second in range(1, 7)), 2) == Fraction("1.48")
    assert round(share[-299], 7) == Fraction("0.0000197")
    assert share[-300] == share[6] == 0


def test_the_ramp_puts_nine_tenths_before_the_fix():
    share = shares("ramp", -299, 0)
    assert share[0] == Fraction(1, 10)
    assert share[-1] == 299 * share[-299]


def test_the_median_is_that_of_the_seconds_and_not_of_the_ticks():
    prices = SecondPrices([-3, -2, -1, 0], [10, 900, 31, 40], [1, 100, 2, 1])
    assert AVERAGING_METHODS["median"].average(prices, WindowShape(-150, 150, Fraction(0))) == Fraction(51, 4)
