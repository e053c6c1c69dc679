"""From one window's ticks to its unrounded bid and ask.

A tick is (seconds from the fix time, bid, ask) in fractions, and one of its sides may be None.
"""

from collections import defaultdict
from fractions import Fraction
from functools import cache
from math import floor, lcm

from support.slow_model.prints import without_bad_prints

EDITIONS = ("2016-05", "2017-11", "2023-08", "2024-03")


def lead_of(edition, kind, tenor):
    """The seconds from where the weights start to the fix time. `kind` is "g10", "metal" or "other"."""
    if edition == "2024-03":
        return 300
    if tenor != "SPOT" or (edition, kind) == ("2016-05", "other"):
        return 900
    return 600 if kind == "metal" else 300


@cache
def weights(edition, lead):
    """For each second of the window, its weight as a whole number. Only their proportions matter."""
    if edition == "2024-03":
        return dict.fromkeys(range(-lead, 0), 1)
    heights = {second: Fraction(second + lead, lead) for second in range(-lead, 0)}
    if edition == "2023-08":
        del heights[-lead]
    else:
        heights |= {second: Fraction(6 - second, 6) for second in range(1, 7)}
    total = sum(heights.values())
    shares = {second: Fraction(9, 10) * height / total for second, height in heights.items()}
    shares[0] = Fraction(1, 10)
    scale = lcm(*(share.denominator for share in shares.values()))
    return {second: int(shares[second] * scale) for second in sorted(shares)}


def standing_weights(seconds, edition, lead):
    """For each of these seconds that have ticks, its own weight and that of the empty ones that hold it."""
    standing, latest = dict.fromkeys(seconds, 0), None
    for second, weight in weights(edition, lead).items():
        if second in standing:
            latest = second
        elif edition == "2024-03":
            latest = None
        if latest is not None:
            standing[latest] += weight
    return standing


def average(ticks, edition, lead, *, of_points=False, bad_print_percent=None, uncrossed=False):
    """The bid and ask, or None if the market was not active."""
    good = [
        (time, bid, ask)
        for time, bid, ask in ticks
        if floor(time) in weights(edition, lead)
        and (of_points or all(price > 0 for price in (bid, ask) if price is not None))
        and not (bid is not None and ask is not None and bid > ask)
    ]
    if bad_print_percent and not of_points:
        good = without_bad_prints(good, bad_print_percent)
    sides = _both_sides(good, edition, lead)
    if uncrossed and sides and sides[0] > sides[1]:
        return _both_sides([tick for tick in good if None not in tick], edition, lead)
    return sides


def _both_sides(good, edition, lead):
    bids, asks = ([(tick[0], tick[side]) for tick in good if tick[side] is not None] for side in (1, 2))
    if not any(edition == "2024-03" or abs(one - other) <= 30 for one, _ in bids for other, _ in asks):
        return None
    bid, ask = (_one_side(side, edition, lead) for side in (bids, asks))
    return None if bid is None or ask is None else (bid, ask)


def _one_side(side, edition, lead):
    prices = defaultdict(list)
    for time, price in side:
        prices[floor(time)].append(price)
    weight = standing_weights(prices, edition, lead)
    total = sum(weight[second] * sum(prices[second]) / len(prices[second]) for second in prices)
    return total / sum(weight.values()) if any(weight.values()) else None
