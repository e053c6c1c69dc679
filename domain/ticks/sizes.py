"""The sizes of ticks: amounts of the base currency, held exactly."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import Any, Final

import numpy as np
from attrs import frozen
from numpy.typing import NDArray

from fxfix.domain.price_columns import Integers, Mask

SIZE_DIGITS: Final = 18
"""The most digits that one size has, and the most decimal places."""


@frozen(eq=False)
class Sizes:
    """A column of sizes, each `units / 10**places` in its fewest places. Zero means that none was stated.

    Each size keeps its own scale, so 0.00000001 and 5,000,000,000,000 can lie in one window.
    """

    units: Integers
    places: Integers

    @classmethod
    def unstated(cls, count: int) -> "Sizes":
        return cls(np.zeros(count, np.int64), np.zeros(count, np.int64))

    @classmethod
    def of(cls, amounts: Iterable[Decimal | int | str]) -> "Sizes":
        """Sizes from a few amounts, such as a rule test's. Raises ValueError for a bad one."""
        return cls(*np.array([size_parts(Decimal(each)) for each in amounts], np.int64).reshape(-1, 2).T)

    @classmethod
    def joined(cls, parts: Sequence["Sizes"]) -> "Sizes":
        return cls(np.concatenate([p.units for p in parts]), np.concatenate([p.places for p in parts]))

    def __len__(self) -> int:
        return len(self.units)

    def __getitem__(self, rows: Integers | Mask | slice) -> "Sizes":
        return Sizes(self.units[rows], self.places[rows])

    def at_one_scale(self) -> tuple[NDArray[Any], int]:
        """The sizes as integers, and the decimal places that they share: 1.5 and 2 give ([15, 20], 1).

        The integers have 64 bits if twice their sum fits in that. Otherwise they are Python's, which have
        no limit. A product with a price needs a check of its own.
        """
        places = int(self.places.max(initial=0))
        lacking = places - int(self.places.min(initial=places))
        fits = int(self.units.max(initial=0)) * 10**lacking * len(self) < 2**62
        units: NDArray[Any] = self.units if fits else self.units.astype(object)
        return units * (10 ** (places - self.places)).astype(units.dtype) if lacking else units, places

    def total(self) -> Decimal:
        units, places = self.at_one_scale()
        return Decimal(f"{units.sum()}E-{places}")

    def amounts(self) -> list[Decimal]:
        """Each size as a number to show."""
        rows = zip(self.units.tolist(), self.places.tolist(), strict=True)
        return [Decimal(f"{units}E-{places}") for units, places in rows]


def size_parts(amount: Decimal) -> tuple[int, int]:
    """An amount's units and its fewest decimal places: 2.50 gives (25, 1)."""
    if amount.is_finite() and amount >= 0 and (not amount or abs(amount.adjusted()) <= SIZE_DIGITS):
        whole, _, fraction = f"{amount or 0:f}".partition(".")
        fraction = fraction.rstrip("0")
        if (units := int(whole + fraction)) < 10**SIZE_DIGITS and len(fraction) <= SIZE_DIGITS:
            return units, len(fraction)
    raise ValueError(f"a size is not negative, and has at most {SIZE_DIGITS} digits")
