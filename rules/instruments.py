"""Pairs and tenors."""

import re
from functools import cache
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
"""The usual tenors. Any other whole number of weeks, months or years is a tenor too."""

_NAMED: Final = (SPOT, TOMORROW, OVERNIGHT, TOM_NEXT, SPOT_NEXT)
_OTHER_NAMES: Final = {"": SPOT, "SP": SPOT, "SPT": SPOT, "SW": "1W"}
_PERIOD: Final = re.compile(r"0*([1-9]\d{0,3})([WMY])", re.ASCII)
_SIXTEENTHS_OF_A_DAY: Final = {"W": 112, "M": 487, "Y": 5844}
_LONGEST_TENOR: Final = "100Y"
_PAIR: Final = re.compile(r"([A-Z]{3})[/_\-. ]?([A-Z]{3})")


def parse_tenor(text: str) -> str:
    """A tenor in its one spelling: "o/n" gives ON, and "24m" gives 2Y."""
    name = text.strip().upper().replace("/", "")
    if (name := _OTHER_NAMES.get(name, name)) in _NAMED:
        return name
    if period := _PERIOD.fullmatch(name):
        count, unit = int(period[1]), period[2]
        tenor = f"{count // 12}Y" if unit == "M" and count % 12 == 0 else f"{count}{unit}"
        if tenor_order(tenor) <= tenor_order(_LONGEST_TENOR):
            return tenor
    raise InputError(
        f'"{text}" is not a known tenor',
        f"Use {', '.join(_NAMED)}, or weeks, months or years up to {_LONGEST_TENOR}, such as 2W, 7M or 10Y.",
    )


@cache
def tenor_order(tenor: str) -> int:
    """A key that sorts tenors as they are published: SPOT, TOM, ON, TN, SN, then by length."""
    return _NAMED.index(tenor) if tenor in _NAMED else int(tenor[:-1]) * _SIXTEENTHS_OF_A_DAY[tenor[-1]]


def is_after_spot(tenor: str) -> bool:
    return tenor_order(tenor) >= tenor_order(SPOT_NEXT)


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
