"""Tries a rule book's plug-ins on a sample window, so that a broken one is found before it costs a fixing."""

from collections.abc import Iterator, Sequence
from typing import Final

import numpy as np
from attrs import evolve

from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.failures import FAILURES, failure_of
from fxfix.domain.fixing.inputs import NO_RATES, GatheredWindow
from fxfix.domain.fixing.pegs_and_crosses import derived_on_closing
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import Ticks, batch_of
from fxfix.domain.ticks.sizes import Sizes
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import DAY, NS_PER_SECOND
from fxfix.rules.terms.editions import Edition

_FORWARD: Final = "1M"
_PLACES: Final = 5


def try_plug_ins(rules: RulesInForce, overlays: Sequence[RuleDocument], now: int) -> None:
    """Calculates every currency at its next fix time, and one of them under each edition.

    With overlays, only under the editions that those name: an overlay must be able to abandon a broken one.
    """
    editions = rules.book.named(Edition)
    named = [name for name in editions if not overlays or any(name in one.text for one in overlays)]
    by_time: dict[int, list[str]] = {}
    for currency in sorted(rules.book.dollar_pairs):
        if rules.is_fixed_from_ticks(currency, rules.schedule.trade_date(now)):
            times = rules.schedule.fix_times(now, now + 31 * DAY)
            if fix_time := next((time for time in times if rules.has_window(currency, time)), None):
                by_time.setdefault(fix_time, []).append(currency)
    try:
        for fix_time, currencies in by_time.items():
            curves = _sound_curves([_sample(rules, currency, fix_time, None) for currency in currencies])
            own = {currency: curve.rates for currency, curve in zip(currencies, curves, strict=True)}
            derived_on_closing({}, own, fix_time, rules)
            for edition in named:
                _sound_curves([_sample(rules, currencies[0], fix_time, edition)])
    except FAILURES as error:
        remedy = "Correct the plug-in, or take it out of the rules."
        raise InputError(f"on a sample window, {failure_of(error)}", remedy) from None


def _sound_curves(windows: Sequence[GatheredWindow]) -> list[Curve]:
    """The sample's quotes are sound, so a method that makes an unsound spot of them is at fault."""
    curves = calculate(windows)
    spots = (spot.observation for curve in curves if (spot := curve.working(SPOT)))
    for edition, seen in {seen.instrument.edition_name: seen for seen in spots}.items():
        if (sides := seen.worked().sides) and not 0 < sides[0] <= sides[1]:
            method = f"{seen.instrument.edition.blocks.label} of the edition {edition}"
            raise InputError(f"{method} gave a price that is negative, zero or crossed")
    return curves


def _sample(rules: RulesInForce, currency: str, fix_time: int, edition: str | None) -> GatheredWindow:
    is_one_feed = rules.edition(currency, rules.schedule.trade_date(fix_time), edition)[1].takes_composite

    def quotes() -> Iterator[Ticks]:
        """Sample quotes: one each second, at a price that moves a little."""
        time_ns = np.arange(*rules.window_span_ns(currency, fix_time, edition), NS_PER_SECOND)
        bids = 125_000 + np.arange(len(time_ns)) % 7
        for tenor in (SPOT, _FORWARD):
            ticks = Ticks(rules.book.dollar_pairs[currency], tenor, time_ns, bids, bids + 10, _PLACES)
            ticks = evolve(ticks, size=Sizes(bids, bids * 0))
            yield ticks if is_one_feed else evolve(ticks, contributor=bids % 7, contributors=tuple("ABCDEFG"))

    inputs = WindowInputs(0, 0, edition=edition)
    samples = list(quotes())
    trades = [evolve(ticks, ask=ticks.bid, trades=True) for ticks in samples]
    return GatheredWindow(currency, fix_time, inputs, rules, [batch_of(samples), batch_of(trades)], NO_RATES)
