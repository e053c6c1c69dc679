"""JSON and JSON Lines: flat records, found inside whatever wraps them."""

from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any, Final, NamedTuple, TypeAlias

import numpy as np

from fxfix.adapters.tick_files.faults import BrokenRow, OtherContentError
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work, check_width
from fxfix.adapters.tick_files.formats.json_values import json_values
from fxfix.adapters.tick_files.headings import heading_key
from fxfix.adapters.tick_files.layouts.columns import usual_role
from fxfix.adapters.tick_files.values.text import Column, encoded

Pairs: TypeAlias = tuple[tuple[str, Any], ...]

_BATCH_RECORDS: Final = 20_000
_BATCH_BROKEN: Final = 100
_DEPTH: Final = 4
_LADDERS: Final = ("bids", "asks", "offers")
_SHARED: Final = ("pair", "tenor", "contributor", "kind", "zone")
"""What a wrapper may say for all its records. Its time is more likely that of the request."""
_NO_RECORDS: Final = ("time", "pair", "bid", "ask")


class _Record(NamedTuple):
    line: int
    keys: tuple[str, ...]
    values: tuple[Any, ...]


def open_json(file: File, encoding: str | None, find_start: FindStart) -> Grid:
    groups = _groups(file, encoding)
    first, second = next(groups, []), next(groups, None)
    records = [each for each in first if isinstance(each, _Record)]
    if first and not records and isinstance(first[0], BrokenRow):
        raise OtherContentError(
            first[0].error("").cause, "Correct the file.", f"{file.name}, line {first[0].number}"
        )
    headings = _new_headings(records, ()) if records else _NO_RECORDS
    check_width(len(headings), file.name)
    try:
        find_start([headings], is_keyed=True)
    except OtherContentError as refusal:
        if broken := next((each for each in first if isinstance(each, BrokenRow)), None):
            raise OtherContentError(
                broken.error("").cause, "Correct the file.", f"{file.name}, line {broken.number}"
            ) from refusal
        raise
    by_line = len({record.line for record in records}) == len(records)
    held = [first] if second is None else None

    def batches() -> Iterator[Work]:
        count = 0
        for group in held or _groups(file, encoding):
            yield partial(_batch, group, headings, None if by_line else count, file.name)
            count += len(group)

    return Grid(file.name, "json", headings, batches, unit="line" if by_line else "record", is_keyed=True)


def _groups(file: File, encoding: str | None) -> Iterator[list[_Record | BrokenRow]]:
    group: list[_Record | BrokenRow] = []
    broken = 0
    for found in json_values(file, encoding):
        for each in (found,) if isinstance(found, BrokenRow) else _records(*found):
            group.append(each)
            broken += isinstance(each, BrokenRow)
            if len(group) == _BATCH_RECORDS or broken == _BATCH_BROKEN:
                yield group
                group, broken = [], 0
    if group:
        yield group


def _records(line: int, value: Any, shared: Pairs = (), depth: int = 0) -> Iterator[_Record | BrokenRow]:
    if type(value) is tuple and value:
        keys, values = zip(*value, strict=True)
        kinds = set(map(type, values))
        if not shared and tuple not in kinds and list not in kinds and "HEARTBEAT" not in values:
            yield _Record(line, keys, values) if _are_distinct(keys) else _repeated_key(line)
            return
    if (inner := _wrapped(value) if depth < _DEPTH else None) is not None:
        said = value if type(value) is tuple else ()
        said = tuple(pair for pair in said if isinstance(pair[1], str) and usual_role(pair[0]) in _SHARED)
        for each in inner:
            yield from _records(line, each, (*said, *shared), depth + 1)
    elif type(value) is not tuple:
        yield BrokenRow(line, "the record is not a JSON object")
    elif value and not any(key == "heartbeat" or item == "HEARTBEAT" for key, item in value):
        keys, values = zip(*_joined(_flat(value, depth), shared) or [("", None)], strict=True)
        yield _Record(line, keys, values) if _are_distinct(keys) else _repeated_key(line)


def _repeated_key(line: int) -> BrokenRow:
    return BrokenRow(line, "the record has the same key twice")


@lru_cache(maxsize=256)
def _are_distinct(keys: tuple[str, ...]) -> bool:
    return len({_name(key) for key in keys}) == len(keys)


def _name(key: str) -> str:
    return heading_key(key) if usual_role(key) else key


def _is_price(key: str) -> bool:
    return key.lower() in _LADDERS or usual_role(key) in ("bid", "ask")


