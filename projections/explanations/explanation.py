"""One rate's rule, window, rounding and legs, worked out again from the log."""

from collections.abc import Iterator, Mapping
from datetime import datetime
from decimal import Decimal
from typing import Any, Final

from attrs import field, frozen

from fxfix.domain.alerts import signs
from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.explanation import WindowAccount, derivation_of, own_legs, window_account
from fxfix.domain.fixing.crosses import ON_REQUEST_RULE, Derived
from fxfix.domain.fixing.decisions import GUARDS, JUDGEMENT_RULE
from fxfix.domain.prices import UnroundedQuote
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.projections.explanations.blocks import PartExplanation, block_details, method_name, shown
from fxfix.projections.fixings.published import Published
from fxfix.projections.fixings.records import Fixing, fixing_of
from fxfix.rules.errors import NotFoundError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, VEHICLE, Pair
from fxfix.rules.outcomes import Action
from fxfix.rules.schedule import NS_PER_SECOND, iso, moment
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.terms.schedule import ScheduleTerms
from fxfix.rules.terms.transitions import ordered

_BECAUSE: Final = {
    **GUARDS,
    JUDGEMENT_RULE: "a person set the value, in an approved case",
    ON_REQUEST_RULE: "it is not published, and was worked out from the dollar fixings",
}


@frozen(kw_only=True)
class Explanation:
    pair: str
    tenor: str
    fix_time: datetime
    fixing: Fixing | None
    """None when the window closed with no rate."""
    rule: str
    because: str
    rule_book: str
    """The first 12 digits of the rule book's hash."""
    edition: str | None = None
    method: str | None = None
    window_start: datetime | None = None
    window_end: datetime | None = None
    """The first moment after the window."""
    ticks_used: int | None = None
    ticks_disregarded: Mapping[str, int] = field(factory=dict)
    bad_prints: str | None = None
    """The ticks that were disregarded for lying far from their neighbours, in words."""
    influential_prints: str | None = None
    """Ticks that were not bad prints and so counted, but alone moved the rate materially."""
    composite: str | None = None
    contributors: Mapping[str, int] = field(factory=dict)
    """How many quotes were used from each contributor. Empty unless the names were asked for."""
    unrounded_bid: Decimal | None = None
    unrounded_ask: Decimal | None = None
    """To 15 places. The calculation itself keeps exact fractions."""
    rounding: str | None = None
    formula: str | None = None
    adjustment: str | None = None
    """For a leg: how it was moved to the value date of the rate that rests on it."""
    legs: tuple["Explanation", ...] = ()
    blocks: str | None = None
    """The method in words, unless it only averages seconds."""
    parts: tuple[PartExplanation, ...] = ()
    total_size: Decimal | None = None
    """The total size of the ticks used, where the method reads sizes."""
    low: Decimal | None = None
    high: Decimal | None = None
    """The lowest bid and the highest ask of the ticks used, or the range of the trades."""
    shortfall: str | None = None
    """What the window had too little of."""
    fell_back: tuple[str, ...] = ()
    """The editions that were tried first, and why each was left."""
    caution: str | None = None
    """A doubt about which rules applied on this date."""

    def walk(self, depth: int = 0) -> Iterator[tuple[int, "Explanation"]]:
        """This rate, then those that it rests on, each with its depth."""
        yield depth, self
        for leg in self.legs:
            yield from leg.walk(depth + 1)


