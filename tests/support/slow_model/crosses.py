"""Pegs and crosses, from the rounded dollar rates of one fix time. `rates` are by pair, then by tenor."""

from datetime import datetime
from fractions import Fraction
from itertools import combinations, count, pairwise
from typing import NamedTuple

from support.slow_model.curves import is_published, outright_of, points_of
from support.slow_model.rates import AFTER_SPOT, Rate, oldest, outward


class Leg(NamedTuple):
    """An unrounded dollar rate for one value date."""

    bid: Fraction
    ask: Fraction
    carried_from: datetime | None = None
    move: str = ""


def pegged_curve(currency, terms, rates, value_date):
    anchor, parity = currency.peg
    leg = Leg(Fraction(1), Fraction(1))
    if anchor != "USD":
        anchor = terms.currencies[anchor]
        spot = rates[anchor.pair].get("SPOT")
        leg = spot and _per_dollar(anchor, Leg(spot.price.bid, spot.price.ask, spot.carried_from))
    if leg is None:
        return {}
    bid, ask = leg.bid * parity, leg.ask * parity
    if currency.pair.endswith("USD"):
        bid, ask = 1 / ask, 1 / bid
    rule, price = "peg-on-carried" if leg.carried_from else "peg", outward(bid, ask, currency.places)
    if not is_published(currency, price):
        return {}
    return {"SPOT": Rate("pegged", rule, value_date(currency.pair, "SPOT"), price, None, leg.carried_from)}


def cross_curve(pair, terms, rates, today, value_date):
    cross, currencies = terms.crosses[pair], (terms.currencies[pair[:3]], terms.currencies[pair[3:]])
    quoted_in, curve = currencies[1], {}
    starts = {one.pair: {"ON": today, "TN": value_date(one.pair, "ON")} for one in currencies}
    for tenor in ("SPOT", *AFTER_SPOT) if cross.forwards else ("SPOT",):
        if not all(tenor in rates[one.pair] and rates[one.pair][tenor].price for one in currencies):
            continue
        if tenor != "SPOT" and "SPOT" not in curve:
            continue
        day = value_date(pair, tenor)
        base, quote = (
            _per_dollar(c, _moved(c, rates[c.pair], tenor, day, starts[c.pair])) for c in currencies
        )
        if base is None or quote is None:
            continue
        bid, ask, moves = quote.bid / base.ask, quote.ask / base.bid, (base.move, quote.move)
        if tenor == "SPOT":
            enough = (n for n in count(quoted_in.places) if bid * 10**n >= 10 ** (terms.cross_digits - 1))
            price, points = outward(bid, ask, next(enough) if cross.places is None else cross.places), None
        else:
            spot, digits = curve["SPOT"].price, quoted_in.divisor_digits
            price = outward(bid, ask, max(spot.places, digits + quoted_in.places_of_points(tenor)))
            kept = _by_points(currencies, rates, tenor, day)
            implied = (
                outward(kept[1].bid / kept[0].ask, kept[1].ask / kept[0].bid, price.places)
                if all(kept)
                else price
            )
            points = points_of(implied, spot, digits, 0)
            moves += ("points kept",) * (implied[:2] != price[:2])
        since = oldest(base.carried_from, quote.carried_from)
        rule = "cross-on-carried" if since else "cross"
        if is_published(quoted_in, price):
            curve[tenor] = Rate("derived", rule, day, price, points, since, moves)
    return curve


def _by_points(currencies, rates, tenor, day):
    """Both legs once more, with the outrights of an NDF that is quoted in them remade as spot plus points."""
    legs = []
    for currency in currencies:
        curve = rates[currency.pair]
        if currency.quoted_in_outrights and currency.crosses_keep_points:
            spot = curve["SPOT"].price
            remade = {
                name: rate._replace(price=outright_of(spot, rate.points, currency.divisor_digits))
                for name, rate in curve.items()
                if name in AFTER_SPOT and rate.points
            }
            curve = curve | remade
        legs.append(_per_dollar(currency, _moved(currency, curve, tenor, day, None)))
    return legs


def _per_dollar(currency, leg):
    """In units of the currency for a dollar, with the lower side as the bid. None unless it is positive."""
    low, high = sorted((leg.bid, leg.ask))
    if low <= 0:
        return None
    if currency.pair.startswith("USD"):
        return leg._replace(bid=low, ask=high)
    return leg._replace(bid=1 / high, ask=1 / low)


def _moved(currency, curve, tenor, day, starts):
    """A tenor's price, brought to the value date of the cross."""
    rate = curve[tenor]
    leg = Leg(rate.price.bid, rate.price.ask, rate.carried_from)
    if rate.value_date == day:
        return leg
    moved = _spot_on(day, currency, curve, starts) if tenor == "SPOT" else _outright_on(day, curve)
    return moved or leg._replace(move="not moved")


def _spot_on(day, currency, curve, starts):
    spot = curve["SPOT"]
    start, starts = spot.value_date, starts | {"SN": spot.value_date}
    later = [curve[t] for t in AFTER_SPOT if t in curve and curve[t].points and curve[t].value_date > start]
    short = [name for name in ("ON", "TN", "SN") if name in currency.alignment_swaps and name in curve]
    short = sorted((name for name in short if curve[name].points), key=starts.get)
    low, high = sorted((start, day))
    covering = [
        names
        for size in (1, 2, 3)
        for names in combinations(short, size)
        if [*(starts[name] for name in names), high] == [low, *(curve[name].value_date for name in names)]
    ]
    if covering:
        swaps, share, way = (
            [curve[name] for name in covering[0]],
            Fraction(1),
            "by " + " and ".join(covering[0]),
        )
    elif later:
        swaps = [next((rate for rate in later if rate.value_date >= day), later[-1])]
        share, way = Fraction(abs((day - start).days), (swaps[0].value_date - start).days), "by a share"
    else:
        return None
    bid, ask = (
        sum(swap.points[side] for swap in swaps) * share / 10**currency.divisor_digits for side in (0, 1)
    )
    since = oldest(spot.carried_from, *(swap.carried_from for swap in swaps))
    if day > start:
        return Leg(spot.price.bid + bid, spot.price.ask + ask, since, f"forwards {way}")
    return Leg(spot.price.bid - ask, spot.price.ask - bid, since, f"backwards {way}")


def _outright_on(day, curve):
    """From the straight line through the two tenors around the day, or else through the nearest two."""
    by_date = {}
    for tenor in ("SPOT", *AFTER_SPOT):
        if tenor in curve and curve[tenor].price:
            by_date.setdefault(curve[tenor].value_date, curve[tenor])
    if not (lines := list(pairwise(by_date[one] for one in sorted(by_date)))):
        return None
    near, far = next((line for line in lines if line[1].value_date >= day), lines[-1])
    part = Fraction((day - near.value_date).days, (far.value_date - near.value_date).days)
    return Leg(
        near.price.bid + (far.price.bid - near.price.bid) * part,
        near.price.ask + (far.price.ask - near.price.ask) * part,
        oldest(near.carried_from, far.carried_from),
        "interpolated" if 0 <= part <= 1 else "extrapolated",
    )
