"""Closing windows: all that one fix time publishes is appended together."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import Final, NamedTuple

from attrs import Factory, define, evolve

from fxfix.domain.alerts.watch import Watch
from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.currency import CurrencyEvent, FixingReference
from fxfix.domain.fixing.curves import FAILURE_RULE, Curve, calculate
from fxfix.domain.fixing.failures import FAILURES, culprits, failure_of
from fxfix.domain.fixing.inputs import GatheredWindow, Gatherer
from fxfix.domain.fixing.pegs_and_crosses import derived_on_closing
from fxfix.domain.half_hours import read_currencies
from fxfix.domain.publications import FixTimeRates, published_rates
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import RateSheet
from fxfix.domain.recording.forward_quotes import divisor_notices
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import Progress, UnitOfWork
from fxfix.rules.instruments import SPOT, VEHICLE
from fxfix.rules.schedule import iso
from fxfix.rules.terms.schedule import ScheduleTerms

_AFTER_A_FAILURE: Final = (
    "Once that is put right, `fxfix restate propose` with `publish_failed=True` publishes it."
)


@define
class Closed:
    """What a round of closing did."""

    windows: dict[int, list[str]] = Factory(dict)
    """The currencies closed at each fix time."""
    statuses: Counter[str] = Factory(Counter)
    unfixed: Counter[tuple[str, str, bool]] = Factory(Counter)
    """Instruments, such as "EURUSD TN", that gave no rate: by rule, and whether nothing could be carried."""
    cautions: dict[str, None] = Factory(dict)
    alerts: Counter[str] = Factory(Counter)

    def add(self, later: "Closed") -> None:
        self.windows |= later.windows
        self.statuses += later.statuses
        self.unfixed += later.unfixed
        self.cautions |= later.cautions
        self.alerts += later.alerts


class Closing(NamedTuple):
    """What closing some windows of one fix time would publish."""

    windows: list[tuple[CurrencyWindow, GatheredWindow, Curve]]
    published_before: FixTimeRates
    own: RateTable
    derived: RateTable
    own_sheets: dict[str, RateSheet]
    derived_sheets: dict[str, RateSheet]


class Closer:
    """Closes fix times in ascending order, within one transaction. `late` marks them as behind schedule."""

    def __init__(self, work: UnitOfWork, edition: str | None = None, *, late: bool = False) -> None:
        self.work, self._edition, self._late = work, edition, late
        self._gatherer = Gatherer(work.log, work.rules)
        self._rules_used: dict[int, RulesInForce] = {}
        self.closed = Closed()
        self._watch = Watch(work, self.closed.alerts, self.closed.cautions)

    def close_all(self, due: Mapping[int, Collection[str]], progress: Progress) -> Closed:
        for done, fix_time in enumerate(sorted(due), 1):
            if closing := self.work_out(fix_time, due[fix_time]):
                self._publish(fix_time, closing)
            progress("Closing windows", done, len(due))
        # Pegs, and crosses with currencies closed earlier, are published unasked.
        asked_for = {VEHICLE}.union(*self.closed.windows.values())
        for rules in self._rules_used.values():
            self.closed.cautions.update(dict.fromkeys(rules.settlement.caveats(asked_for)))
        return self.closed

    def work_out(self, fix_time: int, currencies: Iterable[str]) -> Closing | None:
        """Passes over a currency whose window is closed already, or that is not fixed from ticks."""
        rules, published = self.work.rules.at(fix_time), published_rates(self.work.log, fix_time)
        due = [
            currency
            for currency in sorted(currencies)
            if rules.has_window(currency, fix_time) and rules.book.dollar_pairs[currency] not in published
        ]
        if not (windows := [window for window in self.load(due, fix_time) if window.decision is None]):
            return None
        gathered = [self._gather(window) for window in windows]
        try:
            return self._closing(windows, gathered, published)
        except FAILURES as error:
            failure_of(error)
        return self._closing(windows, self._with_failures(gathered, published), published)

    def _closing(
        self, windows: Sequence[CurrencyWindow], gathered: Sequence[GatheredWindow], published: FixTimeRates
    ) -> Closing:
        curves = self.calculate(gathered)
        own = {window.currency: curve.rates for window, curve in zip(windows, curves, strict=True)}
        derived = derived_on_closing(published, own, gathered[0].fix_time, gathered[0].rules)
        tables = RateTable.joined(list(own.values())), derived
        sheets = tables[0].sheets_by_owner(), derived.sheets_by_owner()
        return Closing(list(zip(windows, gathered, curves, strict=True)), published, *tables, *sheets)

    def _with_failures(
        self, gathered: Sequence[GatheredWindow], published: FixTimeRates
    ) -> list[GatheredWindow]:
        """Notes the failure in the inputs of each window whose own rates, or whose crosses, fail."""
        own, failures = dict[str, RateTable](), dict[str, str]()
        for window in gathered:
            try:
                own[window.currency] = self.calculate([window])[0].rates
            except FAILURES as error:
                failures[window.currency] = failure_of(error)

        def derive(currencies: Sequence[str]) -> RateTable:
            some = {currency: own[currency] for currency in currencies}
            return derived_on_closing(published, some, gathered[0].fix_time, gathered[0].rules)

        failures |= culprits(list(own), derive)
        return [w._replace(inputs=evolve(w.inputs, failure=failures.get(w.currency, ""))) for w in gathered]

    def load(self, currencies: Sequence[str], fix_time: int) -> list[CurrencyWindow]:
        known = CurrencyWindow.each_in(read_currencies(self.work.log, currencies, fix_time, CurrencyEvent))
        return [known.get(code) or CurrencyWindow(code, fix_time) for code in currencies]

    def calculate(self, windows: Sequence[GatheredWindow]) -> list[Curve]:
        return calculate(windows)

    def _gather(self, window: CurrencyWindow) -> GatheredWindow:
        inputs = self._gatherer.closing_inputs(window, self._edition)
        return self._gatherer.gather(window, self._gatherer.with_last_fixing(window, inputs, self.work.index))

    def _publish(self, fix_time: int, closing: Closing) -> None:
        rules, events = self.work.rules.at(fix_time), list[CurrencyEvent]()
        for window, gathered, curve in closing.windows:
            sheet = closing.own_sheets.get(window.currency)
            own = window.close(
                gathered.inputs, sheet, curve.tally, rules, carried_by=curve.carried_by, late=self._late
            )
            events += own
            if curve.rates:
                reference = FixingReference(fix_time, window.version + len(own))
                self._gatherer.remember(window.currency, reference, curve.rates)
        for owner, sheet in closing.derived_sheets.items():
            events.append(CurrencyWindow(owner, fix_time).derive(sheet))
        self.work.log.append(events)
        self._raise_alerts(fix_time, closing)
        self._note(fix_time, closing, rules)
        for table in (closing.own, closing.derived):
            self.closed.statuses.update(table.count_by_status())

    def _raise_alerts(self, fix_time: int, closing: Closing) -> None:
        curves = []
        for _, gathered, curve in closing.windows:
            if failure := gathered.inputs.failure:
                pair = gathered.rules.book.dollar_pairs[gathered.currency]
                self.work.log.append([AlertRaised(FAILURE_RULE, pair, fix_time, f"has no fixing: {failure}")])
                self.closed.alerts[FAILURE_RULE] += 1
                self.closed.cautions[f"{pair} has no fixing: {failure}. {_AFTER_A_FAILURE}"] = None
            else:
                curves.append((gathered, curve))
        try:
            if curves:
                self._watch.look(curves, closing.published_before, closing.derived)
        except FAILURES as error:  # A sign may calculate an earlier window, or a cross, with a plug-in.
            unchecked = f"The fixings of {iso(fix_time)} were not checked for alerts: {failure_of(error)}"
            self.closed.cautions[unchecked] = None

    def _note(self, fix_time: int, closing: Closing, rules: RulesInForce) -> None:
        self.closed.windows[fix_time] = [window.currency for window, _, _ in closing.windows]
        day = rules.schedule.trade_date(fix_time)
        new = [
            w.currency
            for w, gathered, curve in closing.windows
            if len(gathered.earlier) <= 1 < len(curve.rates)
        ]
        self.closed.cautions.update(dict.fromkeys(divisor_notices(new, rules.book, day)))
        for window, _, curve in closing.windows:
            pair = rules.book.dollar_pairs[window.currency]
            if caution := curve.other_input_caution():
                self.closed.cautions[caution] = None
            for gap in curve.tally.unfixed:
                instrument = pair if gap.tenor == SPOT else f"{pair} {gap.tenor}"
                self.closed.unfixed[instrument, gap.rule, gap.nothing_to_carry] += 1
        self._rules_used[rules.adoption] = rules
        caution = rules.book.terms(ScheduleTerms, day).caution
        if caution and self._edition is None:
            self.closed.cautions[caution] = None
