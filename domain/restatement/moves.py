"""How far a rate moves between two versions of one fix time's rates."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from fxfix.domain.events.cases import Impact
from fxfix.domain.prices import exact_basis_points, to_places
from fxfix.domain.publications import FixTimeRates
from fxfix.domain.rates import Rate, RateKey
from fxfix.rules.instruments import SPOT, TOMORROW, Pair, tenor_order
from fxfix.rules.schedule import iso


class Move(NamedTuple):
    fix_time: int
    before: Rate | None
    after: Rate | None
    pip_places: int

    @property
    def rate(self) -> Rate:
        return next(rate for rate in (self.after, self.before) if rate)

    @property
    def kind(self) -> str:
        rate = self.rate
        if not rate.is_own:
            return "cross" if rate.pair.is_cross else "peg"
        if rate.tenor != SPOT:
            return "value-tomorrow" if rate.tenor == TOMORROW else "forward"
        return (
            "carried spot" if all(r.status == "carried" for r in (self.before, self.after) if r) else "spot"
        )

    @property
    def mids(self) -> tuple[Decimal, Decimal] | None:
        old, new = (rate.mid if rate else None for rate in (self.before, self.after))
        return None if old is None or new is None else (old, new)

    @property
    def pips(self) -> Decimal | None:
        if self.mids is None:
            return None
        return to_places((Fraction(self.mids[1]) - Fraction(self.mids[0])) * 10**self.pip_places, 2)

    @property
    def widest(self) -> Fraction | None:
        """In basis points, the move of the bid or the ask, whichever is further."""
        if not (self.before and self.after and (old := self.before.price) and (new := self.after.price)):
            return None
        sides = (exact_basis_points(old.bid, new.bid), exact_basis_points(old.ask, new.ask))
        return max((abs(side) for side in sides if side is not None), default=None)

    @property
    def changes_terms(self) -> bool:
        """Whether the rate appears, is withdrawn, or settles on another day."""
        return not (self.before and self.after) or self.before.value_date != self.after.value_date

    def __str__(self) -> str:
        dates = ""
        if self.before and self.after and self.changes_terms:
            dates = f", value {self.before.value_date} -> {self.after.value_date}"
        return f"{iso(self.fix_time)} {self.before or 'nothing'} -> {self.after or 'withdrawn'}{dates}"


def moves_of(impact: Impact) -> Iterator[Move]:
    for revised in impact.rates:
        old, new = ({rate.key: rate for rate in sheet} for sheet in (revised.before, revised.after))
        for key in sorted(old | new, key=_in_order):
            yield Move(revised.fix_time, old.get(key), new.get(key), revised.pip_places[key[0]])


def moved_keys(old: dict[RateKey, Rate], new: dict[RateKey, Rate]) -> list[RateKey]:
    return sorted((key for key in old | new if old.get(key) != new.get(key)), key=_in_order)


def pip_places(pair: Pair, before: FixTimeRates, after: FixTimeRates) -> int:
    """A pip is the last published place of the spot bid."""
    curves = before.get(pair, {}), after.get(pair, {})
    rates = [curve[SPOT] for curve in curves if SPOT in curve] or [r for c in curves for r in c.values()]
    return next((rate.price.places for rate in rates if rate.price), 0)


def _in_order(key: RateKey) -> tuple[bool, Pair, int]:
    """Dollar pairs before crosses, and each pair by tenor."""
    return key[0].is_cross, key[0], tenor_order(key[1])
