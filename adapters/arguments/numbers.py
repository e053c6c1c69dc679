"""Numbers as users give them. Each has a limit, so that none can overflow a column or stall a command."""

from decimal import Decimal, InvalidOperation
from numbers import Integral
from typing import Final, TypeVar

from fxfix.rules.errors import InputError

LARGEST: Final = 2**62
MOST_DIGITS: Final = 60
"""On either side of a decimal point."""

Number = TypeVar("Number", int, int | None)


def whole_number(argument: str, number: Number, least: int = 0, most: int = LARGEST) -> Number:
    """Returns the number, or None, as it is. `argument` names it in the error."""
    if number is not None and not (isinstance(number, Integral) and least <= number <= most):
        remedy = f"Give a whole number from {least}{'' if most == LARGEST else f' to {most}'}."
        raise InputError(f"`{argument}=` is out of range", remedy)
    return number


def decimal_number(argument: str, given: Decimal | float | str) -> Decimal:
    """Refuses a number such as 1e999999999, which exact arithmetic would write out in full."""
    try:
        number = Decimal(str(given) if isinstance(given, float) else given)
    except (InvalidOperation, TypeError, ValueError):
        number = Decimal("NaN")
    if not number.is_finite() or max(number.adjusted() + 1, -int(number.as_tuple().exponent)) > MOST_DIGITS:
        remedy = f"Write it like 0.5, with at most {MOST_DIGITS} digits on either side of the point."
        raise InputError(f"`{argument}=` is not a usable number", remedy)
    return number
