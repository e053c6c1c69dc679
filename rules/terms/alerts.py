"""When a closed window is put up for review. `false` turns an alert off."""

from fractions import Fraction

from attrs import field, frozen
from attrs.validators import ge, gt, le, optional

from fxfix.rules.engine.vocabulary import parameter_group


@parameter_group(scoped=True)
@frozen(kw_only=True)
class AlertTerms:
    alert_run_up_basis_points: Fraction | None = field(default=None, validator=optional(gt(Fraction(0))))
    alert_reversal_share: Fraction = field(default=Fraction(1), validator=gt(Fraction(0)))
    """How much of a run-up the next fixing must give back."""
    alert_thin_ticks: int | None = field(default=None, validator=optional(ge(1)))
    """A spot window with fewer ticks is thin, if the one before had `alert_thin_ratio` times as many."""
    alert_thin_ratio: int = field(default=1, validator=ge(1))
    alert_spread_ratio: Fraction | None = field(default=None, validator=optional(gt(Fraction(1))))
    alert_spread_fixings: int = field(default=1, validator=[ge(1), le(48)])
    """How many fix times back a spread is compared."""
    alert_carried_fix_times: int | None = field(default=None, validator=optional([ge(1), le(10_000)]))
    alert_silent_feed_seconds: int = field(default=60, validator=[ge(1), le(86_400)])
    """A feed that has delivered no newer tick for this long is shown as silent."""
    alert_cross_basis_points: Fraction | None = field(default=None, validator=optional(gt(Fraction(0))))
    """Between a derived cross and its own ticks. Of two currencies' limits, the wider holds."""
    alert_print_basis_points: Fraction | None = field(default=None, validator=optional(gt(Fraction(0))))
    """A tick is suspect if it lies this far beyond both its neighbours."""
    alert_print_move_basis_points: Fraction = field(default=Fraction(1), validator=gt(Fraction(0)))
    """How far a suspect tick must, alone, move the unrounded bid or ask."""

    @property
    def suspect_print_share(self) -> Fraction | None:
        return self.alert_print_basis_points and self.alert_print_basis_points / 10_000
