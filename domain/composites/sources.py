"""Which quotes make the price at each moment: the firmest and freshest that are enough."""

from collections.abc import Sequence
from typing import Final

import numpy as np
from attrs import frozen

from fxfix.domain.composites.panel import Panel, Standing, Stream
from fxfix.domain.ticks import NS_PER_SECOND, Integers, Kind, Mask, Ticks

_HIERARCHY: Final = (Kind.EXECUTED, Kind.EXECUTABLE, Kind.INDICATIVE)


@frozen(eq=False)
class Choice:
    """The sources of some moments. A moment with too few has none."""

    panel: Panel
    standings: Sequence[Standing]
    tier: Integers


class Sources:
    """A tier holds one kind of quote, all firmer kinds, and the quotes that state no kind."""

    def __init__(
        self, quotes: Ticks, column: Integers, width: int, minimum: int, ages: Sequence[int]
    ) -> None:
        self._minimum, self._ages_ns = minimum, [seconds * NS_PER_SECOND for seconds in ages]
        kind = np.zeros(len(quotes), np.int64) if quotes.kind is None else quotes.kind
        tiers = {
            int(rows.sum()): rows for rows in (kind <= least_firm for least_firm in _HIERARCHY) if rows.any()
        }
        self._tiers = list(tiers.values())
        self._streams = [Stream(quotes.take(rows), column[rows], width) for rows in self._tiers]
        self._used = [np.zeros(len(stream.time_ns), bool) for stream in self._streams]

    def at(self, moments: Integers) -> Choice:
        standings = [stream.standing(moments, self._ages_ns[-1]) for stream in self._streams]
        widest = standings[-1].panel
        bid, ask, live = widest.bid.copy(), widest.ask.copy(), np.zeros_like(widest.live)
        tier = np.full(len(moments), -1)
        for age_ns in self._ages_ns:
            for number, standing in enumerate(standings):
                if (tier >= 0).all():
                    break
                panel = standing.panel.only(standing.age_ns <= age_ns)
                settled = (tier < 0) & (panel.count() >= self._minimum)
                tier[settled] = number
                for chosen, offered in ((bid, panel.bid), (ask, panel.ask), (live, panel.live)):
                    np.copyto(chosen, offered, where=settled[:, None])
        return Choice(Panel(bid, ask, live), standings, tier)

    def credit(self, choice: Choice, counted: Mask) -> None:
        """Notes the cells of a choice that went into a price."""
        for number, (standing, used) in enumerate(zip(choice.standings, self._used, strict=True)):
            cells = counted & (choice.tier == number)[:, None]
            used[standing.bid_row[cells]] = used[standing.ask_row[cells]] = True

    def credited(self) -> Mask:
        quotes = np.zeros(len(self._tiers[0]), bool)
        for rows, stream, used in zip(self._tiers, self._streams, self._used, strict=True):
            quotes[rows] |= used[stream.row_of_quote]
        return quotes