@frozen
class Explainer:
    """Explains the rates of one fix time, as they were known at a moment."""

    work: UnitOfWork
    fix_time: int
    known_at_us: int | None
    names_contributors: bool

    def explain(self, pair: Pair, tenor: str, adjustment: str | None = None) -> Explanation:
        revisions = Published(self.work, self.known_at_us).pair(pair, self.fix_time, tenor)
        rate = revisions[0].rate if revisions else None
        # The legs are read as they stood when this revision was made: they may have been restated since.
        made_us = revisions[0].recorded_at_us if revisions else self.known_at_us
        if account := window_account(self.work, pair, tenor, self.fix_time, self.known_at_us):
            rule, rules = account.working.rule, account.rules
            details = self._window(account, rate)
            legs = self._own_legs(rate, from_window=True)
        elif rate and (found := derivation_of(self.work, pair, tenor, self.fix_time, made_us)):
            derived, rules = found
            rule, details = rate.rule, self._derivation(derived, rules) if derived else {}
            legs = self._legs(derived) if derived else self._own_legs(rate, from_window=False)
        else:
            raise self._not_found(pair, tenor)
        reasons = _BECAUSE | {entry.value.id: entry.value.because for entry in ordered(rules.book)}
        return Explanation(
            pair=str(pair),
            tenor=tenor,
            fix_time=moment(self.fix_time),
            fixing=fixing_of(self.fix_time, revisions[0]) if revisions else None,
            rule=rule,
            because=reasons.get(rule, ""),
            rule_book=rules.book.digest.hex()[:12],
            adjustment=adjustment or None,
            legs=legs,
            caution=_caution(rules, self.fix_time),
            **details,
        )

    def _window(self, account: WindowAccount, rate: Rate | None) -> dict[str, Any]:
        working, seen = account.working, account.working.observation
        used, disregarded = working.tick_counts()
        instrument, (start_ns, end_ns) = seen.instrument, seen.edges_ns
        details: dict[str, Any] = {
            "edition": instrument.edition_name,
            "method": method_name(instrument.edition),
            "window_start": moment(start_ns // NS_PER_SECOND + instrument.shape.reach),
            "window_end": moment(end_ns // NS_PER_SECOND),
            "ticks_used": used,
            "ticks_disregarded": disregarded | ({"late": len(account.late)} if account.late else {}),
        }
        details |= block_details(working, self.fix_time)
        if bad := seen.bad_prints():
            details["bad_prints"] = signs.bad_prints(bad)
        if used and (influential := seen.influential_prints()):
            details["influential_prints"] = signs.influential_prints(influential)
        if seen.composite:
            details["composite"] = seen.composite.algorithm
            details["contributors"] = dict(seen.composite.used) if self.names_contributors else {}
        if rate is None:
            return details
        terms = account.rules.book.terms(
            ForwardTerms, account.rules.schedule.trade_date(self.fix_time), rate.pair.owner
        )
        if rate.tenor != SPOT and rate.price and rate.points and working.action is not Action.CARRY:
            details["formula"] = _forward_formula(terms, rate.tenor, working.action)
        if used and seen.average:
            details |= _unrounded(seen.average, instrument.places, nearest=instrument.rounds_to_nearest)
        return details

    def _derivation(self, derived: Derived, rules: RulesInForce) -> dict[str, Any]:
        rate, pair = derived.rate, derived.rate.pair
        if rate.status == "pegged":
            peg = rules.pegs(rules.schedule.trade_date(self.fix_time))[pair.owner]
            formula = f"1 {peg.anchor} = {shown(peg.rate):f} {pair.owner}"
        else:
            above = [str(leg.rate.pair) for leg in derived.legs if _multiplies(leg.rate.pair, pair)]
            below = [str(leg.rate.pair) for leg in derived.legs if not _multiplies(leg.rate.pair, pair)]
            formula = (
                " / ".join([" x ".join(above) or "1", *below]) + ", each side from the worse of each leg"
            )
        return {"formula": formula, **_unrounded(derived.unrounded, rate.price.places if rate.price else 0)}

    def _legs(self, derived: Derived) -> tuple[Explanation, ...]:
        return tuple(self.explain(leg.rate.pair, leg.rate.tenor, leg.adjustment) for leg in derived.legs)

    def _own_legs(self, rate: Rate | None, *, from_window: bool) -> tuple[Explanation, ...]:
        if rate is None or rate.tenor in BEFORE_SPOT or not (rate.price and rate.points):
            return ()
        return tuple(self.explain(rate.pair, tenor) for tenor in own_legs(rate.tenor, from_window))

    def _not_found(self, pair: Pair, tenor: str) -> NotFoundError:
        rules = self.work.rules.at(self.fix_time)
        rules.book.require_pair(pair)
        missing = f"the ledger has no {pair} {tenor} rate at {iso(self.fix_time)}"
        self.work.require_fix_time(self.fix_time)
        causes = (rules.schedule.why_not_fixed(self.fix_time, code) for code in pair.leg_currencies)
        if cause := next(filter(None, causes), None):
            return NotFoundError(f"{missing}: {cause}", f"`fxfix fixings {pair}` lists those that it has.")
        window = CurrencyWindow.load(self.work.log, pair.owner, self.fix_time).known_at(self.known_at_us)
        if (decision := window.decision) and decision.inputs.failure:
            remedy = "Once that is put right, `fxfix restate propose --publish-failed` publishes it."
            return NotFoundError(f"{missing}: {decision.inputs.failure}", remedy)
        return NotFoundError(missing, f"`fxfix fixings {pair}` lists those that it has.")


def _caution(rules: RulesInForce, fix_time: int) -> str | None:
    day = rules.schedule.trade_date(fix_time)
    terms = rules.book.terms(ScheduleTerms, day)
    if f"{day:%Y-%m}" in terms.months_of_change:
        return "The methodology changed in this month. It gives no day, so the first trade date is a guess."
    return terms.caution


def _multiplies(leg: Pair, pair: Pair) -> bool:
    return leg.base == pair.base != VEHICLE or leg.quote == pair.quote != VEHICLE


def _forward_formula(terms: ForwardTerms, tenor: str, action: Action) -> str:
    if action is Action.FIX_QUOTED_SIDE:
        return f"the {terms.quoted_as(tenor)} side is fixed, and the other side is carried"
    if terms.quoted_as(tenor) == "points":
        return f"outright = spot + points / {terms.points_divisor}"
    return f"points = (outright - spot) x {terms.points_divisor}"


def _unrounded(price: UnroundedQuote, places: int, *, nearest: bool = False) -> dict[str, Any]:
    way = "half away from zero" if nearest else "bid down and ask up"
    return {
        "unrounded_bid": shown(price.bid),
        "unrounded_ask": shown(price.ask),
        "rounding": f"{way}, to {places} places",
    }
