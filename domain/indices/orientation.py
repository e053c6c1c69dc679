"""Telling a rate from its inverse."""

from datetime import date
from decimal import Decimal
from fractions import Fraction
from typing import Final

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import Pair
from fxfix.rules.terms.indices import MemberTerms

_LEAST_FLIP: Final = Fraction(112, 100)
"""Nearer to parity than this, a real move and a flip look alike."""


def looks_inverted(pair: Pair, mid: Decimal, day: date, book: RuleBook) -> bool:
    """The rate is outside the pair's usual range, and its inverse is inside."""
    base, quote = (book.terms(MemberTerms, day, code).usual_per_dollar for code in (pair.base, pair.quote))
    if base is None or quote is None:
        return False
    low, high, rate = quote.low / base.high, quote.high / base.low, Fraction(mid)
    return not low <= rate <= high and low <= 1 / rate <= high


def flips(before: Decimal, after: Decimal) -> bool:
    """A large move that lands on the inverse of where it began."""
    move = size_of_move(before, after)
    off_inverse = abs(Fraction(before) * Fraction(after) - 1)
    return move > _LEAST_FLIP and 5 * off_inverse < min(move - 1, Fraction(1))


def size_of_move(before: Decimal, after: Decimal) -> Fraction:
    """The larger rate over the smaller."""
    return Fraction(max(before, after)) / Fraction(min(before, after))


def inverted_remedy(pair: Pair) -> str:
    return (
        f"{pair} is the number of {pair.quote} for one {pair.base}: invert the rates, or name the pair "
        f"{pair.inverted()}. If they are right, widen usual_per_dollar in an overlay."
    )
