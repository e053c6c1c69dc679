"""Which of a file's columns holds the time, the pair, each price and so on."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Final, Self, TypeAlias

from attrs import frozen

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.headings import ROLES, USUAL_HEADINGS, heading_key, usual_role
from fxfix.rules.errors import InputError

Positions: TypeAlias = dict[str, int]
"""Each column's index, by what it holds: {"time": 0, "bid": 2, "ask": 3}."""

PRICES: Final = ("bid", "ask", "value")
_UNUSED: Final = ("", "-", "_")
_EXAMPLES: Final = 'Write `columns="time,-,bid,ask"` or `columns="bid=Buy,ask=Sell"`.'


@frozen
class ColumnChoice:
    """The columns that a user or a layout names. The rest are found by their usual headings."""

    in_order: tuple[str, ...] = ()
    by_heading: tuple[tuple[str, str], ...] = ()

    @classmethod
    def parse(cls, text: str) -> Self:
        parts = [part.partition("=") for part in text.split(",")] if text.strip() else []
        roles = ["" if name.strip() in _UNUSED else _role_named(name) for name, _, _ in parts]
        if twice := [role for role in roles if role and roles.count(role) > 1]:
            raise InputError(f"the columns name {twice[0]} twice", _EXAMPLES)
        if any(equals for _, equals, _ in parts):
            if not all(roles) or not all(equals for _, equals, _ in parts):
                raise InputError("the columns are given partly by order and partly by heading", _EXAMPLES)
            return cls(
                by_heading=tuple((role, part[2].strip()) for role, part in zip(roles, parts, strict=True))
            )
        choice = cls(tuple(roles))
        if roles and (lacking := missing(choice.positions(()), one_side_will_do=True)):
            raise InputError(f"the columns name no {' or '.join(lacking)}", _EXAMPLES)
        return choice

    def positions(self, headings: Sequence[str]) -> Positions:
        return dict(_positions(self, tuple(headings)))

    def unmet(self, headings: Sequence[str]) -> list[str]:
        """The headings that were asked for and are not there."""
        return [name for _, name in self.by_heading if name not in _UNUSED and not _indexes(name, headings)]

    def rivals(self, headings: Sequence[str]) -> tuple[str, str, str] | None:
        """A role that two columns could equally fill, and their headings: ("bid", "Bid", "Bid px")."""
        positions, chosen = self.positions(headings), dict(self.by_heading)
        for role, index in () if self.in_order else positions.items():
            if role in chosen:
                claims = _indexes(chosen[role], headings)
            elif role in PRICES:
                claims = [other for other, heading in enumerate(headings) if usual_role(heading) == role]
            else:
                claims = _same_key(headings[index], headings)
            for other in claims:
                if other not in positions.values():
                    return role, headings[index], headings[other]
        return None


def _role_named(name: str) -> str:
    if role := usual_role(name):
        return role
    raise InputError(
        f"{quoted(name)} is no column that fxfix reads", f"Use {', '.join(USUAL_HEADINGS)} or -."
    )


def _same_key(name: str, headings: Sequence[str]) -> list[int]:
    return [index for index, heading in enumerate(headings) if heading_key(heading) == heading_key(name)]


def _indexes(name: str, headings: Sequence[str]) -> list[int]:
    return [index for index, heading in enumerate(headings) if heading == name] or _same_key(name, headings)


@lru_cache(maxsize=256)
def _positions(choice: ColumnChoice, headings: tuple[str, ...]) -> Positions:
    found = {role: index for index, role in enumerate(choice.in_order) if role}
    chosen = dict(choice.by_heading)
    for role, name in chosen.items():
        if name not in _UNUSED and (indexes := _indexes(name, headings)):
            found[role] = indexes[0]
    keys = ["" if index in found.values() else heading_key(name) for index, name in enumerate(headings)]
    claims = [(index, key) for index, key in enumerate(keys) if key in ROLES and not choice.in_order]
    for index, key in sorted(claims, key=lambda claim: USUAL_HEADINGS[ROLES[claim[1]]].index(claim[1])):
        if ROLES[key] not in chosen:
            found.setdefault(ROLES[key], index)
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    found = dict(sorted(found.items(), key=lambda each: each[1]))
    if "bid" in found or "ask" in found:
        return {role: index for role, index in found.items() if role not in ("side", "value")}
    return found


def missing(positions: Positions, *, one_side_will_do: bool = False) -> list[str]:
    sides = [side for side in ("bid", "ask") if side not in positions]
    if (one_side_will_do and len(sides) == 1) or {"side", "value"} <= positions.keys():
        sides = []
    return ([] if "time" in positions else ["time"]) + sides
