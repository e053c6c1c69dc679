"""One currency's own rates at one fix time: spot, forwards and value tomorrow."""

from collections import Counter
from collections.abc import Mapping
from typing import Final

from attrs import frozen

from fxfix.domain.events.currency import NoFixing, Tally, WindowInputs
from fxfix.domain.fixing.window import Observation, Window, observe
from fxfix.domain.prices import Quote
from fxfix.domain.rates import Rate, Status, oldest
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import Ticks
from fxfix.rules.instruments import BEFORE_SPOT, QUOTED_TENORS, SPOT, TOM_NEXT, TOMORROW
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

JUDGEMENT_RULE: Final = "expert-judgement"


@frozen
class Working:
    """How one instrument was decided."""

    rule: str
    action: Action
    observation: Observation


@frozen
class Curve:
    rates: dict[str, Rate]
    workings: dict[str, Working]
    tally: Tally


def fix_currency(
    currency: str,
    fix_time: int,
    ticks: Mapping[str, Ticks],
    earlier: Mapping[str, Rate],
    inputs: WindowInputs,
    rules: RulesInForce,
) -> Curve:
    """`ticks` and `earlier` are by tenor: the volume's ticks, and the rates at `inputs.earlier`."""
    return _CurveBuilder(currency, fix_time, earlier, inputs, rules).build(ticks)


