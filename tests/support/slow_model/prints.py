"""Which of a window's ticks are bad prints. A tick is (seconds from the fix time, bid, ask)."""

from collections import defaultdict
from fractions import Fraction
from statistics import median_low

LONGEST = 3


def without_bad_prints(ticks, percent):
    bad = set()
    for side in (1, 2):
        numbers = _in_sequence(ticks, side)
        bad |= {numbers[n] for n in _bad([ticks[number][side] for number in numbers], Fraction(percent, 100))}
    return [tick for number, tick in enumerate(ticks) if number not in bad]


def _in_sequence(ticks, side):
    """The numbers of the ticks that have this side: by stamp, then by nearness to the stamp alongside."""
    numbers = [number for number, tick in enumerate(ticks) if tick[side] is not None]
    by_stamp = defaultdict(list)
    for number in numbers:
        by_stamp[ticks[number][0]].append(ticks[number][side])
    steps = {stamp: step for step, stamp in enumerate(sorted(by_stamp))}
    middles = [median_low(by_stamp[stamp]) for stamp in steps]

    def place(number):
        step, price = steps[ticks[number][0]], ticks[number][side]
        return step, abs(price - middles[step - 1]) if step else -abs(price - middles[:2][-1]), price

    return sorted(numbers, key=place)


def _bad(prices, share):
    def far(price, other):
        return abs(price - other) > share * other

    kept = []
    while len(prices) > (first := kept[-1] + 1 if kept else 0):
        kept.append(first)
        for after in range(first + 1, min(first + LONGEST + 1, len(prices))) if first else ():
            run, before = prices[first:after], prices[first - 1]
            lead_up = [prices[n] for n in kept[-LONGEST - 2 :] if first - 1 - LONGEST <= n < first - 1]
            moving = any(far(before, p) and (p < before) == (before < run[0]) for p in lead_up)
            if moving and Fraction(1, 2) <= run[0] / before <= 2:
                break
            if not far(prices[after], before) and all(far(p, before) and far(p, prices[after]) for p in run):
                kept[-1] = after
                break
    bad = set(range(len(prices))) - set(kept)
    for end in (kept, kept[::-1]):
        for length in range(1, min(LONGEST, len(kept) // 2) + 1):
            if all(not Fraction(1, 2) <= prices[n] / prices[end[length]] <= 2 for n in end[:length]):
                bad |= set(end[:length])
                break
    return bad
