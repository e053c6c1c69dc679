"""The market's mid around a fix time, against which a method is measured."""

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.screening import SOUND, barred_by_people
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.log import EventLog
from fxfix.domain.price_columns import Integers
from fxfix.domain.ticks.columns import unpack
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import HALF_HOUR


@frozen(eq=False)
class Market:
    """One mid for each stamp, in order: the mean of the sound two-sided spot quotes, or of the trades."""

    time_ns: Integers
    mid: NDArray[np.float64]

    @classmethod
    def around(cls, log: EventLog, window: GatheredWindow, start_ns: int, end_ns: int) -> "Market":
        """The market around a window, from quotes. Trades serve only where the period has no quote."""
        for trades in (False, True):
            half_hours = range(half_hour_of(start_ns), half_hour_of(end_ns - 1) + 1, HALF_HOUR)
            parts = [_mids(log, window, half_hour, trades=trades) for half_hour in half_hours]
            whole = cls(np.concatenate([p.time_ns for p in parts]), np.concatenate([p.mid for p in parts]))
            if len((market := whole.between(start_ns, end_ns)).mid):
                break
        return market

    def between(self, start_ns: int, end_ns: int) -> "Market":
        rows = slice(*self.time_ns.searchsorted((start_ns, end_ns)))
        return Market(self.time_ns[rows], self.mid[rows])

    def time_weighted_mid(self, start_ns: int, end_ns: int) -> float | None:
        """Each mid of a period weighs the time until the next, or until the period's end."""
        within = self.between(start_ns, end_ns)
        if not len(within.mid):
            return None
        return float(np.average(within.mid, weights=np.diff(within.time_ns, append=end_ns)))

    def last_mid(self, after_ns: int, through_ns: int) -> float | None:
        mids = self.between(after_ns + 1, through_ns + 1).mid
        return float(mids[-1]) if len(mids) else None


def _mids(log: EventLog, window: GatheredWindow, half_hour: int, *, trades: bool) -> Market:
    pair = window.rules.book.dollar_pairs[window.currency]
    batches = CurrencyWindow.load(log, window.currency, half_hour).batches(pair, trades=trades)
    if (ticks := unpack(batches).get(SPOT)) is None:
        return Market(np.zeros(0, np.int64), np.zeros(0))
    is_sound = (ticks.bid > 0) & (ticks.ask >= ticks.bid) & (barred_by_people(ticks, window.inputs) == SOUND)
    ticks = ticks.take(is_sound)
    time_ns, stamp, counts = np.unique(ticks.time_ns, return_inverse=True, return_counts=True)
    sums = np.bincount(stamp, ticks.bid / 2 + ticks.ask / 2, len(counts))
    return Market(time_ns, sums / counts / 10.0**ticks.places)
