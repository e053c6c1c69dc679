"""The ways in which feeds and libraries nest JSON: envelopes, tables and ladders of prices."""

from collections.abc import Callable, Sequence
from decimal import Decimal
from itertools import chain
from typing import Any, Final, NamedTuple, TypeAlias

from fxfix.adapters.tick_files.faults import BrokenRow
from fxfix.adapters.tick_files.formats.json_values import Records
from fxfix.adapters.tick_files.headings import usual_role
from fxfix.adapters.tick_files.values.stamp_forms import is_stamp
from fxfix.adapters.tick_files.values.symbols import known_pair

Pairs: TypeAlias = tuple[tuple[str, Any], ...]
"""A JSON object, as its keys and values in order."""

DEPTH: Final = 4
_LADDERS: Final = ("bids", "asks", "offers")
_LEVELS: Final = "levels"
"""The key of a ladder whose every step has both sides."""


class Cells(NamedTuple):
    """A record that is an array."""

    line: int
    texts: list[str]


Item: TypeAlias = Records | Cells | BrokenRow | str
"""What a JSON file is cut into. A string is the kind of a record that is passed over, such as a heartbeat."""


def text_of(value: object) -> str:
    """A decoded value as a cell. Numbers are strings already."""
    if type(value) is str:
        return value
    return {type(None): "", list: "[...]", tuple: "{...}"}.get(type(value), "true" if value else "false")


def _is_price(key: str) -> bool:
    return key.lower() in _LADDERS or usual_role(key) in ("bid", "ask")


def wrapped(value: Any) -> Sequence[Any] | None:
    """The records inside an envelope, or inside a table as pandas and others write one."""
    if type(value) is list:
        return value if all(type(each) in (tuple, list) for each in value) else None
    if type(value) is not tuple or not value:
        return None
    members = dict(value)
    if type(members.get("columns")) is list and type(members.get("data")) is list:
        return _table(members["columns"], members["data"])
    if all(_is_index(key) and type(item) is tuple for key, item in value):
        return [
            (("time", key), *item) if is_stamp(key) and _lacks_time(item) else item for key, item in value
        ]
    if columns := _columns(value):
        return _table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    if any(map(_is_price, members)) or _LEVELS in members:
        return None
    lists = [item for _, item in value if type(item) is list and (not item or tuple in map(type, item))]
    if any(type(item) in (tuple, list) and known_pair(key) for key, item in value):
        return [_named(key, item) for key, item in value if type(item) in (tuple, list)]
    nested = [item for _, item in value if type(item) is tuple and _holds_records(item)]
    if "schema" in members or any(lists) or nested:
        nested += [item for _, item in value if type(item) is tuple and any(map(_is_price, dict(item)))]
        return [*chain.from_iterable(lists), *(() if "schema" in members else nested)]
    arrays = [item for _, item in value if _is_table(item)]
    if len(arrays) == 1:  # What the envelope says becomes a title, which may name the pair.
        said = " ".join(item for key, item in value if usual_role(key) == "pair" and type(item) is str)
        return [[said], *arrays[0]]
    return [] if lists and len(members) <= 2 else None


def _is_index(key: str) -> bool:
    """Whether a key is a row's number or its time, as in a frame's index."""
    return key.isdigit() or is_stamp(key)


def _lacks_time(value: Pairs) -> bool:
    return all(usual_role(key) != "time" for key, _ in value)


def _named(key: str, item: Any) -> Pairs:
    """A member such as "EURUSD": [...], as an envelope that names the pair."""
    return ("pair", key), ("ticks", item if type(item) is list else [item])


def _is_table(item: Any) -> bool:
    return type(item) is list and bool(item) and all(type(row) is list for row in item)


def _holds_records(value: Pairs) -> bool:
    return not any(_is_price(key) or key == _LEVELS for key, _ in value) and any(
        (type(item) is list and item and type(item[0]) in (tuple, list))
        or (type(item) is tuple and known_pair(key))
        for key, item in value
    )


def _columns(value: Pairs) -> dict[str, list[Any]] | None:
    if all(type(item) is tuple and item and _is_index(item[0][0]) for _, item in value):
        index, *others = {tuple(key for key, _ in item) for _, item in value}
        times = {"time": list(index)} if _lacks_time(value) and is_stamp(index[0]) else {}
        return None if others else times | {key: [cell for _, cell in item] for key, item in value}
    lists = {key: item for key, item in value if type(item) is list and item and type(item[0]) is not tuple}
    is_table = len(lists) > 1 and len(set(map(len, lists.values()))) == 1
    return lists if is_table and "time" in map(usual_role, lists) else None


def _table(keys: list[Any], rows: list[Any]) -> list[Any]:
    fits = all(isinstance(key, str) for key in keys)
    return [
        tuple(zip(keys, row, strict=True)) if fits and type(row) is list and len(row) == len(keys) else None
        for row in rows
    ]


def flat(value: Pairs, depth: int) -> Pairs:
    own: list[tuple[str, Any]] = []
    inner: list[tuple[str, Any]] = []
    for key, item in value:
        if type(item) is list and key.lower() in _LADDERS:
            item = _best_step(item, max if key.lower() == "bids" else min)
        elif type(item) is list and item and key == _LEVELS:
            item = item[0]
        if type(item) is not tuple or depth >= DEPTH:
            own.append((key, item))
        elif len(item) == 1 and item[0][0].startswith("$"):
            own.append((key, item[0][1]))
        elif _is_price(key):
            own += [(f"{key}.{name}", each) for name, each in item]
        else:
            inner += flat(item, depth + 1)
    return joined(tuple(own), tuple(inner))


def _best_step(ladder: list[Any], best: Callable[..., Pairs]) -> Pairs:
    """The step of a ladder with the highest bid or the lowest ask. Feeds list them in either order."""
    firsts = [step[0] if type(step) is list and step else step for step in ladder or [None]]
    steps = [first if type(first) is tuple else (("price", first),) for first in firsts]
    try:
        return best(steps, key=lambda step: Decimal(_price_in(step))) if len(steps) > 1 else steps[0]
    except (ArithmeticError, TypeError, ValueError):
        return (("price", ladder),)  # No number, so the record is a bad row.


def _price_in(step: Pairs) -> Any:
    return next((item for key, item in step if usual_role(key) == "value"), None)


def joined(own: Pairs, others: Pairs) -> Pairs:
    """A record's own fields, and those of its envelope or nested objects that fill a role it lacks."""
    taken, both = {usual_role(key) or key for key, _ in own}, list(own)
    for key, item in others:
        if (kind := usual_role(key) or key) not in taken:
            taken |= {kind} - {"bid", "ask"}  # A second quote is kept, so that the record is refused.
            both.append((key, item))
    return tuple(both)
