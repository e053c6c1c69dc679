"""Closing windows: all that one fix time publishes is appended together."""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping
from typing import NamedTuple

from attrs import Factory, define

from fxfix.domain.alerts.watch import Watch
from fxfix.domain.currency import CurrencyWindow, FixTimeRates, own_rates, published_rates
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.events.currency import (
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingReference,
    Tally,
    WindowClosed,
    WindowInputs,
)
from fxfix.domain.fixing.curve import Curve, fix_currency
from fxfix.domain.fixing.window_ticks import near_window
from fxfix.domain.log import Event
from fxfix.domain.rates import Rate, RateSheet
from fxfix.domain.recording.drafts import Drafts, WindowDraft
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import unpack
from fxfix.domain.unit_of_work import Progress, UnitOfWork
from fxfix.rules.instruments import SPOT, VEHICLE, Pair
from fxfix.rules.terms.schedule import ScheduleTerms


@define
class Closed:
    """What a round of closing did."""

    windows: dict[int, list[str]] = Factory(dict)
    """The currencies closed at each fix time."""
    statuses: Counter[str] = Factory(Counter)
    unfixed: Counter[tuple[Pair, str, bool]] = Factory(Counter)
    """Instruments that gave no rate: by pair, rule, and whether there was nothing to carry."""
    cautions: dict[str, None] = Factory(dict)
    alerts: Counter[str] = Factory(Counter)


class WorkedOut(NamedTuple):
    inputs: dict[str, WindowInputs]
    curves: dict[str, Curve]
    before: FixTimeRates
    after: FixTimeRates


def decide_window(
    volume: CurrencyWindow, inputs: WindowInputs, earlier: Mapping[str, Rate], rules: RulesInForce
) -> Curve:
    currency, fix_time = volume.currency, volume.fix_time
    if not rules.has_window(currency, fix_time):
        return Curve({}, {}, Tally())  # Only under a case's corrected rules.
    batches = volume.batches(rules.book.dollar_pairs[currency], inputs.ticks_through)
    near = near_window(batches, rules.window_span_ns(currency, fix_time, inputs.edition))
    return fix_currency(currency, fix_time, unpack(near), earlier, inputs, rules)


def closing_events(
    volume: CurrencyWindow, inputs: WindowInputs, curve: Curve, rules: RulesInForce, late: bool
) -> list[Event]:
    currency, fix_time = volume.currency, volume.fix_time
    follows = rules.schedule.previous(fix_time)
    events: list[Event] = [
        WindowClosed(currency, fix_time, inputs, curve.tally, rules.book.digest, follows, late)
    ]
    if curve.rates:
        sheet, spot = RateSheet.of(curve.rates.values()), curve.rates.get(SPOT)
        if spot and spot.status == "carried" and inputs.earlier:
            events.append(FixingCarriedForward(currency, fix_time, sheet, spot.rule, inputs.earlier))
        else:
            events.append(FixingPublished(currency, fix_time, sheet))
    return events


def derived_events(before: FixTimeRates, after: FixTimeRates, fix_time: int) -> list[Event]:
    by_owner: dict[str, list[Rate]] = defaultdict(list)
    for pair, curve in after.items():
        if pair not in before and not next(iter(curve.values())).is_own:
            by_owner[pair.owner].extend(curve.values())
    return [FixingDerived(owner, fix_time, RateSheet.of(rates)) for owner, rates in sorted(by_owner.items())]


def earlier_fixing(
    work: UnitOfWork, pair: Pair, fix_time: int
) -> tuple[FixingReference | None, dict[str, Rate]]:
    """A currency's last own rates before a fix time, passing over any that were withdrawn."""
    while reference := work.index.last_own_fixing(pair.owner, fix_time):
        if rates := own_rates(work.log, pair, reference):
            return reference, rates
        fix_time = reference.fix_time
    return None, {}


