"""Which of a file's columns holds the time, the pair, each price and so on."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from functools import lru_cache
from typing import Final, Self, TypeAlias

from attrs import frozen

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.headings import USUAL_HEADINGS, claim_of, heading_key, usual_role
from fxfix.rules.errors import InputError

Positions: TypeAlias = dict[str, int]
"""Each column's index, by what it holds: {"time": 0, "bid": 2, "ask": 3}."""

QUOTE_PRICES: Final = ("bid", "ask", "value")
PRICES: Final = (*QUOTE_PRICES, "price")
SIZES: Final = ("size", "bid_size", "ask_size")
DIRECTION: Final = "direction"
"""The role of a `side` column in a table of trades. It is only checked."""
EVENT: Final = "event"
"""The role of a `type` column beside a `side` column. It tells trades from quotes."""
_UNUSED: Final = ("", "-", "_")
_EXAMPLES: Final = 'Write `columns="time,-,bid,ask"` or `columns="bid=Buy,ask=Sell"`.'


@frozen
class ColumnChoice:
    """The columns that a user or a layout names. The rest are found by their usual headings."""

    in_order: tuple[str, ...] = ()
    by_heading: tuple[tuple[str, str], ...] = ()
    side_is_direction: bool = False
    """The `side` column says who bought, so the rows are trades."""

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
        if roles and (lacking := _missing(choice.positions(()), one_side_will_do=True)):
            raise InputError(f"the columns name no {' or '.join(lacking)}", _EXAMPLES)
        return choice

    def positions(self, headings: Sequence[str]) -> Positions:
        return dict(_positions(self, tuple(headings)))

    def names(self, *roles: str) -> bool:
        """Whether the user or the layout says where any of these is."""
        return bool(self.in_order) or any(role in roles for role, _ in self.by_heading)

    def lacking(self, headings: Sequence[str], is_keyed: bool = False) -> list[str]:
        """The headings that were asked for and are not there, or else the roles that no column fills."""
        unmet = [name for _, name in self.by_heading if name not in _UNUSED and not _indexes(name, headings)]
        one_side_will_do = is_keyed or self.names("bid", "ask")
        return unmet or _missing(self.positions(headings), one_side_will_do=one_side_will_do)

    def rivals(self, headings: Sequence[str]) -> Positions:
        """For each role that two columns could equally fill, the one that `positions` does not give."""
        found: Positions = {}
        positions, chosen = self.positions(headings), dict(self.by_heading)
        if holds_only_trades(positions) and "value" in chosen:
            chosen["price"] = chosen["value"]
        for role, index in () if self.in_order else positions.items():
            if role in (*SIZES, "price") and not holds_only_trades(positions):
                continue
            if role in chosen:
                equals = _indexes(chosen[role], headings)
            elif role == "price":
                equals = _trade_prices(headings, range(len(headings)))
            elif role in PRICES and (own := claim_of(headings[index])):
                claims = enumerate(map(claim_of, headings))
                equals = [
                    at for at, claim in claims if claim and (claim.depth, claim.role) == (own.depth, role)
                ]
            else:
                equals = _same_key(headings[index], headings)
            for other in equals:
                if other not in positions.values():
                    found.setdefault(role, other)
        return found

    def argument(self, changes: Mapping[str, int | None], headings: Sequence[str], width: int = 0) -> str:
        """The `columns=` for this choice with some roles moved to another column or, for None, left out."""
        names = {role: headings[at] for role, at in changes.items() if headings and at is not None}
        can_name = all(headings.count(name) == 1 and _is_nameable(name) for name in names.values())
        if headings and can_name and not self.in_order:
            chosen = dict(self.by_heading) | dict.fromkeys(changes, "-") | names
            return _spelt(f"{role}={name}" for role, name in chosen.items())
        roles = {
            at: role
            for role, at in {**self.positions(headings), **changes}.items()
            if role not in (EVENT, DIRECTION)
        }
        return _spelt(roles.get(at, "-") for at in range(len(headings) or width))


def _is_nameable(heading: str) -> bool:
    """Whether a heading can be typed into `columns=`, in Python or in a shell, as it stands."""
    return heading not in _UNUSED and heading.isprintable() and not re.search(r'[,"`$!\\]', heading)


def _spelt(parts: Iterable[str]) -> str:
    return '`columns="' + ",".join(parts) + '"`'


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
    free = [index for index in range(len(headings)) if index not in found.values() and not choice.in_order]
    claims = sorted((claim, index) for index in free if (claim := claim_of(headings[index])))
    for claim, index in claims:
        if claim.role not in chosen:
            found.setdefault(claim.role, index)
    if "time" not in found and "date" in found:
        found["time"] = found.pop("date")
    if not choice.names("value", "price") and (prices := _trade_prices(headings, free)):
        found["price"] = prices[0]
    if _are_trades(choice, found):
        return _of_trades(choice, found)
    if "side" in chosen or "value" in chosen:
        unused = {"bid", "ask"} if {"side", "value"} <= found.keys() else {"side", "value"}
    else:
        unused = {"side", "value"} if "bid" in found or "ask" in found else set()
    events = [index for claim, index in claims if claim.role == "side" and index not in found.values()]
    if events and "side" in found.keys() - unused:
        found[EVENT] = events[0]
    return _in_order(found, unused | _not_for_quotes(choice, found, headings))


def _in_order(found: Positions, unused: Collection[str]) -> Positions:
    return {role: found[role] for role in sorted(found, key=found.__getitem__) if role not in unused}


def holds_only_trades(positions: Positions) -> bool:
    return "price" in positions and positions.keys().isdisjoint(QUOTE_PRICES)


def _trade_prices(headings: Sequence[str], among: Iterable[int]) -> list[int]:
    """The columns that could hold a trade's price. Beside another, "Value" is the price times the size."""
    found = [index for index in among if usual_role(headings[index]) in ("price", "value")]
    return [index for index in found if heading_key(headings[index]) != "value"] or found


def _are_trades(choice: ColumnChoice, found: Positions) -> bool:
    if "size" not in found or found.keys().isdisjoint(("price", "value")):
        return False
    if "bid" in found or "ask" in found:
        return choice.names("size") and choice.names("value") and not choice.names("bid", "ask", "side")
    return choice.side_is_direction or not {"side", "value"} <= found.keys()


def _of_trades(choice: ColumnChoice, found: Positions) -> Positions:
    price = (
        found["value"]
        if "price" not in found or ("value" in found and choice.names("value"))
        else found["price"]
    )
    direction = {DIRECTION: found["side"]} if choice.side_is_direction else {}
    return _in_order(found | direction | {"price": price}, {*QUOTE_PRICES, "side", "bid_size", "ask_size"})


def _not_for_quotes(choice: ColumnChoice, found: Positions, headings: Sequence[str]) -> set[str]:
    """Beside quotes, a volume or a price may mean many things. Only the plainest headings are read."""

    def is_meant(role: str, key: str) -> bool:
        return role in found and (choice.names(role) or heading_key(headings[found[role]]) == key)

    if "size" in found and "side" not in found and is_meant("price", "tradeprice"):
        return set()
    return {"price"} if is_meant("size", "size") else {"price", "size"}


def _missing(positions: Positions, *, one_side_will_do: bool = False) -> list[str]:
    sides = [side for side in ("bid", "ask") if side not in positions]
    if (
        (one_side_will_do and len(sides) == 1)
        or {"side", "value"} <= positions.keys()
        or "price" in positions
    ):
        sides = []
    return ([] if "time" in positions else ["time"]) + sides
