"""Looks at each fix time as its windows close, and at the few before it.

Whatever it remembers it would otherwise read from the log, so a backfill and a live service raise the same
alerts.
"""

from collections import Counter
from collections.abc import Iterator, Mapping
from functools import cached_property
from itertools import islice

from attrs import evolve

from fxfix.domain.alerts import signs
from fxfix.domain.currency import CurrencyWindow, FixTimeRates
from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.currency import FixingRestated, Publication, WindowInputs
from fxfix.domain.fixing.curve import Curve
from fxfix.domain.fixing.derivation import Deriver
from fxfix.domain.fixing.window import Observation, Window, observe
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import EventLog
from fxfix.domain.prices import Quote
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import unpack
from fxfix.domain.unit_of_work import TickSpan, UnitOfWork
from fxfix.rules.errors import FxfixError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, iso
from fxfix.rules.terms.alerts import AlertTerms
from fxfix.rules.terms.crosses import Cross


class Watch:
    """Takes fix times in ascending order, within one transaction."""

    def __init__(self, work: UnitOfWork, raised: Counter[str], cautions: dict[str, None]) -> None:
        self._work, self._raised, self._cautions = work, raised, cautions
        self._spots: dict[int, dict[Pair, Rate | None]] = {}
        self._ticks_used: dict[Pair, tuple[int, int]] = {}
        self._carry_limits: dict[tuple[int, int, int], int] = {}

    def look(
        self, fix_time: int, curves: Mapping[str, Curve], board: FixTimeRates, rules: RulesInForce
    ) -> None:
        """`curves` are those just closed, and `board` is all that the fix time has now published."""
        try:
            found = [*self._own_alerts(fix_time, curves, rules), *self._cross_alerts(curves, board, rules)]
        except (FxfixError, ArithmeticError, LookupError, TypeError, ValueError) as error:
            # Publication must not wait on a check that decides nothing.
            self._cautions[f"The fixings of {iso(fix_time)} were not checked for alerts: {error}"] = None
            return
        if found:
            self._work.log.append(found)
            self._raised.update(alert.sign for alert in found)

    def _own_alerts(
        self, fix_time: int, curves: Mapping[str, Curve], rules: RulesInForce
    ) -> Iterator[AlertRaised]:
        day = rules.schedule.trade_date(fix_time)
        self._spots = {time: spots for time, spots in self._spots.items() if time > fix_time - DAY}
        for currency, curve in curves.items():
            pair, terms = rules.book.dollar_pairs[currency], rules.book.terms(AlertTerms, day, currency)
            spot, seen = curve.rates.get(SPOT), curve.workings[SPOT].observation
            self._spots.setdefault(fix_time, {})[pair] = spot
            if spot and spot.status == "fixed" and spot.price:
                if evidence := self._run_up(pair, fix_time, spot.price, terms):
                    yield AlertRaised("run-up", pair, fix_time - HALF_HOUR, evidence)
                if evidence := self._thin(pair, seen, terms, rules):
                    yield AlertRaised("thin-window", pair, fix_time, evidence)
                if evidence := self._wide(pair, fix_time, spot.price, terms):
                    yield AlertRaised("wide-spread", pair, fix_time, evidence)
            elif spot and (evidence := self._long_carry(spot, fix_time, terms, rules)):
                yield AlertRaised("long-carry", pair, fix_time, evidence)
            self._ticks_used[pair] = fix_time, seen.used

    def _run_up(self, pair: Pair, fix_time: int, price: Quote, terms: AlertTerms) -> str | None:
        if (least := terms.alert_run_up_basis_points) is None:
            return None
        fixed = self._fixed(pair, fix_time - HALF_HOUR)
        before = fixed and self._fixed(pair, fix_time - 2 * HALF_HOUR)
        return (
            signs.run_up(before, fixed, price, least, terms.alert_reversal_share)
            if before and fixed
            else None
        )

    def _wide(self, pair: Pair, fix_time: int, price: Quote, terms: AlertTerms) -> str | None:
        if terms.alert_spread_ratio is None:
            return None
        backs = range(1, terms.alert_spread_fixings + 1)
        earlier = (self._fixed(pair, fix_time - back * HALF_HOUR) for back in backs)
        return signs.wide_spread(price, filter(None, earlier), terms.alert_spread_ratio)

    def _thin(self, pair: Pair, seen: Observation, terms: AlertTerms, rules: RulesInForce) -> str | None:
        if terms.alert_thin_ticks is None or seen.used >= terms.alert_thin_ticks:
            return None
        before = seen.window.fix_time - HALF_HOUR
        time, used = self._ticks_used.get(pair, (None, 0))
        if time != before:
            volume = CurrencyWindow.load(self._work.log, pair.owner, before)
            if volume.decision is None:
                return None
            used = _observed(
                volume, pair, evolve(seen.window, fix_time=before), volume.decision.inputs, rules
            ).used
        if used < terms.alert_thin_ratio * seen.used:
            return None
        return f"was fixed from only {seen.used} of its ticks, after {used:,} in the window before"

    def _long_carry(self, spot: Rate, fix_time: int, terms: AlertTerms, rules: RulesInForce) -> str | None:
        """Once for each carry-forward, when it reaches the limit."""
        origin, limit = spot.carried_from, terms.alert_carried_fix_times
        if origin is None or limit is None or fix_time < origin + limit * HALF_HOUR:
            return None
        key = origin, limit, rules.adoption
        if key not in self._carry_limits:
            reached = next(islice(rules.schedule.fix_times(origin + 1, fix_time), limit - 1, None), None)
            if reached is None:
                return None
            self._carry_limits[key] = reached
        previous = rules.schedule.previous(fix_time)
        if previous >= self._carry_limits[key]:
            before = self._spot(spot.pair, previous)
            if before and before.carried_from == origin:
                return None
        return f"has been carried forward for {limit} fix times or more, since {iso(origin)} ({spot.rule})"

    def _cross_alerts(
        self, curves: Mapping[str, Curve], board: FixTimeRates, rules: RulesInForce
    ) -> Iterator[AlertRaised]:
        """Each cross that has ticks of its own, when the later of its legs closes."""
        for pair, span in self._direct_crosses.items():
            legs = pair.base, pair.quote
            if not (closed := [curves[code] for code in legs if code in curves]):
                continue
            window = closed[0].workings[SPOT].observation.window
            limits = [
                rules.book.terms(AlertTerms, window.trade_date, c).alert_cross_basis_points for c in legs
            ]
            if span.last_ns < window.start_ns or span.first_ns >= window.end_ns or not all(limits):
                continue
            volume = CurrencyWindow.load(self._work.log, pair.owner, window.fix_time)
            direct = _observed(volume, pair, window, WindowInputs(rules.adoption, volume.version), rules)
            if direct.average is None or (price := _derived(pair, board, window.fix_time, rules)) is None:
                continue
            if evidence := signs.cross_gap(price, direct.average, max(filter(None, limits))):
                yield AlertRaised("cross-gap", pair, window.fix_time, evidence)

    @cached_property
    def _direct_crosses(self) -> dict[Pair, TickSpan]:
        return {pair: span for pair, span in self._work.index.tick_spans().items() if pair.is_cross}

    def _fixed(self, pair: Pair, fix_time: int) -> Quote | None:
        spot = self._spot(pair, fix_time)
        return spot.price if spot and spot.status == "fixed" else None

    def _spot(self, pair: Pair, fix_time: int) -> Rate | None:
        spots = self._spots.setdefault(fix_time, {})
        if pair not in spots:
            spots[pair] = _latest_spot(self._work.log, pair, fix_time)
        return spots[pair]


def _latest_spot(log: EventLog, pair: Pair, fix_time: int) -> Rate | None:
    for entry in reversed(log.read(currency_stream(pair.owner, fix_time), Publication)):
        if spots := entry.event.rates.select((pair,), SPOT):
            return spots[0]
        if isinstance(entry.event, FixingRestated) and entry.event.before.select((pair,), SPOT):
            break
    return None


def _observed(
    volume: CurrencyWindow, pair: Pair, window: Window, inputs: WindowInputs, rules: RulesInForce
) -> Observation:
    return observe(window, unpack(volume.batches(pair, inputs.ticks_through)).get(SPOT), inputs, rules.book)


def _derived(pair: Pair, board: FixTimeRates, fix_time: int, rules: RulesInForce) -> Quote | None:
    if SPOT in board.get(pair, {}):
        return board[pair][SPOT].price
    found = Deriver(board, fix_time, rules).cross(Cross(pair), on_request=True)
    return found[SPOT].rate.price if SPOT in found else None
