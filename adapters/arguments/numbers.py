"""Numbers as users give them. Each has a limit, so that none can overflow a column or stall a command."""

from numbers import Integral
from typing import Final, TypeVar

from fxfix.rules.errors import InputError

LARGEST: Final = 2**62

Number = TypeVar("Number", int, int | None)


def whole_number(argument: str, number: Number, least: int = 0, most: int = LARGEST) -> Number:
    """Returns the number, or None, as it is. `argument` names it in the error."""
    if number is not None and not (isinstance(number, Integral) and least <= number <= most):
        remedy = f"Give a whole number from {least}{'' if most == LARGEST else f' to {most}'}."
        raise InputError(f"`{argument}=` is out of range", remedy)
    return number