class Closer:
    """Closes fix times in ascending order, within one transaction."""

    def __init__(
        self,
        work: UnitOfWork,
        edition: str | None = None,
        *,
        behind_schedule: bool = False,
        drafts: Drafts | None = None,
    ) -> None:
        """`drafts` are those of the one fix time that is to be closed."""
        self._work, self._edition = work, edition
        self._behind_schedule, self._drafts = behind_schedule, drafts
        self._judgements = [entry.event for entry in work.log.read(CONTRIBUTORS, ContributorJudged)]
        self._last: dict[str, tuple[FixingReference | None, dict[str, Rate]]] = {}
        self._rules_used: dict[int, RulesInForce] = {}
        self.closed = Closed()
        self._watch = Watch(work, self.closed.alerts, self.closed.cautions)

    def close_all(self, due: Mapping[int, Collection[str]], progress: Progress) -> Closed:
        for done, fix_time in enumerate(sorted(due), 1):
            self.close(fix_time, due[fix_time])
            progress("Closing windows", done, len(due))
        # Pegs, and crosses with currencies closed earlier, are published unasked.
        asked_for = {VEHICLE}.union(*self.closed.windows.values())
        for rules in self._rules_used.values():
            self.closed.cautions.update(dict.fromkeys(rules.settlement.caveats(asked_for)))
        return self.closed

    def close(self, fix_time: int, currencies: Iterable[str]) -> None:
        """Passes over a currency whose window is closed already, or that is not fixed from ticks."""
        rules = self._work.rules.at(fix_time)
        inputs, curves, before, after = self.work_out(fix_time, currencies)
        if not curves:
            return
        events: list[Event] = []
        for currency, curve in curves.items():
            own = closing_events(
                CurrencyWindow(currency, fix_time), inputs[currency], curve, rules, self._behind_schedule
            )
            events += own
            if curve.rates:
                version = inputs[currency].ticks_through + len(own)
                self._last[currency] = FixingReference(fix_time, version), curve.rates
            pair = rules.book.dollar_pairs[currency]
            self.closed.unfixed.update((pair, gap.rule, gap.nothing_to_carry) for gap in curve.tally.unfixed)
        self._work.log.append([*events, *derived_events(before, after, fix_time)])
        self._watch.look(fix_time, curves, after, rules)
        self._note(
            fix_time, list(curves), [curve for pair, curve in after.items() if pair not in before], rules
        )

    def work_out(self, fix_time: int, currencies: Iterable[str]) -> WorkedOut:
        """What `close` would publish. It appends no event of its own."""
        log, rules = self._work.log, self._work.rules.at(fix_time)
        day, drafts = rules.schedule.trade_date(fix_time), self._drafts or Drafts(fix_time, self._edition)
        board = published_rates(log, fix_time)
        inputs: dict[str, WindowInputs] = {}
        ready: list[tuple[WindowDraft, dict[str, Rate]]] = []
        for currency in sorted(currencies):
            if (
                not rules.is_fixed_from_ticks(currency, day)
                or (pair := rules.book.dollar_pairs[currency]) in board
                or (draft := drafts.window(log, currency, rules)).is_closed
            ):
                continue
            reference, earlier = self._earlier(pair, fix_time)
            barred = suspended(self._judgements, currency, fix_time)
            inputs[currency] = WindowInputs(rules.adoption, draft.version, reference, self._edition, barred)
            ready.append((draft, earlier))
        curves = {draft.currency: draft.curve(inputs[draft.currency], was, rules) for draft, was in ready}
        return WorkedOut(inputs, curves, board, drafts.board(board, curves, rules) if curves else board)

    def _earlier(self, pair: Pair, fix_time: int) -> tuple[FixingReference | None, dict[str, Rate]]:
        remembered = self._last.get(pair.owner)
        if remembered and remembered[0] == self._work.index.last_own_fixing(pair.owner, fix_time):
            return remembered
        return earlier_fixing(self._work, pair, fix_time)

    def _note(
        self, fix_time: int, currencies: list[str], curves: list[dict[str, Rate]], rules: RulesInForce
    ) -> None:
        self.closed.windows[fix_time] = currencies
        self.closed.statuses.update(rate.status for curve in curves for rate in curve.values())
        self._rules_used[rules.adoption] = rules
        caution = rules.book.terms(ScheduleTerms, rules.schedule.trade_date(fix_time)).caution
        if caution and self._edition is None:
            self.closed.cautions[caution] = None
