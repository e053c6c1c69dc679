"""The aggregate: one currency at one fix time. Its commands guard its state and return events.

    window = CurrencyWindow.load(log, "EUR", fix_time)
    log.append(window.close(inputs, rates, tally, rules))

Ticks are recorded; the window closes, once, and publishes a fixing or carries the last one forward, as the
rules chose; an approved case may then correct its inputs and restate its rates, or void a load's ticks and
reopen the window.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from attrs import evolve, frozen

from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingRestated,
    Publication,
    Tally,
    TicksRecorded,
    TicksRepeated,
    TicksVoided,
    WindowClosed,
    WindowCorrected,
    WindowDecided,
    WindowInputs,
    WindowReopened,
)
from fxfix.domain.half_hours import currency_stream, half_hour_of, window_edges_ns
from fxfix.domain.log import EventLog, Recorded, known_by
from fxfix.domain.publications import FixTimeRates, by_key, rates_after
from fxfix.domain.rates import Rate, RateSheet
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.rules.errors import RefusedError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, iso


@frozen
class LateTicks:
    """How many ticks came after their window had closed, and the fix times of those windows."""

    count: int = 0
    fix_times: tuple[int, ...] = ()


@frozen
class CurrencyWindow:
    """All that was decided and published for a currency at a fix time. On a half hour, its ticks too."""

    currency: str
    fix_time: int
    history: tuple[Recorded[CurrencyEvent], ...] = ()

    @classmethod
    def load(cls, log: EventLog, currency: str, fix_time: int) -> "CurrencyWindow":
        return cls(currency, fix_time, tuple(log.read(currency_stream(currency, fix_time), CurrencyEvent)))

    @classmethod
    def each_in(cls, history: Iterable[Recorded[CurrencyEvent]]) -> dict[str, "CurrencyWindow"]:
        """By currency, the windows that one fix time's events belong to."""
        streams: dict[str, list[Recorded[CurrencyEvent]]] = defaultdict(list)
        for entry in history:
            streams[entry.event.currency].append(entry)
        return {code: cls(code, own[0].event.fix_time, tuple(own)) for code, own in streams.items()}

    def known_at(self, moment_us: int | None) -> "CurrencyWindow":
        return evolve(self, history=tuple(known_by(list(self.history), moment_us)))

    # State

    @property
    def version(self) -> int:
        return self.history[-1].version if self.history else 0

    @property
    def decision(self) -> WindowDecided | None:
        """The window's closing or its last correction. None while it is open."""
        for entry in reversed(self.history):
            if isinstance(entry.event, WindowDecided):
                return None if isinstance(entry.event, WindowReopened) else entry.event
        return None

    @property
    def voided(self) -> frozenset[int]:
        """The log positions of the ticks that cases have taken back."""
        return frozenset(
            position
            for e in self.history
            if isinstance(e.event, TicksVoided)
            for position in e.event.positions
        )

    @property
    def rates(self) -> FixTimeRates:
        """The rates that now stand: the currency's own or its peg, and the crosses quoted in it."""
        return rates_after(entry.event for entry in self.history if isinstance(entry.event, Publication))

    def batches(
        self, pair: Pair, through: int | None = None, *, after: int = 0, trades: bool = False
    ) -> list[TickBatch]:
        """A pair's quotes, or its trades, up to the version `through`, or past the version `after`.

        Voided ones are left out.
        """
        voided = self.voided
        return [
            batch
            for entry in self.history
            if isinstance(entry.event, TicksRecorded)
            and entry.version > after
            and (through is None or entry.version <= through)
            and entry.position not in voided
            for batch in entry.event.batches
            if batch.pair == pair and batch.trades == trades
        ]

    def count_in_window(
        self,
        batches: Iterable[TickBatch],
        rules: RulesInForce,
        edition: str | None,
        before_ns: int = 2**63 - 1,
    ) -> int:
        """How many of these ticks lie in their tenor's window, and before a moment."""

        def edges_ns(tenor: str) -> tuple[int, int]:
            shape = rules.window(self.currency, tenor, self.fix_time, edition)
            start_ns, end_ns = window_edges_ns(shape, self.fix_time)
            return start_ns, min(end_ns, before_ns)

        span_ns = rules.window_span_ns(self.currency, self.fix_time, edition)
        return sum(batch.count_within(edges_ns) for batch in batches if batch.may_count_in(*span_ns))

    # Commands

    def record_ticks(
        self, source: str, batches: Sequence[TickBatch], late: LateTicks, feed: str = ""
    ) -> TicksRecorded:
        """Ticks are always kept, even those that a closed window would have used."""
        for batch in batches:
            half_hours = {half_hour_of(batch.first_ns), half_hour_of(batch.last_ns)}
            if batch.pair.owner != self.currency or half_hours != {self.fix_time}:
                raise self._refusal(f"these {batch.pair} ticks belong to another window")
        late_for = () if late.fix_times == (self.fix_time,) else late.fix_times
        return TicksRecorded(
            self.currency, self.fix_time, source, tuple(batches), late.count, feed=feed, late_for=late_for
        )

    def close(
        self,
        inputs: WindowInputs,
        rates: RateSheet | None,
        tally: Tally,
        rules: RulesInForce,
        *,
        carried_by: str | None = None,
        late: bool = False,
    ) -> list[CurrencyEvent]:
        """Closes the window and publishes its rates, if it has any.

        `carried_by` is the transition that carried the spot forward, where one did.
        """
        if self.decision:
            raise self._refusal("it is closed already", "A closed window changes only through a case.")
        self._require_recorded(inputs)
        follows = rules.schedule.previous(self.fix_time, self.currency)
        closure = WindowClosed(self.currency, self.fix_time, inputs, tally, rules.book.digest, follows, late)
        if rates is None:
            return [closure]
        if carried_by and inputs.earlier:
            copy = FixingCarriedForward(self.currency, self.fix_time, rates, carried_by, inputs.earlier)
            return [closure, copy]
        return [closure, FixingPublished(self.currency, self.fix_time, rates)]

    def derive(self, rates: RateSheet) -> FixingDerived:
        """Publishes the currency's peg and the crosses quoted in it. They need no window of their own."""
        return FixingDerived(self.currency, self.fix_time, rates)

    def correct(
        self, case: int, inputs: WindowInputs, tally: Tally, rules: RulesInForce, *, pegged: bool = False
    ) -> WindowCorrected:
        """Gives a closed window new inputs. A peg has no window to close, and takes only a new rule book."""
        if not (self.decision or pegged):
            raise self._refusal("it is still open", "Only a closed window can be corrected.")
        self._require_recorded(inputs)
        return WindowCorrected(self.currency, self.fix_time, inputs, tally, rules.book.digest, case)

    def void(self, case: int, pair: Pair, positions: Sequence[int]) -> TicksVoided:
        """Takes back the ticks at some log positions."""
        held = {e.position for e in self.history if isinstance(e.event, TicksRecorded | TicksRepeated)}
        if not set(positions) <= held - self.voided:
            raise self._refusal("it does not hold those ticks, or they are voided already")
        return TicksVoided(self.currency, self.fix_time, pair, tuple(positions), case)

    def reopen(self, case: int, by: str, rules: RuleHistory, *, last: bool = False) -> WindowReopened:
        """Opens a closed window again. `last` says that no window of its fix time stays closed."""
        if not (decision := self.decision):
            raise self._refusal("it is still open", "Only a closed window can be reopened.")
        schedule, currency = rules.adoption(decision.inputs.adoption).schedule, self.currency
        later = schedule.fix_times(self.fix_time + 1, self.fix_time + 366 * DAY, currency)
        around = schedule.previous(self.fix_time, currency), next(later, self.fix_time + 1)
        stood = decision.inputs, Tally(), decision.book_digest
        return WindowReopened(self.currency, self.fix_time, *stood, case, by, *around, last)

    def restate(
        self, case: int, approved_by: str, before: Sequence[Rate], after: Sequence[Rate]
    ) -> FixingRestated:
        """Replaces rates. One that is only in `before` is withdrawn, and one only in `after` is new."""
        if not self.decision and any(rate.is_own for rate in after):
            raise self._refusal("it is still open", "Only a closed window can be restated.")
        standing = by_key(self.rates)
        replaced = {rate.key: standing[rate.key] for rate in (*before, *after) if rate.key in standing}
        if replaced != {rate.key: rate for rate in before}:
            raise self._refusal("its rates are not those that the case found", "Propose the case again.")
        sheets = RateSheet.of(after), RateSheet.of(before)
        return FixingRestated(self.currency, self.fix_time, *sheets, case, approved_by)

    def _require_recorded(self, inputs: WindowInputs) -> None:
        if inputs.ticks_through > self.version:
            raise self._refusal(f"it has no version {inputs.ticks_through} to take ticks from")

    def _refusal(self, cause: str, remedy: str = "") -> RefusedError:
        return RefusedError(cause, remedy, f"the {self.currency} window of {iso(self.fix_time)}")
