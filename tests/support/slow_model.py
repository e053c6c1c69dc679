"""The spot calculation, written to be obviously right. It shares no code with the product."""

from fractions import Fraction
from math import ceil, floor


def weights(edition, lead):
    """By second. `lead` is the length of the window before the fix in the two first editions."""
    if edition == "2024-03":
        return dict.fromkeys(range(-300, 0), Fraction(1))
    heights = {second: Fraction(second + lead, lead) for second in range(-lead, 0)}
    if edition == "2023-08":
        del heights[-lead]
    else:
        heights |= {second: Fraction(6 - second, 6) for second in range(1, 7)}
    total = sum(heights.values())
    return {second: Fraction(9, 10) * height / total for second, height in heights.items()} | {
        0: Fraction(1, 10)
    }


def spot(ticks, edition, lead, places):
    """Ticks are (seconds from the fix, bid, ask) in fractions, a side perhaps None. None if not active."""
    weight = weights(edition, lead)
    good = [
        (time, bid, ask)
        for time, bid, ask in ticks
        if floor(time) in weight
        and all(price > 0 for price in (bid, ask) if price is not None)
        and not (bid is not None and ask is not None and bid > ask)
    ]
    bids, asks = ([(tick[0], tick[side]) for tick in good if tick[side] is not None] for side in (1, 2))
    if not any(edition == "2024-03" or abs(one - other) <= 30 for one, _ in bids for other, _ in asks):
        return None
    bid, ask = (_average(side, weight, holds=edition != "2024-03") for side in (bids, asks))
    if bid is None or ask is None:
        return None
    return Fraction(floor(bid * 10**places), 10**places), Fraction(ceil(ask * 10**places), 10**places)


def _average(side, weight, holds):
    total = used = 0
    price = None
    for second in sorted(weight):
        if prices := [price for time, price in side if floor(time) == second]:
            price = sum(prices) / len(prices)
        elif not holds:
            price = None
        if price is not None:
            total += weight[second] * price
            used += weight[second]
    return total / used if used else None
