"""The bundled methodologies, each written out on its own from its description.

A quote is (seconds from the fix time, bid, ask), perhaps with a contributor, and a trade is (seconds, price,
size), all in fractions. Each function gives the unrounded bid and ask, or None.
"""

from bisect import bisect_right
from collections import defaultdict
from statistics import mean, median

from support.slow_model.rates import half_away


def _standing(prices, instants):
    """At each instant, the mean of the (time, price) with the last stamp, if at most a minute old."""
    by_stamp = defaultdict(list)
    for time, price in prices:
        by_stamp[time].append(price)
    stamps = sorted(by_stamp)
    last = ((instant, stamps[n - 1]) for instant in instants if (n := bisect_right(stamps, instant)))
    return [mean(by_stamp[stamp]) for instant, stamp in last if instant - stamp <= 60]


def _side(quotes, side):
    return [(quote[0], quote[side]) for quote in quotes if quote[side] is not None]


def snapshot_median(quotes):
    bids, asks = (_standing(_side(quotes, side), range(-150, 151)) for side in (1, 2))
    return (median(bids), median(asks)) if bids and asks else None


def daily_trimmed_mean(quotes):
    mids = [(time, (bid + ask) / 2) for time, bid, ask in quotes if None not in (bid, ask)]
    minutes = sorted(_standing(mids, [-60 * back for back in range(480)]))
    dropped = len(minutes) * 25 // 1000
    return (mean(minutes[dropped : len(minutes) - dropped]),) * 2 if minutes else None


def weighted_median(trades):
    ranked, running = sorted((price, size) for _, price, size in trades), 0
    half = sum(size for _, size in ranked) / 2
    for number, (price, size) in enumerate(ranked):
        running += size
        if running >= half:
            return price if running > half else (price + ranked[number + 1][0]) / 2
    return None


def partitioned_median(trades):
    parts = ([trade for trade in trades if start <= trade[0] < start + 300] for start in range(-3600, 0, 300))
    medians = [weighted_median(part) for part in parts if part]
    return (mean(medians),) * 2 if medians else None


def dealer_poll(quotes, places):
    polls = []
    for minutes_before in (190, 130, 70, 10):
        polled = [quote for quote in quotes if 0 <= quote[0] + 60 * minutes_before < 600]
        sides = [sorted(_last_of_each(polled, side))[2:-2] for side in (1, 2)]
        if all(sides):
            polls.append([half_away(mean(side), places) for side in sides])
    return tuple(map(mean, zip(*polls, strict=True))) or None


def _last_of_each(quotes, side):
    for dealer in {quote[3] for quote in quotes}:
        if own := _side([quote for quote in quotes if quote[3] == dealer], side):
            last = max(time for time, _ in own)
            yield mean(price for time, price in own if time == last)
