"""The calculation of currencies' own rates at a fix time: spot, forwards and value tomorrow.

A forward has a quoted side, which is its points or its outright, and a side derived from that and the spot.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from functools import cached_property, lru_cache, partial
from itertools import groupby, pairwise
from typing import Final, NamedTuple

import numpy as np
from attrs import define, evolve, field

from fxfix.domain.events.currency import NoFixing, Tally
from fxfix.domain.fixing.decisions import JUDGEMENT_RULE, TOO_OLD_RULE, UNSOUND_RULE, Decisions
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow
from fxfix.domain.fixing.instruments import CurveKey, Instruments
from fxfix.domain.fixing.observation import Observation, Observations
from fxfix.domain.price_columns import Integers, Mask, Quotes
from fxfix.domain.prices import Quote
from fxfix.domain.rate_table import NOT_CARRIED, WORDS, RateTable
from fxfix.domain.rates import Rate, oldest
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.instruments import SPOT, TOM_NEXT, TOMORROW, Pair
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.terms.guards import GuardTerms

FAILURE_RULE: Final = "calculation-failed"
_TICKS_AT_ONCE: Final = 200_000
_WINDOWS_AT_ONCE: Final = 200
"""Windows are calculated in groups of about this size, which keeps the arrays small."""
_TICKS_HELD: Final = 1_000_000
_STATUSES: Final = WORDS.of(["fixed", "judged", "carried"])


class Working(NamedTuple):
    """How one instrument was decided."""

    rule: str
    action: Action
    observation: Observation
    passed_over: tuple["Working", ...] = ()
    """The editions that it fell back from, in the order in which they were tried."""

    def tick_counts(self) -> tuple[int, dict[str, int]]:
        """Ticks used, and those disregarded by cause. Sound ones that made no rate fall under the rule."""
        seen, fixed = self.observation, self.action in (Action.FIX, Action.FIX_QUOTED_SIDE)
        if not seen.used or (fixed and self.rule != JUDGEMENT_RULE):
            return seen.used, seen.disregarded
        return 0, {**seen.disregarded, self.rule: seen.used}


@define(eq=False, slots=False)
class Curve:
    """What one currency's window comes to."""

    rates: RateTable
    tally: Tally
    _made_from: tuple[Observations, Decisions, dict[str, int]] | None = None
    _passed_over: Mapping[int, tuple[Working, ...]] = field(factory=dict)
    _again: Callable[[], "Curve"] | None = None
    """Calculates it anew, if its ticks were let go."""

    def working(self, tenor: str) -> Working | None:
        """How one tenor was decided. None for a tenor that the window did not decide."""
        if self._again:
            return self._again().working(tenor)
        if self._made_from is None or tenor not in self._made_from[2]:
            return None
        seen, decisions, row_of = self._made_from
        row = row_of[tenor]
        return Working(
            decisions.rule[row], decisions.action(row), Observation(seen, row), self._passed_over.get(row, ())
        )

    def doubtful(self) -> list[Working]:
        """The instruments that may have a bad or a suspect print."""
        if self._again:
            return self._again().doubtful()
        if self._made_from is None or not (rows := self._made_from[0].doubtful):
            return []
        return [
            one for tenor, row in self._made_from[2].items() if row in rows and (one := self.working(tenor))
        ]

    def other_input_caution(self) -> str | None:
        """Says so if the window's ticks are not what its method takes, such as trades in place of quotes."""
        if self.tally.used or not (spot := self.working(SPOT)):
            return None
        seen, one = spot.observation, spot.observation.instrument
        method = f"the method {one.edition_name}{', which they fell back to,' if spot.passed_over else ''}"
        if seen.had_other_input:
            had = "quotes" if one.edition.of_trades else "trades"
            return f"{one.pair} windows had only {had}, and {method} takes {one.edition.input}."
        if self.tally.disregarded and (column := seen.unstated):
            return (
                f"{one.pair} windows had only {one.edition.input} with no {column}, and {method} needs one."
            )
        return None

    @cached_property
    def spot(self) -> Rate | None:
        return self.rates.find(SPOT)

    @property
    def carried_by(self) -> str | None:
        """The transition that carried the spot forward, if one did."""
        return self.spot.rule if self.spot and self.spot.status == "carried" else None


