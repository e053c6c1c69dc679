"""Which quotes make the price at each moment: the firmest and freshest that are enough, and agree."""

from enum import IntEnum
from itertools import product
from typing import Final

import numpy as np

from fxfix.domain.composites.algorithms import Algorithm, Prices, Settings, in_agreement
from fxfix.domain.composites.panel import Stream, runs
from fxfix.domain.ticks.columns import Integers, Kind, Mask, Ticks
from fxfix.rules.schedule import NS_PER_SECOND

_HIERARCHY: Final = (Kind.EXECUTED, Kind.EXECUTABLE, Kind.INDICATIVE)


class Verdict(IntEnum):
    PRICED = 0
    TOO_FEW = 1
    DISAGREED = 2


class Sources:
    """Prices each moment from the first tier of quotes that has enough sources in agreement.

    A tier holds one kind of quote, all firmer kinds, and the quotes that state no kind.
    """

    def __init__(self, quotes: Ticks, column: Integers, algorithm: Algorithm, settings: Settings) -> None:
        self._algorithm, self._settings, self._width = algorithm, settings, int(column.max()) + 1
        self._ages_ns = [settings.terms.age_out_seconds * NS_PER_SECOND]
        if not algorithm.executable:
            self._ages_ns.append(self._ages_ns[0] * settings.terms.extended_multiplier)
        kind = np.zeros(len(quotes), np.int64) if quotes.kind is None else quotes.kind
        # Each tier contains the one before, so two of one size are the same.
        tiers = {int(rows.sum()): rows for rows in (kind <= least for least in _HIERARCHY) if rows.any()}
        self._tiers = list(tiers.values())
        self._streams = [
            Stream(quotes, column, self._width)
            if rows.all()
            else Stream(quotes.take(rows), column[rows], self._width)
            for rows in self._tiers
        ]
        self._used = [np.zeros(len(stream.time_ns), bool) for stream in self._streams]

    def price(self, moments: Integers) -> tuple[Integers, Prices]:
        """A verdict for each moment, and the prices of those that have one."""
        verdicts = np.full(len(moments), Verdict.TOO_FEW)
        # The last tier has every quote, so its type can hold any price.
        prices = Prices(*np.zeros((2, len(moments)), np.result_type(self._streams[-1].bid, np.int64)))
        for age_ns, tier in product(self._ages_ns, range(len(self._tiers))):
            waiting = (verdicts != Verdict.PRICED).nonzero()[0]
            for run in runs(len(waiting), self._width):
                self._try(tier, age_ns, moments, waiting[run], verdicts, prices)
        priced = verdicts == Verdict.PRICED
        return verdicts, Prices(prices.bid[priced], prices.ask[priced])

    def _try(
        self, tier: int, age_ns: int, moments: Integers, rows: Integers, verdicts: Integers, prices: Prices
    ) -> None:
        minimum = self._settings.terms.minimum_sources
        standing = self._streams[tier].standing(moments[rows], age_ns)
        enough = standing.panel.count >= minimum
        if not enough.any():
            return
        panel = self._algorithm.sift(standing.panel, self._settings)
        priced = (panel.count >= minimum) & in_agreement(panel, self._settings)
        verdicts[rows[enough]] = Verdict.DISAGREED
        verdicts[rows[priced]] = Verdict.PRICED
        # A waiting moment's price means nothing, and a later try writes over it.
        prices.bid[rows], prices.ask[rows] = self._algorithm.price(panel)
        self._used[tier][standing.rows_behind(panel.live & priced[:, None])] = True

    def used(self) -> Mask:
        """The quotes that have gone into a price."""
        quotes = np.zeros(len(self._tiers[0]), bool)
        for rows, stream, used in zip(self._tiers, self._streams, self._used, strict=True):
            quotes[rows] |= used[stream.row_of_quote]
        return quotes
