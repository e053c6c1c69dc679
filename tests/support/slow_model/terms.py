"""What the model is told about a market: plain values, which a test also gives the product as rules."""

from dataclasses import dataclass, field
from datetime import time, timedelta
from fractions import Fraction


@dataclass(frozen=True)
class Currency:
    pair: str
    """Its dollar pair, the way round that it is fixed."""
    places: int = 4
    keeps_half_digit: bool = False
    kind: str = "other"
    """Or "g10" or "metal", which have windows of their own."""
    edition: str = "2024-03"
    hours: tuple[time, time] | None = None
    """When its local market opens and closes, in UTC."""
    weekend: tuple[str, ...] = ("Saturday", "Sunday")
    peg: tuple[str, Fraction] | None = None
    """Its anchor, and its own units for one of the anchor."""
    deliverable: bool = True
    quoted_in_outrights: bool = False
    outrights_to_nearest: bool = False
    divisor_digits: int = 4
    """The points divisor is ten to this power."""
    points_places: int = 2
    short_points_places: int = 3
    value_tomorrow: bool = False
    delay: int = 2
    """Days from trade to spot."""
    unpublished_tenors: tuple[str, ...] = ()
    alignment_swaps: tuple[str, ...] = ("ON", "TN", "SN")
    crosses_keep_points: bool = True
    bad_print_percent: int | None = 2
    refuses_unsound: bool = True
    """Whether a rate that is crossed, or not above zero, is withheld."""
    dates_quoted_side: bool = True
    carry_limit: timedelta = timedelta(days=30)

    def quoted_in_points(self, tenor):
        return tenor != "SPOT" and (tenor in ("ON", "TN") or not self.quoted_in_outrights)

    def places_of_points(self, tenor):
        return self.short_points_places if tenor in ("ON", "TN", "SN") else self.points_places

    def is_open(self, fix_time):
        if self.hours is None:
            return True
        (opens, closes), clock = self.hours, fix_time.time()
        opened_on = fix_time - timedelta(days=1 if clock <= closes < opens else 0)
        if f"{opened_on:%A}" in self.weekend:
            return False
        if clock == opens:
            return self.edition != "2024-03"  # The one edition whose window ends before the fix time.
        return opens < clock <= closes if opens < closes else clock > opens or clock <= closes


@dataclass(frozen=True)
class Cross:
    forwards: bool = False
    places: int | None = None


@dataclass(frozen=True)
class Terms:
    currencies: dict[str, Currency]
    """By code. A pegged currency comes after its anchor."""
    crosses: dict[str, Cross] = field(default_factory=dict)
    cross_digits: int = 5