def calculate(windows: Sequence[GatheredWindow]) -> list[Curve]:
    """A curve for each window. One that its rules do not have, as may happen in a case, gets no rates."""
    real = [w.rules.has_window(w.currency, w.fix_time) and not w.inputs.failure for w in windows]
    groups = _groups([window for window, is_real in zip(windows, real, strict=True) if is_real])
    curves = _holding_few_ticks(groups)
    return [next(curves) if is_real else _no_curve(w) for w, is_real in zip(windows, real, strict=True)]


def _holding_few_ticks(groups: Iterable[tuple[list[GatheredWindow], int]]) -> Iterator[Curve]:
    """A curve holds its ticks, for its workings. Past a limit, that of a long window lets them go."""
    held, released = 0, list[GatheredWindow]()

    @lru_cache(1)
    def again(number: int) -> Curve:
        return next(_curves([released[number]]))

    for group, ticks in groups:
        held += ticks
        for window, curve in zip(group, _curves(group), strict=True):
            if held > max(_TICKS_HELD, ticks) and window.inputs.other_ticks_through:
                released.append(window)
                yield Curve(curve.rates, curve.tally, again=partial(again, len(released) - 1))
            else:
                yield curve


def _no_curve(window: GatheredWindow) -> Curve:
    return Curve(NO_RATES, Tally(unfixed=(NoFixing(SPOT, FAILURE_RULE),) if window.inputs.failure else ()))


def _groups(windows: Sequence[GatheredWindow]) -> Iterator[tuple[list[GatheredWindow], int]]:
    """Splits windows into groups that are calculated together, each with its count of ticks."""
    for _, alike in groupby(windows, lambda window: (window.fix_time, window.rules)):
        group, ticks = list[GatheredWindow](), 0
        for window in alike:
            if ticks >= _TICKS_AT_ONCE or len(group) >= _WINDOWS_AT_ONCE:
                yield group, ticks
                group, ticks = [], 0
            group.append(window)
            ticks += sum([batch.count for batch in window.batches])
            ticks += window.sums.ticks.size if window.sums else 0
        yield group, ticks


def _decided(
    windows: Sequence[GatheredWindow],
) -> tuple[Observations, Decisions, dict[int, tuple[Working, ...]]]:
    """Goes down each instrument's ladder of editions, until no transition falls back."""
    fallen: dict[int, dict[str, str]] = {}
    passed_over: dict[int, tuple[Working, ...]] = {}
    while True:
        seen = Observations(windows, fallen)
        decisions = Decisions(windows, seen)
        if not (falling := np.flatnonzero(decisions.do(Action.FALL_BACK)).tolist()):
            break
        for row in falling:
            lower = seen.rules.transitions(seen.trade_date).fall_backs[decisions.rule[row]].to
            fallen.setdefault(int(seen.instruments.window[row]), {})[seen.instruments.tenor[row]] = str(lower)
            working = Working(decisions.rule[row], Action.FALL_BACK, Observation(seen, row))
            passed_over[row] = (*passed_over.get(row, ()), working)
    for row, tried in passed_over.items():
        if decisions.action(row) is Action.FIX:
            decisions.rule[row] = tried[-1].rule  # So a reader of the rate can tell which rung made it.
    return seen, decisions, passed_over


def _curves(windows: Sequence[GatheredWindow]) -> Iterator[Curve]:
    seen, decisions, passed_over = _decided(windows)
    rates, published = _rates(seen, decisions, _earlier(windows, seen.instruments))
    edges = np.append(0, published.cumsum())[seen.instruments.starts].tolist()
    for number, (window, tally) in enumerate(zip(windows, decisions.tallies(published), strict=True)):
        own = rates.take(slice(edges[number], edges[number + 1]))
        if isinstance(tomorrow := _tomorrow(window, own), Rate):
            own = RateTable.joined([own, RateTable.of([tomorrow])])
        elif tomorrow:
            tally = evolve(tally, unfixed=(*tally.unfixed, tomorrow))
        yield Curve(own, tally, (seen, decisions, seen.instruments.row_of[number]), passed_over)


