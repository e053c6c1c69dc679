"""Pairs and tenors."""

import re
from typing import Final, Self

from fxfix.rules.errors import InputError

VEHICLE: Final = "USD"
"""Every currency is fixed against this one, and every cross goes through it."""

SPOT: Final = "SPOT"
TOMORROW: Final = "TOM"
OVERNIGHT: Final = "ON"
TOM_NEXT: Final = "TN"
SPOT_NEXT: Final = "SN"
BEFORE_SPOT: Final = (OVERNIGHT, TOM_NEXT)
AFTER_SPOT: Final = (
    SPOT_NEXT, "1W", "2W", "3W", "1M", "2M", "3M", "4M", "5M", "6M", "9M", "1Y", "18M", "2Y", "3Y", "5Y",
)  # fmt: skip
QUOTED_TENORS: Final = (SPOT, *BEFORE_SPOT, *AFTER_SPOT)
TENORS: Final = (SPOT, TOMORROW, *BEFORE_SPOT, *AFTER_SPOT)

_OTHER_NAMES: Final = {
    "": SPOT,
    "SP": SPOT,
    "SPT": SPOT,
    "SW": "1W",
    "12M": "1Y",
    "24M": "2Y",
    "36M": "3Y",
    "60M": "5Y",
}
_PAIR: Final = re.compile(r"([A-Z]{3})[/_\-. ]?([A-Z]{3})")


def parse_tenor(text: str) -> str:
    name = text.strip().upper().replace("/", "")
    tenor = _OTHER_NAMES.get(name, name)
    if tenor not in TENORS:
        raise InputError(f'"{text}" is not a known tenor', f"Use one of {', '.join(TENORS)}.")
    return tenor


class Pair(str):
    """Six capitals, such as EURUSD: the price of one base in units of the quote currency."""

    __slots__ = ()

    @classmethod
    def of(cls, base: str, quote: str) -> Self:
        return cls(base + quote)

    @classmethod
    def parse(cls, text: str) -> Self:
        match = _PAIR.fullmatch(text.strip().upper())
        if not match or match[1] == match[2]:
            raise InputError(f'"{text}" is not a currency pair', "Write two currency codes, such as EURUSD.")
        return cls.of(match[1], match[2])

    @property
    def base(self) -> str:
        return self[:3]

    @property
    def quote(self) -> str:
        return self[3:]

    @property
    def leg_currencies(self) -> tuple[str, ...]:
        """The pair's currencies other than the dollar: EUR for EURUSD, EUR and JPY for EURJPY."""
        base, quote = self[:3], self[3:]
        return (quote,) if base == VEHICLE else (base,) if quote == VEHICLE else (base, quote)

    @property
    def is_cross(self) -> bool:
        return VEHICLE not in (self[:3], self[3:])

    @property
    def owner(self) -> str:
        """The currency whose aggregate holds this pair's ticks and rates."""
        return self[:3] if self[3:] == VEHICLE else self[3:]

    def inverted(self) -> "Pair":
        return Pair.of(self.quote, self.base)
