"""What a transition can ask about a closing window, and what it can make of it."""

from collections.abc import Callable
from enum import Enum, auto
from typing import Final, NamedTuple

from attrs import frozen

from fxfix.rules.engine.registry import Registry
from fxfix.rules.instruments import Pair

FORWARDS: Final = ("points", "outright")
FROM_TICKS: Final = ("spot", *FORWARDS)
FROM_FIXINGS: Final = ("tomorrow", "peg", "cross")
INSTRUMENTS: Final = (*FROM_TICKS, *FROM_FIXINGS)
FALL_BACK: Final = "fall-back"


class Situation(NamedTuple):
    """The facts about one instrument at one fix time. Those that do not apply to it are None."""

    instrument: str
    pair: Pair
    tenor: str
    fix_time: int
    classes: tuple[str, ...]
    local_market: str | None = None
    market: str | None = None
    edition_carries: bool | None = None
    deliverable: bool | None = None
    legs: str | None = None
    before_spot: bool | None = None
    tenor_exists: bool | None = None
    edition: str | None = None
    too_few_ticks: bool | None = None
    too_little_size: bool | None = None
    too_few_contributors: bool | None = None


class Action(Enum):
    FIX = auto()
    FIX_QUOTED_SIDE = auto()
    """A forward's quoted side is fixed, and its derived side is carried."""
    CARRY = auto()
    CARRY_QUOTED_SIDE = auto()
    """A forward's quoted side is carried, and the other is derived from the current spot."""
    DERIVE = auto()
    NOTHING = auto()
    FALL_BACK = auto()
    """The window is decided again, under the edition that the transition names."""


@frozen
class Condition:
    read: Callable[[Situation], object]
    """The fact's value. A tuple stands for several values, any of which may match."""
    values: tuple[object, ...] | None = None
    """All that it can be, where that is a closed list."""
    instruments: tuple[str, ...] = INSTRUMENTS


@frozen
class Outcome:
    decide: Callable[[Situation], Action]
    instruments: tuple[str, ...] = INSTRUMENTS
    needs_active_market: bool = False


CONDITIONS: Final = Registry[Condition]("condition", "fxfix.conditions", Condition)
CONDITIONS.add("instrument", Condition(lambda s: s.instrument, INSTRUMENTS))
CONDITIONS.add(
    "currency", Condition(lambda s: (s.pair.base, s.pair.quote) if s.pair.is_cross else s.pair.owner)
)
CONDITIONS.add("class", Condition(lambda s: s.classes))
CONDITIONS.add("pair", Condition(lambda s: s.pair))
CONDITIONS.add("tenor", Condition(lambda s: s.tenor))
CONDITIONS.add("local_market", Condition(lambda s: s.local_market, ("open", "closed"), FROM_TICKS))
CONDITIONS.add("market", Condition(lambda s: s.market, ("active", "inactive", "too-few-sources"), FROM_TICKS))
CONDITIONS.add("edition_carries", Condition(lambda s: s.edition_carries, (True, False), FROM_TICKS))
CONDITIONS.add("deliverable", Condition(lambda s: s.deliverable, (True, False), FROM_TICKS))
CONDITIONS.add("legs", Condition(lambda s: s.legs, ("live", "carried"), FROM_FIXINGS))
CONDITIONS.add("before_spot", Condition(lambda s: s.before_spot, (True, False), ("tomorrow",)))
CONDITIONS.add("tenor_exists", Condition(lambda s: s.tenor_exists, (True, False), ("points",)))
CONDITIONS.add("edition", Condition(lambda s: s.edition, None, FROM_TICKS))
CONDITIONS.add("too_few_ticks", Condition(lambda s: s.too_few_ticks, (True, False), FROM_TICKS))
CONDITIONS.add("too_little_size", Condition(lambda s: s.too_little_size, (True, False), FROM_TICKS))
CONDITIONS.add("too_few_contributors", Condition(lambda s: s.too_few_contributors, (True, False), FROM_TICKS))

OUTCOMES: Final = Registry[Outcome]("outcome", "fxfix.outcomes", Outcome)
OUTCOMES.add("fix", Outcome(lambda _: Action.FIX, FROM_TICKS, needs_active_market=True))
OUTCOMES.add("fix-quoted-side", Outcome(lambda _: Action.FIX_QUOTED_SIDE, FORWARDS, needs_active_market=True))
OUTCOMES.add("carry-forward", Outcome(lambda _: Action.CARRY, FROM_TICKS))
OUTCOMES.add("carry-quoted-side", Outcome(lambda _: Action.CARRY_QUOTED_SIDE, FORWARDS))
OUTCOMES.add(FALL_BACK, Outcome(lambda _: Action.FALL_BACK, FROM_TICKS))
OUTCOMES.add("derive", Outcome(lambda _: Action.DERIVE, FROM_FIXINGS))
OUTCOMES.add("no-fixing", Outcome(lambda _: Action.NOTHING))


def is_built_in(function: Callable[[Situation], object]) -> bool:
    """No built-in condition reads the fix time, and no built-in outcome reads anything.

    A plug-in's may, so its answers are not reused.
    """
    return getattr(function, "__module__", None) == __name__