def _wrapped(value: Any) -> Sequence[Any] | None:
    """The records inside an envelope, or inside a table as pandas and others write one."""
    if type(value) is list:
        return _table(value[0], value[1:]) if value and type(value[0]) is list else None
    if type(value) is not tuple or not value:
        return None
    members = dict(value)
    if type(members.get("columns")) is list and type(members.get("data")) is list:
        return _table(members["columns"], members["data"])
    if all(key.isdigit() and type(item) is tuple for key, item in value):
        return list(members.values())
    if columns := _columns(value):
        return _table(list(columns), [list(row) for row in zip(*columns.values(), strict=True)])
    if any(map(_is_price, members)):
        return None
    lists = [
        item for item in members.values() if type(item) is list and all(type(each) is tuple for each in item)
    ]
    if "schema" not in members and not any(lists):
        nested = [item for item in members.values() if type(item) is tuple and _holds_list(item)]
        return nested or ([] if lists and len(members) <= 2 else None)
    return list(chain.from_iterable(lists))


def _holds_list(value: Pairs) -> bool:
    return not any(_is_price(key) for key, _ in value) and any(
        type(item) is list and item and type(item[0]) is tuple for _, item in value
    )


def _columns(value: Pairs) -> dict[str, list[Any]] | None:
    if all(type(item) is tuple and item and item[0][0].isdigit() for _, item in value):
        if len({tuple(dict(item)) for _, item in value}) == 1:
            return {key: list(dict(item).values()) for key, item in value}
        return None
    lists = {key: item for key, item in value if type(item) is list and item and type(item[0]) is not tuple}
    is_table = len(lists) > 1 and len(set(map(len, lists.values()))) == 1
    return lists if is_table and "time" in map(usual_role, lists) else None


def _table(keys: list[Any], rows: list[Any]) -> list[Any]:
    fits = all(isinstance(key, str) for key in keys)
    return [
        tuple(zip(keys, row, strict=True)) if fits and type(row) is list and len(row) == len(keys) else None
        for row in rows
    ]


def _flat(value: Pairs, depth: int) -> Pairs:
    own, inner = [], []
    for key, item in value:
        if type(item) is list and key.lower() in _LADDERS:  # The best price comes first.
            best = item[0] if item else None
            price = best[0] if type(best) is list and best else best
            item = price if type(price) is tuple else (("price", price),)
        if type(item) is not tuple or depth >= _DEPTH:
            own.append((key, item))
        elif len(item) == 1 and item[0][0].startswith("$"):
            own.append((key, item[0][1]))
        elif _is_price(key):
            own += [(f"{key}.{name}", each) for name, each in item]
        else:
            inner += _flat(item, depth + 1)
    return _joined(tuple(own), tuple(inner))


def _joined(own: Pairs, others: Pairs) -> Pairs:
    """The others count only where the record itself has nothing of the kind."""
    taken, joined = {usual_role(key) or key for key, _ in own}, list(own)
    for key, item in others:
        if (kind := usual_role(key) or key) not in taken:
            taken.add(kind)
            joined.append((key, item))
    return tuple(joined)


def _new_headings(records: Sequence[_Record], known: Sequence[str]) -> tuple[str, ...]:
    names, found = set(map(_name, known)), {}
    for key in dict.fromkeys(chain.from_iterable(dict.fromkeys(record.keys for record in records))):
        if _name(key) not in names:
            found.setdefault(_name(key), key)
    return tuple(found.values())


def _batch(group: list[_Record | BrokenRow], known: tuple[str, ...], before: int | None, name: str) -> Batch:
    """Rows are numbered by their line, or else on from `before`."""
    records, numbers, broken = [], [], []
    for count, each in enumerate(group, (before or 0) + 1):
        if isinstance(each, _Record):
            records.append(each)
            numbers.append(each.line if before is None else count)
        else:
            broken.append(each if before is None else each.renumbered(count))
    new = _new_headings(records, known)
    check_width(len(known) + len(new), name)
    spellings = {record.keys for record in records}

    def column(index: int) -> Column:
        wanted = _name((*known, *new)[index])
        found = {keys: at for keys in spellings for at, key in enumerate(keys) if _name(key) == wanted}
        values = [record.values[found[record.keys]] if record.keys in found else None for record in records]
        return encoded([value if type(value) is str else _text(value) for value in values])

    return Batch(np.array(numbers, np.int64), column, broken, new)


def _text(value: object) -> str:
    return {type(None): "", list: "[...]", tuple: "{...}"}.get(
        type(value), "true" if value is True else "false"
    )
