"""Pegs and crosses, from the published and rounded dollar fixings of one fix time."""

from collections.abc import Mapping
from fractions import Fraction
from typing import Final, NamedTuple

from fxfix.domain.fixing.legs import Aligned, Leg
from fxfix.domain.fixing.rules_in_force import RulesInForce
from fxfix.domain.prices import Exact
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.volume import Board
from fxfix.rules.instruments import AFTER_SPOT, SPOT, TOMORROW, VEHICLE, Pair
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.crosses import Cross, CrossTerms
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

ON_REQUEST_RULE: Final = "derived-on-request"
_PAR: Final = Exact(1, 1, 1, 1)


class Derived(NamedTuple):
    rate: Rate
    unrounded: Exact
    legs: tuple[Aligned, ...]


def next_board(
    board: Board,
    curves: Mapping[str, Mapping[str, Rate]],
    fix_time: int,
    rules: RulesInForce,
    *,
    revise: bool = False,
) -> Board:
    """The board once these currencies' windows are decided, with all that follows from them.

    Closing, restating and replaying all go through here. Without `revise`, what is published stays.
    """
    after = dict(board)
    for currency, curve in curves.items():
        after[rules.book.dollar_pairs[currency]] = dict(curve)
    deriver = Deriver(after, fix_time, rules)
    moved = set(curves)
    for currency, peg in rules.pegs(deriver.day).items():
        pair = rules.book.dollar_pairs[currency]
        standing = after.get(pair, {}).get(SPOT)
        due = (revise and standing.status == "pegged") if standing else currency not in curves
        if due and (peg.anchor in moved or (peg.anchor == VEHICLE and (revise or not standing))):
            after[pair] = {SPOT: found.rate} if (found := deriver.peg(currency, peg)) else {}
            if after[pair] != board.get(pair, {}):
                moved.add(currency)
    if revise:
        after.update(
            {pair: {} for pair in board if pair.is_cross and (pair.base in moved or pair.quote in moved)}
        )
    present = frozenset(pair.owner for pair, curve in after.items() if curve and not pair.is_cross)
    for cross in rules.crosses(deriver.day, present):
        if not after.get(cross.pair) and (cross.pair[:3] in moved or cross.pair[3:] in moved):
            after[cross.pair] = {tenor: found.rate for tenor, found in deriver.cross(cross).items()}
    return {pair: curve for pair, curve in after.items() if curve}


class Deriver:
    """A currency's rates must be on the board before anything is derived from them."""

    def __init__(self, board: Board, fix_time: int, rules: RulesInForce) -> None:
        self._board, self._fix_time, self._rules, self._book = board, fix_time, rules, rules.book
        self.day = rules.schedule.trade_date(fix_time)
        self._transitions = rules.transitions(self.day)
        self._terms = rules.book.terms(CrossTerms, self.day)
        self._legs: dict[str, Leg] = {}
        self._classes: dict[str, tuple[str, ...]] = {}

    def leg(self, currency: str) -> Leg:
        if currency not in self._legs:
            pair = self._book.dollar_pairs[currency]
            self._legs[currency] = Leg(pair, self._board.get(pair, {}), self._rules, self.day)
        return self._legs[currency]

    def peg(self, currency: str, peg: Peg) -> Derived | None:
        legs: tuple[Aligned, ...] = ()
        if peg.anchor != VEHICLE:
            anchor = self.leg(peg.anchor)
            spot = anchor.curve.get(SPOT)
            if spot is None or (aligned := anchor.at(SPOT, spot.value_date)) is None:
                return None
            legs = (aligned,)
        pair = self._book.dollar_pairs[currency]
        price = (legs[0].per_dollar if legs else _PAR).times(_both_sides(peg.rate))
        price = price if pair.base == VEHICLE else price.inverted()
        since = legs[0].carried_from if legs else None
        if (rule := self._rule("peg", pair, SPOT, since)) is None:
            return None
        terms = self._book.terms(SpotTerms, self.day, currency)
        value_date = self._rules.settlement.value_date(pair, self.day, SPOT)
        quote, half_digit = price.outward(terms.places), terms.mid == "half-digit"
        return Derived(
            Rate(pair, SPOT, "pegged", rule, value_date, quote, None, half_digit, since), price, legs
        )

    def cross(self, cross: Cross, *, on_request: bool = False) -> dict[str, Derived]:
        """By tenor. On request the pair may be any at all, a dollar pair upside down included."""
        pair = cross.pair
        legs = [self.leg(code) for code in (pair.base, pair.quote) if code != VEHICLE]
        spot = self._crossed(pair, SPOT, legs, cross.places, on_request)
        if spot is None or spot.rate.price is None:
            return {}
        found = {SPOT: spot}
        if cross.forwards and all(len(leg.curve) > 1 for leg in legs):
            places = spot.rate.price.places + self._terms.cross_forward_extra_places
            terms = self._book.terms(ForwardTerms, self.day, pair.quote)
            digits = terms.divisor_digits
            for tenor in AFTER_SPOT if pair.is_cross else (TOMORROW, *AFTER_SPOT):
                if (forward := self._crossed(pair, tenor, legs, places, on_request)) is None:
                    continue
                if digits is not None and forward.rate.price:
                    points = forward.rate.price.minus(spot.rate.price).shifted(-digits)
                    rate = forward.rate._replace(points=points.with_at_least(terms.places_of_points(tenor)))
                    forward = Derived(rate, forward.unrounded, forward.legs)
                found[tenor] = forward
        return found

    def _crossed(
        self, pair: Pair, tenor: str, legs: list[Leg], places: int | None, on_request: bool
    ) -> Derived | None:
        if tenor not in legs[0].curve or tenor not in legs[-1].curve:
            return None
        if len(legs) == 1:
            value_date = legs[0].curve[tenor].value_date
        else:
            value_date = self._rules.settlement.value_date(pair, self.day, tenor)
        first, last = legs[0].at(tenor, value_date), legs[-1].at(tenor, value_date)
        if first is None or last is None:
            return None
        since = oldest(first.carried_from, last.carried_from)
        if (rule := ON_REQUEST_RULE if on_request else self._rule("cross", pair, tenor, since)) is None:
            return None
        price = (
            first.price.inverted() if len(legs) == 1 else last.per_dollar.times(first.per_dollar.inverted())
        )
        quote = price.outward(self.places(pair, price) if places is None else places)
        rate = Rate(pair, tenor, "derived", rule, value_date, quote, None, True, since)
        return Derived(rate, price, (first, last)[: len(legs)])

    def places(self, pair: Pair, price: Exact) -> int:
        """Those of the quote currency, or as many more as the significant digits need."""
        usual = self._book.terms(SpotTerms, self.day, pair.quote).places
        return max(usual, price.places_for(self._terms.cross_digits))

    def _rule(self, instrument: str, pair: Pair, tenor: str, carried_from: int | None) -> str | None:
        if pair not in self._classes:
            codes = [code for code in (pair.base, pair.quote) if code != VEHICLE]
            self._classes[pair] = tuple(
                name for code in codes for name in self._book.classes_of(code, self.day)
            )
        legs = "live" if carried_from is None else "carried"
        situation = Situation(instrument, pair, tenor, self._fix_time, self._classes[pair], legs=legs)
        rule, action = self._transitions.first_match(situation)
        return rule if action is Action.DERIVE else None


def _both_sides(rate: Fraction) -> Exact:
    return Exact.of(rate, rate)