class _Earlier(NamedTuple):
    """For each instrument, the rate that a carry-forward would copy."""

    exists: Mask
    quoted: Quotes
    derived: Quotes
    quoted_at: Integers
    """When its quoted side was fixed."""
    oldest: Integers
    """When the oldest price in it was fixed."""


def _earlier(windows: Sequence[GatheredWindow], instruments: Instruments) -> _Earlier:
    earlier = [window.earlier for window in windows]
    table = RateTable.joined([*earlier, _NO_RATE])
    words = max(table.tenor_numbers.max(), instruments.tenor_numbers.max()) + 1
    none, window = len(table) - 1, np.arange(len(windows)).repeat(list(map(len, earlier)))
    row_of = np.full((len(windows), words), none)
    row_of[window, table.tenor_numbers[:-1]] = np.arange(none)
    source = row_of[instruments.window, instruments.tenor_numbers]
    table, of_points = table.take(source), instruments.of_points
    times = np.array([w.inputs.earlier.fix_time if w.inputs.earlier else NOT_CARRIED for w in windows])
    carried_from, price, points = table.carried_from, table.price, table.points
    quoted_at = np.where(table.has_status("carried"), table.quoted_from, times[instruments.window])
    quoted, derived = points.where(of_points, price), price.where(of_points, points)
    return _Earlier(source < none, quoted, derived, quoted_at, np.minimum(carried_from, quoted_at))


_NO_RATE: Final = RateTable.of([Rate(Pair(""), "", "fixed", "", date.min, None)])


def _rates(seen: Observations, decisions: Decisions, earlier: _Earlier) -> tuple[RateTable, Mask]:
    """The rates that are published, and which instruments they are."""
    instruments, is_forward = seen.instruments, ~seen.instruments.is_spot
    _refuse_to_carry(seen, decisions, earlier)
    copied = decisions.do(Action.CARRY) & earlier.exists
    carried = copied | (decisions.do(Action.CARRY_QUOTED_SIDE) & earlier.exists & is_forward)
    half_fixed = decisions.do(Action.FIX_QUOTED_SIDE) & is_forward

    fixed = decisions.judged.where(decisions.judged.present, seen.rounded)
    quoted = earlier.quoted.where(carried, fixed.only(decisions.do(Action.FIX) | half_fixed))
    since = np.where(copied, earlier.oldest, np.where(carried, earlier.quoted_at, NOT_CARRIED))

    derived = _derived_sides(quoted, instruments)
    since = np.where(derived.present & ~copied, np.minimum(since, since[instruments.spot_row]), since)
    keeps_derived = copied | (half_fixed & earlier.derived.present & ~_too_old(seen, earlier.oldest))
    derived = earlier.derived.where(keeps_derived, derived)
    since = np.where(keeps_derived, np.minimum(since, earlier.oldest), since)

    price = derived.where(instruments.of_points, quoted)
    decisions.overrule(unsound := instruments.refuses_unsound & price.unsound, UNSOUND_RULE)
    published = (copied | quoted.present) & ~unsound
    table = RateTable.of_arrays(
        pair=instruments.pair_numbers,
        tenor=instruments.tenor_numbers,
        status=_STATUSES[np.where(carried, 2, decisions.judged.present)],
        rule=WORDS.of(decisions.rule.tolist()),
        half_digit=instruments.half_digit,
        carried_from=since,
        quoted_from=np.where(carried & instruments.dates_quoted_side, earlier.quoted_at, since),
        value_date=_value_dates(seen.rules, seen.fix_time, instruments, published.tobytes()),
        price=price,
        points=quoted.where(instruments.of_points, derived),
    )
    return table.take(np.flatnonzero(published)), published


