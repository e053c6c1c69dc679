"""Pegs and crosses, from the rounded dollar rates of one fix time. `rates` are by pair, then by tenor."""

from datetime import datetime
from fractions import Fraction
from itertools import count, pairwise
from typing import NamedTuple

from support.slow_model.curves import points_of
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
    return {"SPOT": Rate("pegged", rule, value_date(currency.pair, "SPOT"), price, None, leg.carried_from)}


def cross_curve(pair, terms, rates, value_date):
    cross, currencies = terms.crosses[pair], (terms.currencies[pair[:3]], terms.currencies[pair[3:]])
    quoted_in, curve = currencies[1], {}
    for tenor in ("SPOT", *AFTER_SPOT) if cross.forwards else ("SPOT",):
        if not all(tenor in rates[one.pair] and rates[one.pair][tenor].price for one in currencies):
            continue
        if tenor != "SPOT" and "SPOT" not in curve:
            continue
        day = value_date(pair, tenor)
        base, quote = (_per_dollar(c, _moved(c, rates[c.pair], tenor, day, value_date)) for c in currencies)
        if base is None or quote is None:
            continue
        bid, ask = quote.bid / base.ask, quote.ask / base.bid
        if tenor == "SPOT":
            enough = (n for n in count(quoted_in.places) if bid * 10**n >= 10 ** (terms.cross_digits - 1))
            price, points = outward(bid, ask, next(enough) if cross.places is None else cross.places), None
        else:
            spot, digits = curve["SPOT"].price, quoted_in.divisor_digits
            price = outward(bid, ask, max(spot.places, digits + quoted_in.places_of_points(tenor)))
            points = points_of(price, spot, digits, 0)
        since = oldest(base.carried_from, quote.carried_from)
        rule = "cross-on-carried" if since else "cross"
        curve[tenor] = Rate("derived", rule, day, price, points, since, (base.move, quote.move))
    return curve


def _per_dollar(currency, leg):
    """In units of the currency for a dollar, with the lower side as the bid. None unless it is positive."""
    low, high = sorted((leg.bid, leg.ask))
    if low <= 0:
        return None
    if currency.pair.startswith("USD"):
        return leg._replace(bid=low, ask=high)
    return leg._replace(bid=1 / high, ask=1 / low)


def _moved(currency, curve, tenor, day, value_date):
    """A tenor's price, brought to the value date of the cross."""
    rate = curve[tenor]
    leg = Leg(rate.price.bid, rate.price.ask, rate.carried_from)
    if rate.value_date == day:
        return leg
    moved = _spot_on(day, currency, curve, value_date) if tenor == "SPOT" else _outright_on(day, curve)
    return moved or leg._replace(move="not moved")


def _spot_on(day, currency, curve, value_date):
    spot = curve["SPOT"]
    start = spot.value_date
    later = [curve[t] for t in AFTER_SPOT if t in curve and curve[t].points and curve[t].value_date > start]
    if "TN" in curve and {start, day} == {value_date(currency.pair, "ON"), curve["TN"].value_date}:
        swap, share, way = curve["TN"], Fraction(1), "by tom-next"
    elif later:
        swap = next((rate for rate in later if rate.value_date >= day), later[-1])
        share, way = Fraction(abs((day - start).days), (swap.value_date - start).days), "by a share"
    else:
        return None
    bid, ask = (side * share / 10**currency.divisor_digits for side in (swap.points.bid, swap.points.ask))
    since = oldest(spot.carried_from, swap.carried_from)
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
