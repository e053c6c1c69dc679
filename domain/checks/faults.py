"""What a check finds wrong with a source, and how a user is told."""

from collections.abc import Callable, Iterable
from datetime import datetime
from typing import Final

from attrs import frozen

from fxfix.domain.ticks.columns import Mask, Ticks
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND, iso

FUTURE: Final = "future"
STRAY_TIME: Final = "stray-time"
LEVEL: Final = "level"
CHECKS: Final = (FUTURE, STRAY_TIME, LEVEL)


class CheckFailedError(InputError):
    """A source was read, and its ticks fail a check."""


@frozen
class Fault:
    """One pair's ticks of a period that fail a check. Both ends are inclusive."""

    check: str
    pair: Pair
    first_ns: int
    last_ns: int
    explain: Callable[[Ticks, int], str]
    """Says what is wrong with one of these ticks, which is given by its row."""
    remedy: str
    prices: Callable[[Ticks], Mask] | None = None
    """Picks the implausible prices. Without it, every tick of the period is at fault."""

    def among(self, ticks: Ticks) -> Mask:
        within = (ticks.time_ns >= self.first_ns) & (ticks.time_ns <= self.last_ns)
        return within & self.prices(ticks) if self.prices and within.any() else within


@frozen(kw_only=True)
class FailedCheck:
    """A source's ticks of one pair that fail a check. `place` and `cause` are those of the first of them."""

    check: str
    pair: str
    ticks: int
    first: datetime
    last: datetime
    place: str
    cause: str
    remedy: str

    def refusal(self) -> "CheckFailedError":
        way_in = f'If the ticks are right, add `waive="{self.check}"`.'
        return CheckFailedError(self.cause, f"{self.remedy} {way_in}", self.place)


def checks_named(names: str | Iterable[str]) -> frozenset[str]:
    """The checks that a user waives."""
    wanted = frozenset([names] if isinstance(names, str) else names)
    if unknown := sorted(map(str, wanted.difference(CHECKS))):
        raise InputError(
            f'"{unknown[0][:40]}" is not a check', f"Waive {', '.join(CHECKS[:-1])} or {CHECKS[-1]}."
        )
    return wanted


def stamp_of(ticks: Ticks, row: int) -> str:
    return iso(int(ticks.time_ns[row]) // NS_PER_SECOND)