def _too_old(seen: Observations, fixed_at: Integers) -> Mask:
    found: Mask = seen.fix_time - fixed_at >= seen.instruments.carry_limit
    return found


def _refuse_to_carry(seen: Observations, decisions: Decisions, earlier: _Earlier) -> None:
    """Overrules the carrying of a rate that is too old, or of an unsound spot, on which forwards rest."""
    whole, in_part = (decisions.do(one) & earlier.exists for one in (Action.CARRY, Action.CARRY_QUOTED_SIDE))
    if (carrying := whole | in_part).any():
        unsound = seen.instruments.refuses_unsound & seen.instruments.is_spot & earlier.quoted.unsound
        decisions.overrule(carrying & unsound, UNSOUND_RULE)
        too_old = _too_old(seen, np.where(whole, earlier.oldest, earlier.quoted_at))
        decisions.overrule(carrying & too_old, TOO_OLD_RULE)


def _derived_sides(quoted: Quotes, instruments: Instruments) -> Quotes:
    """The outright of a forward that is quoted in points, and the points of one quoted outright."""
    spot, digits = quoted.take(instruments.spot_row), instruments.divisor_digits
    outright = spot.plus(quoted.shifted(digits))
    points = quoted.minus(spot).shifted(-digits).with_at_least(instruments.points_places)
    return outright.where(instruments.of_points, points).only((digits >= 0) & spot.present & quoted.present)


@planned_daily
def _value_dates(rules: RulesInForce, fix_time: int, instruments: Instruments, published: bytes) -> Integers:
    parts = zip(instruments.keys, pairwise(instruments.starts), strict=True)
    return np.concatenate(
        [_own_value_dates(rules, fix_time, key, published[slice(*rows)]) for key, rows in parts]
    )


@planned_daily
def _own_value_dates(rules: RulesInForce, fix_time: int, key: CurveKey, published: bytes) -> Integers:
    # Only a published rate's date is asked for: the log holds just the calendars that were needed.
    pair, day = rules.book.dollar_pairs[key.currency], rules.schedule.trade_date(fix_time)
    tenors = zip(key.tenors, published, strict=True)
    return np.array(
        [rules.settlement.value_date(pair, day, tenor).toordinal() if due else 0 for tenor, due in tenors]
    )


def _tomorrow(window: GatheredWindow, rates: RateTable) -> Rate | NoFixing | None:
    """The value-tomorrow rate: spot, moved back by the other side's tom-next points."""
    rules, day = window.rules, window.rules.schedule.trade_date(window.fix_time)
    terms = rules.book.terms(ForwardTerms, day, window.currency)
    if not terms.value_tomorrow or (digits := terms.divisor_digits) is None:
        return None
    spot, swap = rates.find(SPOT), rates.find(TOM_NEXT)
    if not (spot and spot.price and swap and swap.points):
        return None
    since = oldest(spot.carried_from, swap.carried_from)
    situation = Situation(
        "tomorrow",
        spot.pair,
        TOMORROW,
        window.fix_time,
        rules.book.classes_of(window.currency, day),
        legs="live" if since is None else "carried",
        before_spot=swap.value_date == spot.value_date,
    )
    rule, action = rules.transitions(day).first_match(situation)
    if action is not Action.DERIVE:
        return NoFixing(TOMORROW, rule)
    points = Quote(-swap.points.ask_units, -swap.points.bid_units, swap.points.places)
    price, value_date = (
        spot.price.plus(points.shifted(digits)),
        rules.settlement.value_date(spot.pair, day, TOMORROW),
    )
    if not price.is_sound and rules.book.terms(GuardTerms, day, window.currency).refuse_crossed_or_zero:
        return NoFixing(TOMORROW, UNSOUND_RULE)
    return Rate(spot.pair, TOMORROW, "derived", rule, value_date, price, points, spot.half_digit, since)
