"""One window's ticks and weights, as a fixing's page shows them."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Final

import numpy as np
from attrs import frozen

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.explanation import window_account
from fxfix.domain.fixing.curve import tick_counts
from fxfix.domain.fixing.window import Window, second_prices, usable_rows
from fxfix.domain.ticks.columns import ABSENT, Ticks, unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.averaging import AVERAGING_METHODS
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment_us

LISTED: Final = 8


@frozen
class ListedTick:
    time: datetime
    bid: Decimal | None
    ask: Decimal | None
    contributor: str
    standing: str


@frozen
class WindowTicks:
    window: Window
    averaged: Ticks | None
    """The ticks that were averaged. Where contributors quoted, these are the composite's."""
    quotes: dict[str, Ticks]
    """The ticks as recorded, under "sound", "disregarded" or "late"."""
    weights: dict[int, int]
    """The weight of each second that has a bid. Empty if the method has none, or nothing was averaged."""

    def count(self) -> int:
        return sum(map(len, self.quotes.values()))

    def outermost(self) -> list[ListedTick]:
        """The few ticks whose bid or ask is furthest from its median. A bad print will be among them."""
        sides = [[prices_of(ticks, side) for ticks in self.quotes.values()] for side in ("bid", "ask")]
        medians = [
            np.nanmedian(np.concatenate(s)) if any(np.isfinite(p).any() for p in s) else 0 for s in sides
        ]
        found = []
        for (standing, ticks), bids, asks in zip(self.quotes.items(), *sides, strict=True):
            distance = np.nan_to_num(np.fmax(abs(bids - medians[0]), abs(asks - medians[1])))
            rows = np.argsort(-distance, kind="stable")[:LISTED]
            found += [(-distance[row], _listed(ticks, row, standing)) for row in rows]
        return [tick for _, tick in sorted(found, key=lambda item: (item[0], item[1].time))[:LISTED]]


def prices_of(ticks: Ticks, side: str) -> "np.typing.NDArray[np.float64]":
    """One side's prices as floats, NaN where absent. They sort and plot ticks, and decide no price."""
    units = ticks.bid if side == "bid" else ticks.ask
    return np.where(units == ABSENT, np.nan, units / 10.0**ticks.places)


def window_ticks(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> WindowTicks | None:
    """None for a rate that has no window of its own."""
    if (account := window_account(work, pair, tenor, fix_time, known_at_us)) is None:
        return None
    recorded = CurrencyWindow.load(work.log, pair.owner, fix_time).known_at(known_at_us)
    seen, inputs = account.working.observation, account.decision.inputs
    window, quotes = seen.window, {}
    if (ticks := unpack(recorded.batches(pair, inputs.ticks_through)).get(tenor)) is not None:
        ticks = ticks.between(window.start_ns, window.end_ns)
        sound, _ = usable_rows(window, ticks, inputs)
        quotes = {"sound": ticks.take(sound), "disregarded": ticks.take(~sound)}
    if (late := unpack(recorded.batches(pair, after=inputs.ticks_through)).get(tenor)) is not None:
        quotes["late"] = late.between(window.start_ns, window.end_ns)
    averaged = seen.ticks if tick_counts(account.working)[0] else None
    weights = dict(_weights(window, averaged)) if averaged else {}
    return WindowTicks(window, averaged, {name: t for name, t in quotes.items() if len(t)}, weights)


def _weights(window: Window, ticks: Ticks) -> Iterator[tuple[int, int]]:
    if weights_of := AVERAGING_METHODS[window.edition.method].weights:
        weights, bids = weights_of(window.shape), ticks.take(ticks.bid != ABSENT)
        for second in second_prices(window, bids.time_ns, bids.bid)[0].seconds:
            yield second, weights[second - window.shape.first]


def _listed(ticks: Ticks, row: int, standing: str) -> ListedTick:
    bid, ask = (
        None if units == ABSENT else Decimal(int(units)).scaleb(-ticks.places)
        for units in (ticks.bid[row], ticks.ask[row])
    )
    name = "" if ticks.contributor is None else ticks.contributors[ticks.contributor[row]]
    return ListedTick(moment_us(int(ticks.time_ns[row]) // 1000), bid, ask, name, standing)
