"""A plug-in written for the first release. Never change it: it stands for those that users have."""

from fractions import Fraction

from fxfix.rules.averaging import AveragingMethod, SecondPrices, WindowShape, weighted_mean
from fxfix.rules.outcomes import FROM_FIXINGS, FROM_TICKS, Action, Condition, Outcome, Situation


def _trimmed_mean(prices: SecondPrices, shape: WindowShape) -> Fraction | None:
    """Drops the highest and the lowest second, and counts the later half of the window twice."""
    middle = (shape.first + shape.last) // 2
    by_price = sorted(
        (Fraction(total, count), 1 + (second > middle))
        for second, total, count in zip(prices.seconds, prices.sums, prices.counts, strict=True)
    )[1:-1]
    if not by_price:
        return None
    return sum(price * weight for price, weight in by_price) / sum(weight for _, weight in by_price)


def _squares(shape: WindowShape) -> list[int]:
    return [n * n for n in range(1, shape.last - shape.first + 2)]


def _minute(situation: Situation) -> str:
    return "half-past" if situation.fix_time % 3600 else "on-the-hour"


def _fix_on_the_hour(situation: Situation) -> Action:
    return Action.CARRY if situation.fix_time % 3600 else Action.FIX


def _derive_if_live(situation: Situation) -> Action:
    _, _, _, _, _, _, _, _, _, legs, *_ = situation
    return Action.DERIVE if legs == "live" else Action.NOTHING


TRIMMED = AveragingMethod(_trimmed_mean)
SQUARES = weighted_mean(_squares)
LAST_SECOND = AveragingMethod(
    lambda prices, _: Fraction(prices.sums[-1], prices.counts[-1]) if prices.seconds else None,
    lambda shape: [0] * (shape.last - shape.first) + [1],
)
MINUTE = Condition(_minute, ("on-the-hour", "half-past"))
FIX_ON_THE_HOUR = Outcome(_fix_on_the_hour, FROM_TICKS, True)
DERIVE_IF_LIVE = Outcome(_derive_if_live, FROM_FIXINGS)
