"""Gathers what decides a window. Closing, restating, replay, what-if, explain and evidence all come here.

They differ only in the `WindowInputs` that they choose, and in what they do with the rates.
"""

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Final, NamedTuple, TypeAlias

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.events.currency import FixingReference, WindowClosed, WindowInputs
from fxfix.domain.fixing.ticks_in_reach import LoadStream, TicksInReach
from fxfix.domain.log import EventLog
from fxfix.domain.publications import rates_at
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.second_sums import SecondSums
from fxfix.domain.unit_of_work import WindowIndex
from fxfix.rules.instruments import Pair

NO_RATES: Final = RateTable.of()
LastRates: TypeAlias = dict[str, tuple[FixingReference, RateTable]]
"""By currency, the last own rates that were read or published, and where the log holds them."""


class GatheredWindow(NamedTuple):
    """A window's inputs, with the rules, ticks and earlier rates that they refer to."""

    currency: str
    fix_time: int
    inputs: WindowInputs
    rules: RulesInForce
    batches: Iterable[TickBatch]
    """Quotes and trades, by half hour. It can be gone through again: a long window's are then read anew."""
    earlier: RateTable
    """The currency's last own rates, which a carry-forward copies."""
    sums: SecondSums | None = None
    """In a live draft, the sound quotes may come summed by second. `batches` then has only the others."""


class Gatherer:
    """Reads only the log. It remembers each currency's last rates, so the next window need not read them."""

    def __init__(
        self,
        log: EventLog,
        history: RuleHistory,
        load: LoadStream | None = None,
        last: LastRates | None = None,
    ) -> None:
        """A cache may supply the other half hours of a long window, and the last rates that it has read."""
        self._log, self._history = log, history
        self._load = load or partial(CurrencyWindow.load, log)
        self._last = {} if last is None else last

    def gather(
        self, window: CurrencyWindow, inputs: WindowInputs, earlier: RateTable | None = None
    ) -> GatheredWindow:
        """`earlier` takes the place of the recorded rates at `inputs.earlier`, for a what-if."""
        currency, fix_time, rules = window.currency, window.fix_time, self._history.adoption(inputs.adoption)
        ticks = self.ticks(window, inputs)
        batches = ticks if inputs.other_ticks_through else list(ticks)
        if earlier is None:
            earlier = self._rates_at(currency, inputs.earlier, rules)
        return GatheredWindow(currency, fix_time, inputs, rules, batches, earlier)

    def ticks(self, window: CurrencyWindow, inputs: WindowInputs, pair: Pair | None = None) -> TicksInReach:
        """The recorded ticks around a window: of its currency's dollar pair, or of a cross quoted in it."""
        rules = self._history.adoption(inputs.adoption)
        span_ns = rules.window_span_ns(window.currency, window.fix_time, inputs.edition)
        return TicksInReach(
            self._log, self._load, window, inputs, pair or rules.book.dollar_pairs[window.currency], span_ns
        )

    def closing_inputs(self, window: CurrencyWindow, edition: str | None = None) -> WindowInputs:
        """The inputs of an open window: every tick so far, today's rules and suspensions, no `earlier`."""
        barred = suspended(self._judgements, window.currency, window.fix_time) if self._judgements else ()
        inputs = WindowInputs(
            self._history.at(window.fix_time).adoption, window.version, None, edition, barred
        )
        if window.voided or self.ticks(window, inputs).has_other_half_hours:
            return self.with_every_tick(window, inputs)
        return inputs

    def with_every_tick(self, window: CurrencyWindow, inputs: WindowInputs) -> WindowInputs:
        """Lets all ticks recorded so far count, late ones too, unless they are voided."""
        others = self._log.last_position if self.ticks(window, inputs).has_other_half_hours else 0
        inputs = evolve(inputs, ticks_through=window.version, other_ticks_through=others)
        return self.without_voided(window, inputs)

    def with_known_ticks(self, window: CurrencyWindow, inputs: WindowInputs) -> WindowInputs:
        """The inputs of a closed window that other rules make longer: it takes the ticks known then."""
        if not inputs.other_ticks_through and self.ticks(window, inputs).has_other_half_hours:
            taken = (
                entry.position
                for entry in window.history
                if isinstance(entry.event, WindowClosed) or entry.version <= inputs.ticks_through
            )
            known = max(taken, default=0) if window.decision else self._log.last_position
            inputs = evolve(inputs, other_ticks_through=known)
        return self.without_voided(window, inputs)

    def without_voided(self, window: CurrencyWindow, inputs: WindowInputs) -> WindowInputs:
        """Leaves out the ticks voided so far, and puts back those that another load had brought in time."""
        voided, restored = self.ticks(window, inputs).voided_and_restored()
        if (voided, restored) == (inputs.voided, inputs.restored):
            return inputs
        return evolve(inputs, voided=voided, restored=restored)

    def with_last_fixing(
        self, window: CurrencyWindow, inputs: WindowInputs, index: WindowIndex
    ) -> WindowInputs:
        """Points `earlier` at the currency's last own rates or ended peg, passing over any withdrawn."""
        rules, before = self._history.adoption(inputs.adoption), window.fix_time
        pegs = rules.carries_peg(window.currency, window.fix_time)
        while reference := index.last_own_fixing(window.currency, before, pegs=pegs):
            if self._rates_at(window.currency, reference, rules):
                break
            before = reference.fix_time
        return evolve(inputs, earlier=reference)

    def remember(self, currency: str, reference: FixingReference, rates: RateTable) -> None:
        self._last[currency] = reference, rates

    def _rates_at(self, currency: str, reference: FixingReference | None, rules: RulesInForce) -> RateTable:
        if reference is None:
            return NO_RATES
        if currency not in self._last or self._last[currency][0] != reference:
            rates = rates_at(self._log, rules.book.dollar_pairs[currency], reference)
            self.remember(currency, reference, RateTable.of(rates.values()))
        return self._last[currency][1]

    @cached_property
    def _judgements(self) -> list[ContributorJudged]:
        return [entry.event for entry in self._log.read(CONTRIBUTORS, ContributorJudged)]
