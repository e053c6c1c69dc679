"""How a currency's forwards are quoted and rounded."""

from collections.abc import Iterable
from fractions import Fraction
from functools import cached_property
from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, gt, in_, le, optional

from fxfix.rules.engine.vocabulary import parameter_group
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import (
    AFTER_SPOT,
    BEFORE_SPOT,
    SPOT,
    SPOT_NEXT,
    TOMORROW,
    parse_tenor,
    tenor_order,
)


def are_forward_tenors(_: object, __: object, tenors: Iterable[str]) -> None:
    """An attrs validator. A rule file must spell a tenor as it is published: 1Y, not 12M."""
    for tenor in tenors:
        try:
            spelling = parse_tenor(tenor)
        except InputError as error:
            raise ValueError(error.cause) from None
        if spelling in (SPOT, TOMORROW):
            raise ValueError(f"{spelling} is not a forward that is quoted")
        if spelling != tenor:
            raise ValueError(f'"{tenor}" is written {spelling}')


@parameter_group(scoped=True)
@frozen(kw_only=True)
class ForwardTerms:
    deliverable: bool
    forward_quote: Literal["points", "outright"]
    outright_rounding: Literal["outward", "nearest"]
    points_places: int = field(validator=[ge(0), le(6)])
    short_points_places: int = field(validator=[ge(0), le(6)])
    """For ON, TN and SN."""
    value_tomorrow: bool
    points_divisor: int | None = field(default=None, validator=optional(in_([10**n for n in range(9)])))
    """With none, what is quoted is published alone: points have no outright, and an outright no points."""
    forward_tenors: tuple[str, ...] = field(default=(*BEFORE_SPOT, *AFTER_SPOT), validator=are_forward_tenors)
    """The tenors that are published. Ticks of any other are recorded and disregarded."""
    alignment_swaps: tuple[Literal["ON", "TN", "SN"], ...] = ("TN",)
    """The one-day swaps whose points, singly or end to end, may move spot to the spot date of a cross."""
    crosses_keep_points: bool = False
    """Whether a cross takes its points from this currency's spot and points, and not from its outright.

    The two differ only for an NDF that is quoted outright, while its spot and points are carried.
    """
    check_forward_quotes: bool = True
    """Refuse points that look like outrights, and the reverse."""
    largest_premium: Fraction = field(default=Fraction(3, 20), validator=gt(Fraction(0)))
    """The share above spot beyond which a short outright is refused. Each year of tenor adds twice this."""

    @cached_property
    def divisor_digits(self) -> int | None:
        return None if self.points_divisor is None else len(str(self.points_divisor)) - 1

    @cached_property
    def quoted_tenors(self) -> list[str]:
        """Spot and the published forwards, in the order of publication."""
        return sorted({SPOT, *self.forward_tenors}, key=tenor_order)

    def quoted_as(self, tenor: str) -> Literal["points", "outright"]:
        return "points" if tenor in BEFORE_SPOT else self.forward_quote

    def places_of_points(self, tenor: str) -> int:
        return self.short_points_places if tenor in (*BEFORE_SPOT, SPOT_NEXT) else self.points_places
