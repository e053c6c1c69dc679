"""Derives pegs and crosses from the published, rounded dollar fixings of one fix time."""

from collections.abc import Mapping, Sequence
from typing import Final

from fxfix.domain.fixing.crosses import (
    ON_REQUEST_RULE,
    AlignedLeg,
    CrossPlan,
    CrossRounding,
    Derived,
    PlannedRate,
)
from fxfix.domain.fixing.inputs import NO_RATES
from fxfix.domain.fixing.legs import DOLLAR_AT_PAR, Leg, leg_of
from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.publications import FixTimeRates
from fxfix.domain.rate_table import CurveLayout, RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.instruments import SPOT, TOMORROW, VEHICLE, Pair
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.crosses import Cross, CrossTerms
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.guards import GuardTerms

_PAR: Final = UnroundedQuote(1, 1, 1, 1)


def dollar_curves(rates: FixTimeRates) -> dict[Pair, RateTable]:
    return {pair: RateTable.of(curve.values()) for pair, curve in rates.items() if not pair.is_cross}


def derive_peg(
    currency: str, peg: Peg, curves: Mapping[Pair, RateTable], fix_time: int, rules: RulesInForce
) -> Derived | None:
    """A pegged currency's spot. None if its anchor has none above zero, or a transition withholds it."""
    if peg.anchor == VEHICLE:
        return _pegged(rules, fix_time, currency, peg, None)
    spot = curves.get(rules.book.dollar_pairs[peg.anchor], NO_RATES).find(SPOT)
    is_usable = spot and spot.price and min(spot.price[:2]) > 0
    return _pegged(rules, fix_time, currency, peg, spot) if is_usable else None


@planned_daily
def _pegged(rules: RulesInForce, fix_time: int, currency: str, peg: Peg, spot: Rate | None) -> Derived | None:
    """A pegged currency's rate from its anchor's `spot`, which is None for a peg to the dollar."""
    per_dollar, since, legs = _PAR, None, tuple[AlignedLeg, ...]()
    if spot and spot.price:
        price = spot.price.uncrossed().exact()
        per_dollar = price if spot.pair.base == VEHICLE else price.inverted()
        since, legs = spot.carried_from, (AlignedLeg(spot),)
    pair, day = rules.book.dollar_pairs[currency], rules.schedule.trade_date(fix_time)
    if (rule := _rules_for(rules, fix_time, "peg", pair, SPOT)[since is not None]) is None:
        return None
    per_dollar = per_dollar.times(UnroundedQuote.of(peg.rate, peg.rate))
    price = per_dollar if pair.base == VEHICLE else per_dollar.inverted()
    terms, value_date = (
        rules.book.terms(SpotTerms, day, currency),
        rules.settlement.value_date(pair, day, SPOT),
    )
    quote, half_digit = price.outward(terms.places), terms.mid == "half-digit"
    if not quote.is_sound and rules.book.terms(GuardTerms, day, currency).refuse_crossed_or_zero:
        return None
    return Derived(Rate(pair, SPOT, "pegged", rule, value_date, quote, None, half_digit, since), price, legs)


def derive_crosses(
    crosses: Sequence[Cross], curves: Mapping[Pair, RateTable], fix_time: int, rules: RulesInForce
) -> RateTable:
    """Published crosses, in the order given, each with its forwards after its spot."""
    plans = _plan(rules, fix_time, tuple(crosses), _layouts(curves), False) if crosses else ()
    return plans[0].work_out(curves).rates if plans else NO_RATES


def derive_pair(
    cross: Cross, rates: FixTimeRates, fix_time: int, rules: RulesInForce, *, on_request: bool
) -> dict[str, Derived]:
    """Derives a pair's rates and workings, by tenor. `on_request` allows unpublished pairs, like USDEUR."""
    legs = map(rules.book.dollar_pairs.__getitem__, cross.pair.leg_currencies)
    curves = dollar_curves({leg: rates[leg] for leg in legs if leg in rates})
    for plan in _plan(rules, fix_time, (cross,), _layouts(curves), on_request):
        found = map(plan.work_out(curves).derived, range(len(plan.rows)))
        return {one.rate.tenor: one for one in found if one}
    return {}


