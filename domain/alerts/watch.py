"""Looks at each fix time as its windows close, and at the few before it.

Whatever it remembers it would otherwise read from the log, so a backfill and a live service raise the same
alerts.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import islice

from fxfix.domain.alerts import signs
from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.currency import Publication, WindowInputs
from fxfix.domain.fixing.curves import Curve, Working
from fxfix.domain.fixing.derivation import derive_pair
from fxfix.domain.fixing.inputs import GatheredWindow, Gatherer
from fxfix.domain.fixing.observation import Observation, Observations
from fxfix.domain.half_hours import currency_stream, half_hour_start_ns, half_hours_in_reach
from fxfix.domain.log import EventLog
from fxfix.domain.prices import Quote
from fxfix.domain.publications import FixTimeRates, add_rates, rates_after
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import TickSpan, UnitOfWork
from fxfix.rules.errors import FxfixError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, MINUTE, iso
from fxfix.rules.terms.alerts import AlertTerms
from fxfix.rules.terms.crosses import Cross
from fxfix.rules.terms.schedule import FixTimes


class Watch:
    """Raises alerts as windows close. Give it fix times in ascending order, within one transaction."""

    def __init__(self, work: UnitOfWork, raised: Counter[str], cautions: dict[str, None]) -> None:
        self._work, self._raised, self._cautions = work, raised, cautions
        self._spots: dict[int, dict[Pair, Rate | None]] = {}
        self._ticks_used: dict[Pair, tuple[int, int]] = {}
        self._carry_limits: dict[tuple[int, int, int, FixTimes], int] = {}

    def look(
        self, closed: Sequence[tuple[GatheredWindow, Curve]], published: FixTimeRates, derived: RateTable
    ) -> None:
        """Raises alerts on the windows just closed. `published` and `derived` are the other rates."""
        fix_time = closed[0][0].fix_time
        try:
            found = [*self._own_alerts(fix_time, closed), *self._cross_alerts(closed, published, derived)]
        except (FxfixError, ArithmeticError, LookupError, TypeError, ValueError) as error:
            # Publication must not wait on a check that decides nothing.
            self._cautions[f"The fixings of {iso(fix_time)} were not checked for alerts: {error}"] = None
            return
        if found:
            self._work.log.append(found)
            self._raised.update(alert.sign for alert in found)

    def _own_alerts(
        self, fix_time: int, closed: Sequence[tuple[GatheredWindow, Curve]]
    ) -> Iterator[AlertRaised]:
        rules = closed[0][0].rules
        day = rules.schedule.trade_date(fix_time)
        self._spots = {time: spots for time, spots in self._spots.items() if time > fix_time - DAY}
        for window, curve in closed:
            currency, spot, working = window.currency, curve.spot, curve.working(SPOT)
            pair, terms = rules.book.dollar_pairs[currency], rules.book.terms(AlertTerms, day, currency)
            used = working.observation.used if working else 0
            self._spots.setdefault(fix_time, {})[pair] = spot
            for one in curve.doubtful():
                yield from _print_alerts(one, fix_time)
            if spot and spot.status == "fixed" and spot.price:
                if evidence := self._run_up(pair, fix_time, spot.price, terms):
                    yield AlertRaised("run-up", pair, fix_time - HALF_HOUR, evidence)
                if evidence := self._thin(pair, fix_time, used, terms, rules):
                    yield AlertRaised("thin-window", pair, fix_time, evidence)
                if evidence := self._wide(pair, fix_time, spot.price, terms, rules):
                    yield AlertRaised("wide-spread", pair, fix_time, evidence)
            elif spot and (evidence := self._long_carry(spot, fix_time, terms, rules)):
                yield AlertRaised("long-carry", pair, fix_time, evidence)
            self._ticks_used[pair] = fix_time, used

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

    def _wide(
        self, pair: Pair, fix_time: int, price: Quote, terms: AlertTerms, rules: RulesInForce
    ) -> str | None:
        if terms.alert_spread_ratio is None:
            return None
        times = rules.schedule.just_before(fix_time, pair.owner, terms.alert_spread_fixings)
        earlier = (self._fixed(pair, time) for time in times)
        return signs.wide_spread(price, filter(None, earlier), terms.alert_spread_ratio)

    def _thin(
        self, pair: Pair, fix_time: int, used: int, terms: AlertTerms, rules: RulesInForce
    ) -> str | None:
        if terms.alert_thin_ticks is None or used >= terms.alert_thin_ticks:
            return None
        time, before = self._ticks_used.get(pair, (None, 0))
        if not (previous := rules.schedule.just_before(fix_time, pair.owner, 1)):
            return None
        if time != previous[0]:
            window = CurrencyWindow.load(self._work.log, pair.owner, previous[0])
            if window.decision is None:
                return None
            gatherer = Gatherer(self._work.log, self._work.rules)
            before = _spot_observed(gatherer.gather(window, window.decision.inputs)).used
        if before < terms.alert_thin_ratio * used:
            return None
        return f"was fixed from only {used} of its ticks, after {before:,} in the window before"

    def _long_carry(self, spot: Rate, fix_time: int, terms: AlertTerms, rules: RulesInForce) -> str | None:
        """The evidence of a rate carried for too long. It is given once, when the carry reaches the limit."""
        origin, limit = spot.carried_from, terms.alert_carried_fix_times
        currency = spot.pair.owner
        rule = rules.schedule.rule(currency, rules.schedule.trade_date(fix_time))
        if origin is None or limit is None or fix_time < origin + limit * (rule.every_minutes or 1) * MINUTE:
            return None
        key = origin, limit, rules.adoption, rule
        if key not in self._carry_limits:
            times = rules.schedule.fix_times(origin + 1, fix_time, currency)
            reached = next(islice(times, limit - 1, None), None)
            if reached is None:
                return None
            self._carry_limits[key] = reached
        previous = rules.schedule.previous(fix_time, currency)
        if previous >= self._carry_limits[key]:
            before = self._spot(spot.pair, previous)
            if before and before.carried_from == origin:
                return None
        return f"has been carried forward for {limit} fix times or more, since {iso(origin)} ({spot.rule})"

    def _cross_alerts(
        self, closed: Sequence[tuple[GatheredWindow, Curve]], published: FixTimeRates, derived: RateTable
    ) -> Iterator[AlertRaised]:
        """Checks each cross against its own ticks, if any, in the window of its later leg to close."""
        windows = {window.currency: window for window, _ in closed}
        rates: FixTimeRates = {}
        for pair, span in self._direct_crosses.items():
            if (leg := windows.get(pair.base) or windows.get(pair.quote)) is None:
                continue
            rules, fix_time, day = leg.rules, leg.fix_time, leg.rules.schedule.trade_date(leg.fix_time)
            limits = [
                rules.book.terms(AlertTerms, day, c).alert_cross_basis_points for c in pair.leg_currencies
            ]
            start_ns, end_ns = rules.window_span_ns(leg.currency, fix_time, leg.inputs.edition)
            if span.last_ns < start_ns or span.first_ns >= end_ns or not all(limits):
                continue
            first_half_hour = half_hours_in_reach(fix_time, start_ns, end_ns)[0]
            batches = self._work.batches(pair, half_hour_start_ns(first_half_hour), end_ns - 1)
            unbarred = WindowInputs(rules.adoption, 0, edition=leg.inputs.edition)
            if (direct := _spot_observed(leg._replace(inputs=unbarred, batches=batches)).average) is None:
                continue
            if not rates:
                rates = {known: dict(curve) for known, curve in published.items()}
                add_rates(rates, RateTable.joined([*(curve.rates for _, curve in closed), derived]))
            price = _derived(pair, rates, fix_time, rules)
            if price and (evidence := signs.cross_gap(price, direct, max(filter(None, limits)))):
                yield AlertRaised("cross-gap", pair, fix_time, evidence)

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


def _print_alerts(working: Working, fix_time: int) -> Iterator[AlertRaised]:
    seen = working.observation
    pair, tenor = seen.instrument.pair, "" if seen.instrument.tenor == SPOT else f"{seen.instrument.tenor} "
    if bad := seen.bad_prints():
        yield AlertRaised("bad-print", pair, fix_time, f"{tenor}had {signs.bad_prints(bad)}")
    if working.tick_counts()[0] and (found := seen.influential_prints()):
        yield AlertRaised(
            "influential-print", pair, fix_time, f"{tenor}had {signs.influential_prints(found)}"
        )


def _latest_spot(log: EventLog, pair: Pair, fix_time: int) -> Rate | None:
    publications = (entry.event for entry in log.read(currency_stream(pair.owner, fix_time), Publication))
    return rates_after(publications, (pair,), tenor=SPOT).get(pair, {}).get(SPOT)


def _spot_observed(window: GatheredWindow) -> Observation:
    return Observation(Observations([window]), 0)


def _derived(pair: Pair, rates: FixTimeRates, fix_time: int, rules: RulesInForce) -> Quote | None:
    if SPOT in rates.get(pair, {}):
        return rates[pair][SPOT].price
    if not all(code in rules.book.currencies for code in pair.leg_currencies):
        return None
    found = derive_pair(Cross(pair), rates, fix_time, rules, on_request=True)
    return found[SPOT].rate.price if SPOT in found else None