class _CurveBuilder:
    def __init__(
        self,
        currency: str,
        fix_time: int,
        earlier: Mapping[str, Rate],
        inputs: WindowInputs,
        rules: RulesInForce,
    ) -> None:
        self.fix_time, self.earlier, self.inputs, self.rules = fix_time, earlier, inputs, rules
        self.pair = rules.book.dollar_pairs[currency]
        self.day = rules.schedule.trade_date(fix_time)
        self.spot_terms = rules.book.terms(SpotTerms, self.day, currency)
        self.terms = rules.book.terms(ForwardTerms, self.day, currency)
        self.classes = rules.book.classes_of(currency, self.day)
        _, self.edition = rules.edition(currency, self.day, inputs.edition)
        self.local_market = "open" if rules.schedule.local_market_is_open(currency, fix_time) else "closed"
        self.judged = {judgement.tenor: judgement.quote for judgement in inputs.judgements}
        self.rates: dict[str, Rate] = {}

    def build(self, ticks: Mapping[str, Ticks]) -> Curve:
        workings: dict[str, Working] = {}
        unfixed: list[NoFixing] = []
        for tenor in QUOTED_TENORS:
            if tenor == SPOT or tenor in ticks or tenor in self.earlier or tenor in self.judged:
                working = workings[tenor] = self._decide(tenor, ticks.get(tenor))
                if rate := self._spot(working) if tenor == SPOT else self._forward(tenor, working):
                    self.rates[tenor] = rate
                else:
                    carrying = working.action in (Action.CARRY, Action.CARRY_QUOTED_SIDE)
                    unfixed.append(NoFixing(tenor, working.rule, carrying))
        if isinstance(tomorrow := self._tomorrow(), Rate):
            self.rates[TOMORROW] = tomorrow
        elif tomorrow is not None:
            unfixed.append(tomorrow)
        return Curve(self.rates, workings, _tally(workings, tuple(unfixed)))

    def _decide(self, tenor: str, ticks: Ticks | None) -> Working:
        instrument = "spot" if tenor == SPOT else self.terms.quoted_as(tenor)
        shape = self.rules.window(self.pair.owner, tenor, self.fix_time, self.inputs.edition)
        window = Window(self.fix_time, self.day, self.edition, shape, instrument == "points")
        observation = observe(window, ticks, self.inputs, self.rules.book)
        if tenor in self.judged:
            return Working(JUDGEMENT_RULE, Action.FIX, observation)
        situation = Situation(
            instrument,
            self.pair,
            tenor,
            self.fix_time,
            self.classes,
            self.local_market,
            observation.market,
            self.edition.carries,
            self.terms.deliverable,
        )
        return Working(*self.rules.transitions(self.day).first_match(situation), observation)

    def _spot(self, working: Working) -> Rate | None:
        if working.action is Action.CARRY:
            return self._copy(SPOT, working.rule)
        if working.action is not Action.FIX:
            return None
        average = working.observation.average
        price = self.judged.get(SPOT) or (average.outward(self.spot_terms.places) if average else None)
        return self._rate(SPOT, self._status(SPOT), working.rule, price) if price else None

    def _forward(self, tenor: str, working: Working) -> Rate | None:
        if working.action is Action.CARRY:
            return self._copy(tenor, working.rule)
        from_points = self.terms.quoted_as(tenor) == "points"
        status, since, quoted = self._status(tenor), None, None
        was_quoted = was_derived = None
        if before := self.earlier.get(tenor):
            sides = before.points, before.price
            was_quoted, was_derived = sides if from_points else reversed(sides)
        if working.action is Action.CARRY_QUOTED_SIDE and before:
            status, since, quoted = "carried", self._origin(before), was_quoted
        elif working.action in (Action.FIX, Action.FIX_QUOTED_SIDE):
            quoted = self.judged.get(tenor) or self._rounded(tenor, working.observation, from_points)
        if quoted is None:
            return None
        derived, derived_since = self._derived_side(tenor, quoted, from_points)
        if working.action is Action.FIX_QUOTED_SIDE and before and was_derived:
            derived, derived_since = was_derived, oldest(derived_since, self._oldest_in(before))
        price, points = (derived, quoted) if from_points else (quoted, derived)
        return self._rate(tenor, status, working.rule, price, points, oldest(since, derived_since))

    def _rounded(self, tenor: str, observation: Observation, from_points: bool) -> Quote | None:
        if (average := observation.average) is None:
            return None
        if from_points:
            return average.nearest(self.terms.places_of_points(tenor))
        places = self.spot_terms.places
        return (
            average.outward(places) if self.terms.outright_rounding == "outward" else average.nearest(places)
        )

    def _derived_side(self, tenor: str, quoted: Quote, from_points: bool) -> tuple[Quote | None, int | None]:
        spot, digits = self.rates.get(SPOT), self.terms.divisor_digits
        if tenor in BEFORE_SPOT or digits is None or spot is None or spot.price is None:
            return None, None
        if from_points:
            return spot.price.plus(quoted.shifted(digits)), spot.carried_from
        points = quoted.minus(spot.price).shifted(-digits)
        return points.with_at_least(self.terms.places_of_points(tenor)), spot.carried_from

    def _tomorrow(self) -> Rate | NoFixing | None:
        spot, swap, digits = self.rates.get(SPOT), self.rates.get(TOM_NEXT), self.terms.divisor_digits
        if not self.terms.value_tomorrow or digits is None:
            return None
        if not (spot and spot.price and swap and swap.points):
            return None
        since = oldest(spot.carried_from, swap.carried_from)
        situation = Situation(
            "tomorrow",
            self.pair,
            TOMORROW,
            self.fix_time,
            self.classes,
            legs="live" if since is None else "carried",
            before_spot=swap.value_date == spot.value_date,
        )
        rule, action = self.rules.transitions(self.day).first_match(situation)
        if action is not Action.DERIVE:
            return NoFixing(TOMORROW, rule, False)
        points = Quote(0, 0, 0).minus(swap.points.swapped())
        return self._rate(TOMORROW, "derived", rule, spot.price.plus(points.shifted(digits)), points, since)

    def _copy(self, tenor: str, rule: str) -> Rate | None:
        if (before := self.earlier.get(tenor)) is None:
            return None
        return self._rate(tenor, "carried", rule, before.price, before.points, self._oldest_in(before))

    def _oldest_in(self, before: Rate) -> int | None:
        return oldest(before.carried_from, self._origin(before))

    def _origin(self, before: Rate) -> int | None:
        """When an earlier rate's quoted side was fixed."""
        reference = self.inputs.earlier
        if before.status == "carried" or reference is None:
            return before.carried_from
        return reference.fix_time

    def _status(self, tenor: str) -> Status:
        return "judged" if tenor in self.judged else "fixed"

    def _rate(
        self,
        tenor: str,
        status: Status,
        rule: str,
        price: Quote | None,
        points: Quote | None = None,
        carried_from: int | None = None,
    ) -> Rate:
        value_date = self.rules.settlement.value_date(self.pair, self.day, tenor)
        half_digit = self.spot_terms.mid == "half-digit"
        return Rate(self.pair, tenor, status, rule, value_date, price, points, half_digit, carried_from)


def _tally(workings: Mapping[str, Working], unfixed: tuple[NoFixing, ...]) -> Tally:
    used, disregarded = 0, Counter[str]()
    for working in workings.values():
        counts = tick_counts(working)
        used += counts[0]
        disregarded.update(counts[1])
    return Tally(used, dict(sorted(disregarded.items())), unfixed)


def tick_counts(working: Working) -> tuple[int, dict[str, int]]:
    """Ticks used, and those disregarded by cause. Good ones that made no rate fall under the rule."""
    seen = working.observation
    if not seen.used or (
        working.action in (Action.FIX, Action.FIX_QUOTED_SIDE) and working.rule != JUDGEMENT_RULE
    ):
        return seen.used, dict(seen.disregarded)
    return 0, {**seen.disregarded, working.rule: seen.used}
