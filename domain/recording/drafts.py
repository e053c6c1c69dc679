"""Work on a fix time that is done before it closes, and kept for as long as its inputs stand.

A live window holds thousands of small batches. Reading them as they come, and working the rates out during
the grace period, leaves closing only to check that nothing has changed.
"""

from collections.abc import Mapping

from attrs import Factory, define, evolve

from fxfix.domain.currency import CurrencyWindow, FixTimeRates
from fxfix.domain.events.currency import CurrencyEvent, WindowInputs
from fxfix.domain.fixing.curve import Curve, fix_currency
from fxfix.domain.fixing.derivation import next_board
from fxfix.domain.fixing.window_ticks import near_window
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import EventLog
from fxfix.domain.rates import Rate
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import Ticks, batch_of, unpack


@define
class WindowDraft:
    currency: str
    fix_time: int
    adoption: int
    version: int = 0
    """How much of the volume has been read."""
    is_closed: bool = False
    _ticks: dict[str, Ticks] = Factory(dict)
    _decided: tuple[WindowInputs, Curve] | None = None

    def catch_up(self, log: EventLog, rules: RulesInForce, edition: str | None) -> None:
        entries = log.read(currency_stream(self.currency, self.fix_time), CurrencyEvent, after=self.version)
        news = CurrencyWindow(self.currency, self.fix_time, tuple(entries))
        self.is_closed = self.is_closed or news.decision is not None
        if entries and not self.is_closed:
            span_ns = rules.window_span_ns(self.currency, self.fix_time, edition)
            if near := list(near_window(news.batches(rules.book.dollar_pairs[self.currency]), span_ns)):
                self._ticks, self._decided = (
                    unpack([*([batch_of(list(self._ticks.values()))] if self._ticks else []), *near]),
                    None,
                )
            self.version = news.version

    def curve(self, inputs: WindowInputs, earlier: Mapping[str, Rate], rules: RulesInForce) -> Curve:
        """What `decide_window` gives for the same inputs."""
        apart_from_ticks = evolve(inputs, ticks_through=0)
        if self._decided is None or self._decided[0] != apart_from_ticks:
            curve = fix_currency(self.currency, self.fix_time, self._ticks, earlier, inputs, rules)
            self._decided = apart_from_ticks, curve
        return self._decided[1]


class Drafts:
    """Those of one fix time. To outlive a transaction they must have seen nothing that it could take back."""

    def __init__(self, fix_time: int, edition: str | None = None) -> None:
        self.fix_time, self._edition = fix_time, edition
        self._windows: dict[str, WindowDraft] = {}
        self._derived: tuple[object, FixTimeRates] | None = None

    def window(self, log: EventLog, currency: str, rules: RulesInForce) -> WindowDraft:
        """Level with the log."""
        draft = self._windows.get(currency)
        if draft is None or draft.adoption != rules.adoption:
            draft = self._windows[currency] = WindowDraft(currency, self.fix_time, rules.adoption)
        draft.catch_up(log, rules, self._edition)
        return draft

    def board(self, before: FixTimeRates, curves: Mapping[str, Curve], rules: RulesInForce) -> FixTimeRates:
        rates = {currency: curve.rates for currency, curve in curves.items()}
        basis = rules.adoption, before, rates
        if self._derived is None or self._derived[0] != basis:
            self._derived = basis, next_board(before, rates, self.fix_time, rules)
        return self._derived[1]
