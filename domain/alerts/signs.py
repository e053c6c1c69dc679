"""The tests on prices. Each gives its evidence in words, or None."""

from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from typing import Final

from fxfix.domain.fixing.observation import InfluentialPrint
from fxfix.domain.prices import BASIS_POINTS, Quote, UnroundedQuote, to_places
from fxfix.domain.ticks.columns import ABSENT, Ticks
from fxfix.rules.schedule import moment_us
from fxfix.rules.wording import counted

_LISTED: Final = 5


def run_up(before: Quote, fixed: Quote, after: Quote, least_bp: Fraction, share: Fraction) -> str | None:
    """Three consecutive fixings, of which the middle one stands out from both of its neighbours."""
    places = max(before.places, fixed.places, after.places)
    start, peak, end = (
        (q.bid_units + q.ask_units) * 10 ** (places - q.places) for q in (before, fixed, after)
    )
    out, back = peak - start, peak - end
    if out * back <= 0 or abs(out) * BASIS_POINTS < least_bp * start or abs(back) < share * abs(out):
        return None
    mids = ", ".join(f"{quote.mid(half_digit=True):f}" for quote in (before, fixed, after))
    move = f"{'rose' if out > 0 else 'fell'} {_in_basis_points(Fraction(abs(out), start))}"
    given_back = to_places(Fraction(100 * back, out), 0)
    return f"{move} in the half hour to the fix, and gave back {given_back}% of that in the next ({mids})"


def wide_spread(fixed: Quote, earlier: Iterable[Quote], ratio: Fraction) -> str | None:
    """A fixing whose spread is over `ratio` times that of every earlier one. It stops at one that is not."""
    narrower = []
    for quote in earlier:
        # A spread of nothing counts as one pip.
        width = max(quote.ask_units - quote.bid_units, 1) * 10**fixed.places
        if (
            fixed.ask_units - fixed.bid_units
        ) * 10**quote.places * ratio.denominator <= ratio.numerator * width:
            return None
        narrower.append(quote)
    if not narrower:
        return None
    now, before = (to_places(max(map(_spread, some)), fixed.places) for some in ([fixed], narrower))
    return f"was fixed at {fixed.bid:f}/{fixed.ask:f}, a spread of {now:f} after none wider than {before:f}"


def cross_gap(derived: Quote, direct: UnroundedQuote, least_bp: Fraction) -> str | None:
    """A derived cross far from its own ticks. The nearer sides count, so wide spreads alone raise nothing."""
    ours = derived.exact()
    gap = max(direct.bid - ours.ask, ours.bid - direct.ask) / direct.bid
    if gap * BASIS_POINTS < least_bp:
        return None
    theirs = direct.outward(derived.places)
    return (
        f"is derived at {derived.bid:f}/{derived.ask:f}, {_in_basis_points(gap)} from its own ticks' "
        f"{theirs.bid:f}/{theirs.ask:f}"
    )


def bad_prints(ticks: Ticks) -> str:
    listed = [_tick(ticks, row) for row in range(min(len(ticks), _LISTED))] + ["..."] * (len(ticks) > _LISTED)
    return f"{counted(len(ticks), 'bad print')} disregarded: {', '.join(listed)}"


def influential_prints(prints: Iterable[InfluentialPrint]) -> str:
    return "; ".join(
        f"{_tick(tick, 0)}, which alone {'raised' if move > 0 else 'lowered'} the rate by "
        + _in_basis_points(abs(move))
        for tick, move in prints
    )


def _tick(ticks: Ticks, row: int) -> str:
    sides = [int(side[row]) for side in ((ticks.bid,) if ticks.trades else (ticks.bid, ticks.ask))]
    prices = ("-" if units == ABSENT else f"{Decimal(units).scaleb(-ticks.places):f}" for units in sides)
    stamp = moment_us(int(ticks.time_ns[row]) // 1000).replace(tzinfo=None).isoformat()
    return f"{'/'.join(prices)} at {stamp.removesuffix('000')}Z"


def _spread(quote: Quote) -> Fraction:
    return Fraction(quote.ask_units - quote.bid_units, 10**quote.places)


def _in_basis_points(share: Fraction) -> str:
    return f"{to_places(share * BASIS_POINTS, 1)} bp"
