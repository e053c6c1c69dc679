"""How a currency's forwards are quoted and rounded."""

from fractions import Fraction
from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, gt, in_, le, optional

from fxfix.rules.engine.vocabulary import parameter_group
from fxfix.rules.instruments import BEFORE_SPOT, SPOT_NEXT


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
    check_forward_quotes: bool = True
    """Refuse points that look like outrights, and the reverse."""
    largest_premium: Fraction = field(default=Fraction(3, 20), validator=gt(Fraction(0)))
    """The share above spot beyond which a short outright is refused. Each year of tenor adds twice this."""

    @property
    def divisor_digits(self) -> int | None:
        return None if self.points_divisor is None else len(str(self.points_divisor)) - 1

    def quoted_as(self, tenor: str) -> Literal["points", "outright"]:
        return "points" if tenor in BEFORE_SPOT else self.forward_quote

    def places_of_points(self, tenor: str) -> int:
        return self.short_points_places if tenor in (*BEFORE_SPOT, SPOT_NEXT) else self.points_places
