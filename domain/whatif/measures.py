"""How the published method and a proposed one behave on the same ticks. docs/governance.md has the formulas.

These are statistics for people to read. They decide no price, so they may use floats.
"""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from fractions import Fraction
from functools import cache
from typing import Final, Literal, NamedTuple, TypeAlias

from attrs import Factory, define

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.fixing.curves import calculate
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow, Gatherer
from fxfix.domain.log import EventLog
from fxfix.domain.prices import BASIS_POINTS
from fxfix.domain.whatif.chain import Earlier, gather_trial
from fxfix.domain.whatif.influence import largest_influence
from fxfix.domain.whatif.market import Market
from fxfix.domain.whatif.proposal import WhatIfRules
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, MINUTE, NS_PER_SECOND, Schedule

Side: TypeAlias = Literal["published", "trial"]

_REVERSAL_NS: Final = 15 * MINUTE * NS_PER_SECOND
_NEARBY_SECONDS: Final = 4 * DAY
"""Two schedules that share no fix time within this span, on either side, are taken to share none."""


@define
class Mean:
    """A weighted mean in the making. Its sums are exact, so the order of adding changes nothing."""

    count: int = 0
    total: Fraction = Fraction(0)
    weight: Fraction = Fraction(0)
    largest: float = 0.0

    def add(self, value: float, weight: float = 1.0) -> None:
        self.merge(Mean(1, Fraction(value), Fraction(weight), value))

    def merge(self, other: "Mean") -> None:
        self.count += other.count
        self.total += other.total
        self.weight += other.weight
        self.largest = max(self.largest, other.largest)

    @property
    def value(self) -> Fraction | None:
        return self.total / self.weight if self.weight else None


@define
class Measures:
    """How one method did over some of one pair's fixings. Distance and influence are in basis points."""

    methods: set[str] = Factory(set)
    fixings: int = 0
    distance: Mean = Factory(Mean)
    influence: Mean = Factory(Mean)
    reversal: Mean = Factory(Mean)
    month_end_reversal: Mean = Factory(Mean)
    partly_tried: int = 0
    """The fixings with too many ticks for each to be left out in turn."""

    def merge(self, other: "Measures") -> None:
        self.methods |= other.methods
        self.fixings += other.fixings
        self.partly_tried += other.partly_tried
        self.distance.merge(other.distance)
        self.influence.merge(other.influence)
        self.reversal.merge(other.reversal)
        self.month_end_reversal.merge(other.month_end_reversal)


class Measured(NamedTuple):
    pair: Pair
    side: Side


class Measurer:
    """Measures a currency's spot fixings wherever the proposal changes its edition or its fix times."""

    def __init__(self, log: EventLog, rules: WhatIfRules, currency: str) -> None:
        self._log, self._rules, self._currency = log, rules, currency
        self._published, self._trial = Gatherer(log, rules.adopted), Gatherer(log, rules)
        self._share_times_near = cache(self._find_shared_time)

    def measure(self, times: Sequence[int]) -> dict[Measured, Measures]:
        found: dict[Measured, Measures] = {}
        for fix_time in times:
            for side, window in self._fixed_windows(fix_time):
                rules, day = window.rules, window.rules.schedule.trade_date(fix_time)
                method, _ = rules.edition(self._currency, day, window.inputs.edition)
                measures = found.setdefault(
                    Measured(rules.book.dollar_pairs[self._currency], side), Measures()
                )
                measures.methods.add(method)
                self._add(measures, window, _is_month_end(rules.schedule, day))
        return found

    def _fixed_windows(self, fix_time: int) -> Iterator[tuple[Side, GatheredWindow]]:
        """The windows to measure: one for each method, or one alone if the schedules share no fix time."""
        currency, rules = self._currency, self._rules
        window = CurrencyWindow.load(self._log, currency, fix_time)
        if not window.decision and rules.adopted.at(fix_time).has_window(currency, fix_time):
            return  # It is still open.
        if not (window.decision or rules.at(fix_time).has_window(currency, fix_time)):
            return
        inputs = window.decision.inputs if window.decision else self._trial.closing_inputs(window)
        if not rules.changes_method(inputs, currency, fix_time):
            return
        sides: dict[Side, GatheredWindow] = {}
        if window.decision:
            sides["published"] = self._published.gather(window, inputs, NO_RATES)
        if rules.adoption(inputs.adoption).has_window(currency, fix_time):
            sides["trial"] = gather_trial(self._trial, rules, window, inputs, Earlier(None, NO_RATES))
        if len(sides) == 1 and self._share_times_near(inputs.adoption, fix_time // DAY * DAY):
            return
        if all(_fixed_mid(one) for one in sides.values()):
            yield from sides.items()

    def _find_shared_time(self, adoption: int, instant: int) -> bool:
        adopted, trial = (
            history.adoption(adoption).schedule for history in (self._rules.adopted, self._rules)
        )
        times = trial.fix_times(instant - _NEARBY_SECONDS, instant + _NEARBY_SECONDS, self._currency)
        return any(adopted.is_fix_time(time, self._currency) for time in times)

    def _add(self, measures: Measures, window: GatheredWindow, is_month_end: bool) -> None:
        mid, fix_ns = _fixed_mid(window), window.fix_time * NS_PER_SECOND
        shape = window.rules.window(window.currency, SPOT, window.fix_time, window.inputs.edition)
        start_ns = fix_ns + (shape.first + shape.reach) * NS_PER_SECOND
        end_ns = fix_ns + (shape.last + 1) * NS_PER_SECOND
        market = Market.around(
            self._log, window, min(start_ns, fix_ns - 2 * _REVERSAL_NS), fix_ns + _REVERSAL_NS + 1
        )
        measures.fixings += 1
        if average := market.time_weighted_mid(start_ns, end_ns):
            measures.distance.add(abs(mid - average) / average * BASIS_POINTS)
        if influence := largest_influence(window):
            measures.influence.add(float(influence.share * BASIS_POINTS))
            measures.partly_tried += not influence.of_every_tick
        before = market.last_mid(fix_ns - 2 * _REVERSAL_NS, fix_ns - _REVERSAL_NS)
        after = market.last_mid(fix_ns, fix_ns + _REVERSAL_NS)
        if before and after and abs(mid - before) > mid * 1e-12:  # Less than that is the floats' own noise.
            given_back = (mid - after) if mid > before else (after - mid)
            reversal = measures.month_end_reversal if is_month_end else measures.reversal
            reversal.add(given_back / mid, abs(mid - before) / mid)


def _fixed_mid(window: GatheredWindow) -> float:
    """The mid of the window's spot fixing, or zero if the spot was not made from ticks."""
    spot = calculate([window])[0].rates.find(SPOT)
    return float(spot.mid) if spot and spot.status == "fixed" and spot.mid else 0.0


def _is_month_end(schedule: Schedule, day: date) -> bool:
    later = (day + timedelta(days) for days in range(1, 8))
    return next((one for one in later if schedule.is_trading_day(one)), day).month != day.month
