"""One currency's own rates at one fix time: spot, forwards and value tomorrow."""

from support.slow_model.averages import average, lead_of
from support.slow_model.rates import AFTER_SPOT, BEFORE_SPOT, Price, Rate, nearest, oldest, outward


def own_curve(currency, fix_time, ticks, last, value_date):
    """Rates by tenor. `ticks` are by tenor, and `last` is the fix time and rates of its last fixing."""
    last_time, last_curve = last
    curve = {}
    for tenor in ("SPOT", *BEFORE_SPOT, *AFTER_SPOT):
        before = last_curve.get(tenor)
        if before is None and tenor not in ticks:
            continue
        if (
            tenor == "TN"
            and currency.delay == 2
            and value_date(currency.pair, "TOM") == value_date(currency.pair, "SPOT")
        ):
            continue
        if tenor != "SPOT" and tenor in currency.unpublished_tenors:
            continue
        quoted = _quoted(currency, tenor, ticks.get(tenor, ()))
        rule = _rule(currency, tenor, currency.is_open(fix_time), active=quoted is not None)
        if rule in ("active-market", "ndf-live-offshore"):
            rate = Rate("fixed", rule, value_date(currency.pair, tenor), None, quoted_at=fix_time)
        elif rule != "inactive-not-carried" and before:
            own_age = currency.dates_quoted_side or before.status != "carried"
            quoted_at = before.quoted_at if own_age else before.carried_from
            if fix_time - quoted_at >= currency.carry_limit:
                continue
            rate = Rate("carried", rule, value_date(currency.pair, tenor), None, quoted_at=quoted_at)
        else:
            continue
        if rule in ("local-market-closed", "inactive-market"):
            if fix_time - (since := oldest(before.carried_from, last_time)) >= currency.carry_limit:
                continue
            curve[tenor] = rate._replace(price=before.price, points=before.points, carried_from=since)
        elif tenor == "SPOT":
            curve[tenor] = rate._replace(price=quoted)
        else:
            curve[tenor] = _forward(currency, tenor, rate, quoted, curve.get("SPOT"), before, last_time)
    if currency.value_tomorrow and "SPOT" in curve and "TN" in curve:
        curve |= _tomorrow(currency, curve["SPOT"], curve["TN"], value_date)
    return {t: rate for t, rate in curve.items() if is_published(currency, rate.price)}


def is_published(currency, price):
    return price is None or price.is_sound or not currency.refuses_unsound


def _quoted(currency, tenor, ticks):
    """The rounded average of what the ticks quote: spot, points or an outright."""
    of_points = currency.quoted_in_points(tenor)
    lead = lead_of(currency.edition, currency.kind, tenor)
    guards = {"bad_print_percent": currency.bad_print_percent, "uncrossed": currency.refuses_unsound}
    if (sides := average(ticks, currency.edition, lead, of_points=of_points, **guards)) is None:
        return None
    if of_points:
        return nearest(*sides, currency.places_of_points(tenor))
    rounded = nearest if tenor != "SPOT" and currency.outrights_to_nearest else outward
    price = rounded(*sides, currency.places)
    return price if price.is_sound or not currency.refuses_unsound else None


def _rule(currency, tenor, is_open, active):
    if not is_open:
        offshore = active and tenor != "SPOT" and not currency.deliverable
        return "ndf-live-offshore" if offshore else "local-market-closed"
    if active:
        return "active-market"
    if currency.edition == "2016-05":
        return "inactive-not-carried"
    if tenor == "SPOT":
        return "inactive-market"
    return "no-new-points" if currency.quoted_in_points(tenor) else "no-new-outright"


def _forward(currency, tenor, rate, quoted, spot, before, last_time):
    """One side is quoted, now or before. The other is derived from spot, or carried while offshore."""
    in_points = currency.quoted_in_points(tenor)
    quoted_side, derived_side = ("points", "price") if in_points else ("price", "points")
    quoted_since = derived = derived_since = None
    if rate.status == "carried":
        quoted = getattr(before, quoted_side)
        quoted_since = rate.quoted_at
    if spot and tenor not in BEFORE_SPOT:
        derived_since = spot.carried_from
        if in_points:
            derived = outright_of(spot.price, quoted, currency.divisor_digits)
        else:
            derived = points_of(quoted, spot.price, currency.divisor_digits, currency.places_of_points(tenor))
    if rate.rule == "ndf-live-offshore" and before and getattr(before, derived_side):
        derived = getattr(before, derived_side)
        derived_since = oldest(derived_since, before.carried_from, last_time)
    sides = {quoted_side: quoted, derived_side: derived}
    return rate._replace(**sides, carried_from=oldest(quoted_since, derived_since))


def outright_of(spot, points, digits):
    bid, ask = spot.bid + points.bid / 10**digits, spot.ask + points.ask / 10**digits
    return Price(bid, ask, max(spot.places, points.places + digits))


def points_of(outright, spot, digits, least_places):
    bid, ask = (outright.bid - spot.bid) * 10**digits, (outright.ask - spot.ask) * 10**digits
    return Price(bid, ask, max(outright.places - digits, spot.places - digits, least_places))


def _tomorrow(currency, spot, tom_next, value_date):
    if tom_next.value_date != spot.value_date:
        return {}
    points = Price(-tom_next.points.ask, -tom_next.points.bid, tom_next.points.places)
    price = outright_of(spot.price, points, currency.divisor_digits)
    since = oldest(spot.carried_from, tom_next.carried_from)
    rule = "value-tomorrow-on-carried" if since else "value-tomorrow"
    return {"TOM": Rate("derived", rule, value_date(currency.pair, "TOM"), price, points, since)}
