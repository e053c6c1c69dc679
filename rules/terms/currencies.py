"""A currency's spot conventions, peg and local hours."""

from datetime import date, time
from fractions import Fraction
from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, gt, le

from fxfix.rules.engine.vocabulary import ZoneName, parameter_group


@frozen(kw_only=True, cache_hash=True)
class Peg:
    anchor: str
    rate: Fraction = field(validator=gt(Fraction(0)))
    """Units of the pegged currency for one of the anchor."""


@frozen(kw_only=True)
class LocalHours:
    """A local market's hours: open < fix time <= close, on its own clock. It may close after midnight."""

    zone: ZoneName
    open: time
    close: time
    daylight_open: time | None = None
    daylight_close: time | None = None

    def __attrs_post_init__(self) -> None:
        if self.open == self.close:
            raise ValueError(
                "open and close are the same; write local_hours = false for a market that never closes"
            )


@parameter_group(scoped=True)
@frozen(kw_only=True)
class SpotTerms:
    listed: bool
    edition: str
    places: int = field(validator=[ge(0), le(10)])
    mid: Literal["half-digit", "same-places"]
    pricing_source: str
    peg: Peg | None = None
    local_hours: LocalHours | None = None
    local_closures: tuple[date, ...] = ()
    opening_fix: bool = False
    """Whether the fix at the very opening time is live, in an edition whose window includes the fix time."""
    withdrawn: bool = False
    closed_on_own_weekend: bool = False
    """Whether a market with local hours is shut on the days of its `weekend`, as Riyadh is on Fridays."""
