"""How far one tick can move a spot rate. The method itself is run again without it, so any method will do."""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import islice
from typing import Final, NamedTuple

import numpy as np

from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.price_columns import Integers
from fxfix.domain.ticks.columns import Ticks, batch_of, unpack
from fxfix.rules.instruments import SPOT
from fxfix.rules.schedule import NS_PER_SECOND

_MOST_WORK: Final = 40_000
"""Ticks tried, times ticks in the window. Up to 200 ticks, every one is tried."""
_FEWEST_TRIED: Final = 40
_TICKS_AT_ONCE: Final = 200_000


class Influence(NamedTuple):
    share: Fraction
    """The move, as a share of the unrounded mid."""
    of_every_tick: bool
    """False if only the likeliest ticks were tried. The true figure may then be larger."""


def largest_influence(window: GatheredWindow) -> Influence | None:
    """The most that one tick moves a fixing. None if leaving out any tick would lose the fixing."""
    kinds = _spot_ticks(window)
    (curve,) = calculate([window])
    if (mid := _unrounded_mid(curve)) is None:
        return None
    count = sum(map(len, kinds))
    tried = max(_MOST_WORK // count, _FEWEST_TRIED)
    variants = _each_without_one(window, kinds, float(mid), _sampled_at(curve), tried)
    moves: list[Fraction] = []
    while group := list(islice(variants, _TICKS_AT_ONCE // count + 1)):
        moves += (abs(other - mid) for other in map(_unrounded_mid, calculate(group)) if other is not None)
    return Influence(max(moves) / mid, all(len(ticks) <= tried for ticks in kinds)) if moves else None


def _spot_ticks(window: GatheredWindow) -> list[Ticks]:
    """The quotes, and the trades. A contributor's earlier quote is kept, since it may still be live."""
    start_ns, end_ns = window.rules.window_span_ns(window.currency, window.fix_time, window.inputs.edition)
    kinds = (unpack([b for b in window.batches if b.trades == trades]).get(SPOT) for trades in (False, True))
    near = (t.between(start_ns if t.contributor is None else 0, end_ns) for t in kinds if t is not None)
    return [ticks for ticks in near if len(ticks)]


def _each_without_one(
    window: GatheredWindow, kinds: Sequence[Ticks], mid: float, sampled_ns: Integers, tried: int
) -> Iterator[GatheredWindow]:
    for ticks in kinds:
        others = [batch_of([other]) for other in kinds if other is not ticks]
        for row in _likeliest(ticks, mid, window.fix_time * NS_PER_SECOND, sampled_ns, tried):
            rest = ticks.take(np.arange(len(ticks)) != row)
            yield window._replace(batches=[*others, *([batch_of([rest])] if len(rest) else [])])


def _likeliest(ticks: Ticks, mid: float, fix_ns: int, sampled_ns: Integers, count: int) -> Integers:
    """The rows that rank highest on any of the ways in which a method can lean on one tick.

    Those that stood when a sample was taken come first.
    """
    price = np.where((ticks.bid > 0) & (ticks.ask > 0), ticks.bid / 2 + ticks.ask / 2, np.nan)
    away = np.nan_to_num(price - mid * 10.0**ticks.places)
    jump = np.nan_to_num(abs(np.diff(price, prepend=price[0])))
    standing = np.diff(ticks.time_ns, append=ticks.time_ns[-1] + NS_PER_SECOND)
    size = ticks.size.at_one_scale()[0].astype(float) if ticks.trades and ticks.size else 1
    nearness = 1 / (abs(ticks.time_ns - fix_ns) + NS_PER_SECOND)
    crosses = np.diff(np.sign(away), prepend=0) != 0
    scores = abs(away) * size, jump * standing, abs(away) * standing, nearness, crosses * standing
    standing_then = ticks.time_ns[ticks.time_ns.searchsorted(fix_ns + sampled_ns, "right") - 1]
    unsampled = ~np.isin(ticks.time_ns, standing_then)
    ranked = np.stack([np.lexsort((-score, unsampled))[:count] for score in (*scores, jump)], axis=1)
    return np.array(list(dict.fromkeys(ranked.ravel().tolist()))[:count])


def _sampled_at(curve: Curve) -> Integers:
    """The moments of the samples, counted from the fix time. Empty if the method averages each second."""
    working, moments = curve.working(SPOT), [np.zeros(0, np.int64)]
    if working and not working.observation.instrument.edition.blocks.by_second:
        moments += (
            side.sampled.time_ns for part in working.observation.worked().parts for side in part.sides
        )
    return np.concatenate(moments)


def _unrounded_mid(curve: Curve) -> Fraction | None:
    spot, working = curve.rates.find(SPOT), curve.working(SPOT)
    average = working.observation.average if working and spot and spot.status == "fixed" else None
    return average and (average.bid + average.ask) / 2
