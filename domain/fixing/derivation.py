"""Pegs and crosses, from the published and rounded dollar fixings of one fix time."""

from collections.abc import Callable, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Final, NamedTuple

from fxfix.domain.currency import FixTimeRates
from fxfix.domain.fixing.legs import Aligned, Leg
from fxfix.domain.prices import Quote, UnroundedQuote
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.instruments import AFTER_SPOT, SPOT, TOMORROW, VEHICLE, Pair
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.crosses import Cross, CrossTerms
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

ON_REQUEST_RULE: Final = "derived-on-request"
_PAR: Final = UnroundedQuote(1, 1, 1, 1)


class Derived(NamedTuple):
    rate: Rate
    unrounded: UnroundedQuote
    legs: tuple[Aligned, ...]


def cross_price(pair: Pair, legs: Sequence[Aligned]) -> UnroundedQuote:
    """The four crossing formulas are one: the quote currency per dollar, over the base per dollar."""
    if len(legs) == 1:
        return legs[0].price if legs[0].rate.pair == pair else legs[0].price.inverted()
    return legs[1].per_dollar.times(legs[0].per_dollar.inverted())


def next_board(
    board: FixTimeRates,
    curves: Mapping[str, Mapping[str, Rate]],
    fix_time: int,
    rules: RulesInForce,
) -> FixTimeRates:
    """The board once these currencies' windows close, with all that follows. What is published stays."""
    after = dict(board)
    for currency, curve in curves.items():
        after[rules.book.dollar_pairs[currency]] = dict(curve)
    deriver = Deriver(after, fix_time, rules)
    moved = set(curves)
    for currency, peg in rules.pegs(deriver.day).items():
        pair = rules.book.dollar_pairs[currency]
        due = SPOT not in after.get(pair, {}) and currency not in curves
        # Dollar pegs come with a fix time's first window only, or a withdrawn one would come back.
        if due and (peg.anchor in moved or (peg.anchor == VEHICLE and not board)):
            after[pair] = {SPOT: found.rate} if (found := deriver.peg(currency, peg)) else {}
            if after[pair] != board.get(pair, {}):
                moved.add(currency)
    present = frozenset(pair.owner for pair, curve in after.items() if curve and not pair.is_cross)
    for cross in rules.crosses(deriver.day, present):
        if not after.get(cross.pair) and (cross.pair[:3] in moved or cross.pair[3:] in moved):
            after[cross.pair] = {tenor: found.rate for tenor, found in deriver.cross(cross).items()}
    return {pair: curve for pair, curve in after.items() if curve}


class Deriver:
    """A currency's rates must be on the board before anything is derived from them."""

    def __init__(self, board: FixTimeRates, fix_time: int, rules: RulesInForce) -> None:
        self._board, self._fix_time, self._rules, self._book = board, fix_time, rules, rules.book
        self.day = rules.schedule.trade_date(fix_time)
        self._transitions = rules.transitions(self.day)
        self._terms = rules.book.terms(CrossTerms, self.day)
        self._forward_terms: dict[Pair, ForwardTerms] = {}
        self._legs: dict[str, Leg] = {}

    def leg(self, currency: str) -> Leg:
        if currency not in self._legs:
            pair = self._book.dollar_pairs[currency]
            self._legs[currency] = Leg(pair, self._board.get(pair, {}), self._rules, self.day)
        return self._legs[currency]

    def legs(self, pair: Pair) -> list[Leg]:
        return [self.leg(code) for code in pair.leg_currencies]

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
        if (rule := self._rule("peg", pair, SPOT, since is not None)) is None:
            return None
        terms = self._book.terms(SpotTerms, self.day, currency)
        value_date = self._rules.settlement.value_date(pair, self.day, SPOT)
        quote, half_digit = price.outward(terms.places), terms.mid == "half-digit"
        return Derived(
            Rate(pair, SPOT, "pegged", rule, value_date, quote, None, half_digit, since), price, legs
        )

    def cross(self, cross: Cross, *, on_request: bool = False) -> dict[str, Derived]:
        """By tenor. On request the pair may be any at all, a dollar pair upside down included."""
        legs = self.legs(cross.pair)
        if (spot := self._crossed(cross, SPOT, legs, None, on_request)) is None:
            return {}
        found = {SPOT: spot}
        if cross.forwards and all(len(leg.curve) > 1 for leg in legs):
            for tenor in AFTER_SPOT if len(legs) > 1 else (TOMORROW, *AFTER_SPOT):
                if forward := self._crossed(cross, tenor, legs, spot.rate.price, on_request):
                    found[tenor] = forward
        return found

    def _crossed(
        self, cross: Cross, tenor: str, legs: list[Leg], spot: Quote | None, on_request: bool
    ) -> Derived | None:
        if tenor not in legs[0].curve or tenor not in legs[-1].curve:
            return None
        if len(legs) == 1:
            value_date = legs[0].curve[tenor].value_date
        else:
            value_date = self._rules.settlement.value_date(cross.pair, self.day, tenor)
        first, last = legs[0].at(tenor, value_date), legs[-1].at(tenor, value_date)
        if first is None or last is None:
            return None
        carried = first.carried_from is not None or last.carried_from is not None
        if (
            rule := ON_REQUEST_RULE if on_request else self._rule("cross", cross.pair, tenor, carried)
        ) is None:
            return None
        return self.combine(cross, tenor, value_date, (first, last)[: len(legs)], spot, rule)

    def combine(
        self,
        cross: Cross,
        tenor: str,
        value_date: date,
        legs: tuple[Aligned, ...],
        spot: Quote | None,
        rule: str = ON_REQUEST_RULE,
        rounded: Callable[[UnroundedQuote, int], Quote] = UnroundedQuote.outward,
    ) -> Derived:
        """The pair's rate from its legs, base first. Given the pair's `spot`, it is a forward with points."""
        pair, price, points = cross.pair, cross_price(cross.pair, legs), None
        if spot is None:
            quote = rounded(price, self.places(pair, price) if cross.places is None else cross.places)
        elif (digits := (terms := self.forward_terms(pair)).divisor_digits) is None:
            quote = rounded(price, spot.places)
        else:
            quote = rounded(price, max(spot.places, digits + terms.places_of_points(tenor)))
            points = quote.minus(spot).shifted(-digits)
        since = oldest(legs[0].carried_from, legs[-1].carried_from)
        return Derived(
            Rate(pair, tenor, "derived", rule, value_date, quote, points, True, since), price, legs
        )

    def forward_terms(self, pair: Pair) -> ForwardTerms:
        """Points are counted in the quote currency, except for a pair that is fixed."""
        if pair not in self._forward_terms:
            currency = pair.owner if self._book.dollar_pairs[pair.owner] == pair else pair.quote
            self._forward_terms[pair] = self._book.terms(ForwardTerms, self.day, currency)
        return self._forward_terms[pair]

    def places(self, pair: Pair, price: UnroundedQuote) -> int:
        """Those of the quote currency, or as many more as the significant digits need."""
        usual = self._book.terms(SpotTerms, self.day, pair.quote).places
        return max(usual, price.places_for(self._terms.cross_digits))

    def _rule(self, instrument: str, pair: Pair, tenor: str, carried: bool) -> str | None:
        classes, legs = self._rules.leg_classes(pair, self.day), "carried" if carried else "live"
        situation = Situation(instrument, pair, tenor, self._fix_time, classes, legs=legs)
        rule, action = self._transitions.first_match(situation)
        return rule if action is Action.DERIVE else None


def _both_sides(rate: Fraction) -> UnroundedQuote:
    return UnroundedQuote.of(rate, rate)
