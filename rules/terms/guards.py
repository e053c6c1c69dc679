"""Guards that keep a plainly wrong number out of a fixing. Each is off unless a rule book turns it on."""

from fractions import Fraction

from attrs import field, frozen
from attrs.validators import ge, gt, le, optional

from fxfix.rules.engine.vocabulary import parameter_group


@parameter_group(scoped=True)
@frozen(kw_only=True)
class GuardTerms:
    bad_print_percent: Fraction | None = field(default=None, validator=optional(gt(Fraction(0))))
    """How far a bad print lies from the prices before and after it, which agree to within as much."""
    bad_print_ticks: int = field(default=3, validator=[ge(1), le(100)])
    """The longest run of bad prints. A longer one is a move of the market."""
    bad_print_edge_factor: Fraction = field(default=Fraction(2), validator=gt(Fraction(1)))
    """At either end of a window, a bad print is over this many times too high or too low."""
    refuse_crossed_or_zero: bool = False
    """Whether a rate must have a bid above zero and no higher than its ask."""
    carry_limit_days: int | None = field(default=None, validator=optional([ge(1), le(36_500)]))
    """A rate is not carried once the fixing that it copies is this old."""
    carry_dates_quoted_side: bool = False
    """Whether a forward's carried points or outright keep their own age, apart from that of its spot."""
    carry_ended_peg: bool = False
    """Whether a currency whose peg has ended carries its last pegged rate until it has ticks."""

    @property
    def bad_print_share(self) -> Fraction | None:
        """The least that a bad print lies from another price, at an end of the window or within it."""
        return self.bad_print_percent and min(self.bad_print_percent / 100, self.bad_print_edge_factor - 1)
