"""One window's ticks and weights, as a fixing's page shows them."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from typing import Final

import numpy as np
from attrs import field, frozen

from fxfix.domain.explanation import window_account
from fxfix.domain.fixing.parts import WorkedPart
from fxfix.domain.prices import decimal_of
from fxfix.domain.ticks.columns import ABSENT, Ticks, join
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.projections.explanations.blocks import is_plain
from fxfix.rules.averaging import WindowShape
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import moment_us

LISTED: Final = 8


@frozen
class RecordedTick:
    time_ns: int
    bid: Decimal | None
    ask: Decimal | None
    """A trade's price is both its bid and its ask."""
    size: Decimal | None
    contributor: str
    standing: str
    """sound, disregarded or late."""

    @property
    def time(self) -> datetime:
        return moment_us(self.time_ns // 1000)


@frozen
class Window:
    """Where one instrument's window lies, and whether its prices are forward points."""

    fix_time: int
    shape: WindowShape
    start_ns: int
    end_ns: int
    of_points: bool


@frozen
class WindowTicks:
    window: Window
    averaged: Ticks | None
    """The ticks that were averaged. Where contributors quoted, these are the composite's."""
    quotes: dict[str, Ticks]
    """The ticks as recorded, under "sound", "disregarded" or "late"."""
    weights: dict[int, int]
    """The weight of each second that has a bid. Empty if the method has none, or nothing was averaged."""
    marked: dict[str, Ticks] = field(factory=dict)
    """Ticks that deserve a mark of their own, under "bad print" or "influential"."""
    parts: tuple[WorkedPart, ...] = ()
    """What each block made of each part, unless the method only averages seconds."""

    def count(self) -> int:
        return sum(map(len, self.quotes.values()))

    def outermost(self) -> list[RecordedTick]:
        """The few ticks whose bid or ask is furthest from its median. A bad print will be among them."""
        sides = [[prices_of(ticks, side) for ticks in self.quotes.values()] for side in ("bid", "ask")]
        medians = [
            np.nanmedian(np.concatenate(s)) if any(np.isfinite(p).any() for p in s) else 0 for s in sides
        ]
        found: list[tuple[float, RecordedTick]] = []
        for (standing, ticks), bids, asks in zip(self.quotes.items(), *sides, strict=True):
            distance = np.nan_to_num(np.fmax(abs(bids - medians[0]), abs(asks - medians[1])))
            rows = np.argsort(-distance, kind="stable")[:LISTED]
            found += zip(-distance[rows], records_of(ticks.take(rows), standing), strict=True)
        return [tick for _, tick in sorted(found, key=lambda item: (item[0], item[1].time))[:LISTED]]


def prices_of(ticks: Ticks, side: str) -> "np.typing.NDArray[np.float64]":
    """One side's prices as floats, NaN where absent. They sort and plot ticks, and decide no price."""
    units = ticks.bid if side == "bid" else ticks.ask
    return np.where(units == ABSENT, np.nan, units / 10.0**ticks.places)


def window_ticks(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> WindowTicks | None:
    """The ticks behind a rate. None for a rate that has no window of its own."""
    if (account := window_account(work, pair, tenor, fix_time, known_at_us)) is None:
        return None
    seen = account.working.observation
    by_cause = seen.recorded()
    sound = by_cause.pop("", None)
    disregarded = join(list(by_cause.values())).in_time_order() if by_cause else None
    standings = {"sound": sound, "disregarded": disregarded, "late": account.late}
    quotes = {standing: ticks for standing, ticks in standings.items() if ticks}
    window = Window(fix_time, seen.instrument.shape, *seen.edges_ns, seen.instrument.quoted_as == "points")
    marked = {"bad print": bad} if (bad := seen.bad_prints()) else {}
    if not account.working.tick_counts()[0]:
        return WindowTicks(window, None, quotes, {}, marked)
    if influential := seen.influential_prints():
        marked["influential"] = join([one.tick for one in influential])
    parts = () if is_plain(seen.instrument.edition) else tuple(seen.worked().parts)
    return WindowTicks(window, seen.averaged, quotes, seen.weights(), marked, parts)


def records_of(ticks: Ticks, standing: str) -> Iterator[RecordedTick]:
    bids, asks = (
        [None if units == ABSENT else decimal_of(units, ticks.places) for units in side.tolist()]
        for side in (ticks.bid, ticks.ask)
    )
    sizes = None if ticks.size is None else ticks.size.amounts()
    for row, time_ns in enumerate(ticks.time_ns.tolist()):
        name = "" if ticks.contributor is None else ticks.contributors[ticks.contributor[row]]
        yield RecordedTick(time_ns, bids[row], asks[row], (sizes and sizes[row]) or None, name, standing)