def _layouts(curves: Mapping[Pair, RateTable]) -> tuple[tuple[Pair, CurveLayout], ...]:
    return tuple([(pair, curve.layout()) for pair, curve in curves.items()])


@planned_daily
def _plan(
    rules: RulesInForce,
    fix_time: int,
    crosses: tuple[Cross, ...],
    layouts: tuple[tuple[Pair, CurveLayout], ...],
    on_request: bool,
) -> tuple[CrossPlan, ...]:
    """Plans which tenors of these crosses can be derived, and from which legs. Empty if none can."""
    known = [(pair, layout) for pair, layout in layouts if rules.book.dollar_pairs.get(pair.owner) == pair]
    legs: dict[str, Leg | None] = {
        pair.owner: leg_of(rules, fix_time, pair, layout) for pair, layout in known
    }
    legs[VEHICLE] = None
    rows: list[PlannedRate] = []
    for cross in crosses:
        if (base := cross.pair[:3]) in legs and (quote := cross.pair[3:]) in legs:
            rows += _planned_rates(rules, fix_time, cross, legs[base], legs[quote], on_request)
    digits = rules.book.terms(CrossTerms, rules.schedule.trade_date(fix_time)).cross_digits
    sizes = {leg.pair: len(leg.tenors) for leg in legs.values() if leg}
    return (CrossPlan(rows, sizes, digits),) if rows else ()


@planned_daily
def _planned_rates(
    rules: RulesInForce, fix_time: int, cross: Cross, base: Leg | None, quote: Leg | None, on_request: bool
) -> list[PlannedRate]:
    """A cross has the tenors that both legs have. The dollar, as a leg, is None."""
    day, legs = rules.schedule.trade_date(fix_time), [leg for leg in (base, quote) if leg]
    rounding, reads_tenor = CrossRounding.of(cross, rules, day), rules.transitions(day).reads_tenor
    after_spot = legs[0].after_spot
    forwards = (after_spot if base and quote else (TOMORROW, *after_spot)) if cross.forwards else ()
    rows: list[PlannedRate] = []
    fired: tuple[str | None, str | None] = (ON_REQUEST_RULE, ON_REQUEST_RULE)
    value_date_of, pair = rules.settlement.value_date, cross.pair
    for tenor in (SPOT, *forwards):
        if (own := legs[0].tenors.get(tenor)) and tenor in legs[-1].tenors:
            value_date = value_date_of(pair, day, tenor) if base and quote else own.value_date
            first = base.at(tenor, value_date) if base else DOLLAR_AT_PAR
            second = quote.at(tenor, value_date) if quote else DOLLAR_AT_PAR
            if not on_request and (tenor == SPOT or reads_tenor):
                fired = _rules_for(rules, fix_time, "cross", pair, tenor)
            if first and second and any(fired):
                rows.append(rounding.plan(tenor, value_date, (first, second), fired))
        if not rows:
            break  # Without a spot there are no forwards.
    return rows


def _rules_for(
    rules: RulesInForce, fix_time: int, instrument: str, pair: Pair, tenor: str
) -> tuple[str | None, str | None]:
    """The transitions that derive a rate from live legs and from carried ones, where any does."""
    day = rules.schedule.trade_date(fix_time)
    classes, transitions = rules.leg_classes(pair, day), rules.transitions(day)

    def deriving(legs: str) -> str | None:
        situation = Situation(instrument, pair, tenor, fix_time, classes, legs=legs)
        rule, action = transitions.first_match(situation)
        return rule if action is Action.DERIVE else None

    return deriving("live"), deriving("carried")
