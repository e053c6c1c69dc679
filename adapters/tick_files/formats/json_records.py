"""JSON and JSON Lines: flat records, found inside whatever wraps them."""

from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain
from typing import Any, Final

import numpy as np

from fxfix.adapters.tick_files.faults import BrokenRow, OtherContentError, quoted
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Batch, FindStart, Grid, Work, check_names, check_width
from fxfix.adapters.tick_files.formats.json_nesting import (
    DEPTH,
    Cells,
    Item,
    Pairs,
    flat,
    joined,
    text_of,
    wrapped,
)
from fxfix.adapters.tick_files.formats.json_rows import open_rows
from fxfix.adapters.tick_files.formats.json_values import Records, json_values
from fxfix.adapters.tick_files.headings import heading_key, usual_role
from fxfix.adapters.tick_files.passed_over import HEARTBEAT, TOTALS, is_total
from fxfix.adapters.tick_files.values.text import Column, encoded

_BATCH_RECORDS: Final = 20_000
_BATCH_BROKEN: Final = 100
_SHARED: Final = ("pair", "tenor", "contributor", "kind", "zone")
"""Fields that an envelope may give for all its records. Not the time, which may be the request's."""
_NO_OBJECT: Final = "the record is not a JSON object"
_NO_RECORDS: Final = ("time", "pair", "bid", "ask")


def open_json(file: File, encoding: str | None, find_start: FindStart) -> Grid:
    groups = _groups(file, encoding)
    first, second = next(groups, []), next(groups, None)
    if isinstance(next((each for each in first if isinstance(each, Records | Cells)), None), Cells):
        return open_rows(file.name, partial(_items, file, encoding), find_start)
    runs = [each for each in first if isinstance(each, Records)]
    headings = _new_headings(runs, ()) if any(map(_count, first)) else _NO_RECORDS
    try:
        check_names(find_start, headings, partial(_sample, runs, headings), is_keyed=True)
    except OtherContentError:
        for broken in (each for each in first if isinstance(each, BrokenRow)):
            place = f"{file.name}, line {broken.number}"
            raise OtherContentError(broken.error(place).cause, "Correct the file.", place) from None
        raise
    check_width(len(headings), file.name)
    by_line = len({line for run in runs for line in _lines(run)}) == sum(map(_count, runs))
    held = [first] if second is None else None

    def batches() -> Iterator[Work]:
        count = 0
        for group in held or _groups(file, encoding):
            yield partial(_batch, group, headings, None if by_line else count, file.name)
            count += sum(map(_count, group))

    return Grid(file.name, "json", headings, batches, unit="line" if by_line else "record", is_keyed=True)


def _sample(runs: Sequence[Records], headings: Sequence[str]) -> list[str]:
    first = dict(zip(runs[0].keys, runs[0].values, strict=False)) if runs else {}
    return [text_of(first.get(heading)) for heading in headings]


def _items(file: File, encoding: str | None) -> Iterator[Item]:
    return chain.from_iterable(map(_unwrapped, json_values(file, encoding)))


def _groups(file: File, encoding: str | None) -> Iterator[list[Item]]:
    group: list[Item] = []
    count = broken = 0
    for each in _items(file, encoding):
        group.append(each)
        count, broken = count + _count(each), broken + isinstance(each, BrokenRow)
        if count >= _BATCH_RECORDS or broken == _BATCH_BROKEN:
            yield group
            group, count, broken = [], 0, 0
    if group:
        yield group


def _count(each: Item) -> int:
    return each.length if isinstance(each, Records) else int(not isinstance(each, str))


def _lines(run: Records) -> Sequence[int]:
    if run.lines_each:
        return range(run.line, run.line + run.lines_each * run.length, run.lines_each)
    return [run.line] * run.length


def _unwrapped(found: tuple[int, object] | Records | BrokenRow | str) -> Iterator[Item]:
    if not isinstance(found, Records | BrokenRow | str):
        yield from _records(*found)
    elif not isinstance(found, Records) or (_are_distinct(found.keys) and "HEARTBEAT" not in found.values):
        yield found
    else:
        rows = zip(*map(found.column, range(len(found.keys))), strict=True)
        for line, row in zip(_lines(found), rows, strict=True):
            yield from _records(line, tuple(zip(found.keys, row, strict=True)))


def _records(line: int, value: Any, shared: Pairs = (), depth: int = 0) -> Iterator[Item]:
    if type(value) is tuple and len(value) > 1:
        keys, values = zip(*value, strict=True)
        kinds = set(map(type, values))
        if not shared and tuple not in kinds and list not in kinds and "HEARTBEAT" not in values:
            yield _checked(line, keys, values)
            return
    if (inner := wrapped(value) if depth < DEPTH else None) is not None:
        said = value if type(value) is tuple else ()
        said = tuple(pair for pair in said if isinstance(pair[1], str) and usual_role(pair[0]) in _SHARED)
        for each in inner:
            yield from _records(line, each, (*said, *shared), depth + 1)
    elif type(value) is list:
        yield Cells(line, list(map(text_of, value)))
    elif type(value) is not tuple:
        yield BrokenRow(line, _NO_OBJECT)
    elif any(key == "heartbeat" or item == "HEARTBEAT" for key, item in value):
        yield HEARTBEAT
    elif len(value) == 1 and is_total(value[0][0]):
        yield TOTALS
    elif value:
        keys, values = zip(*joined(flat(value, depth), shared) or [("", None)], strict=True)
        yield _checked(line, keys, values)


def _checked(line: int, keys: tuple[str, ...], values: tuple[Any, ...]) -> Records | BrokenRow:
    if _are_distinct(keys):
        return Records(line, 0, keys, values)
    twice = Counter(map(_name, keys)).most_common(1)[0][0]
    return BrokenRow(line, "the record has the same key twice", quoted(twice))


@lru_cache(maxsize=256)
def _are_distinct(keys: tuple[str, ...]) -> bool:
    return len({_name(key) for key in keys}) == len(keys)


def _name(key: str) -> str:
    return heading_key(key) if usual_role(key) else key


def _new_headings(records: Sequence[Records], known: Sequence[str]) -> tuple[str, ...]:
    names = set(map(_name, known))
    found: dict[str, str] = {}
    for key in dict.fromkeys(chain.from_iterable(dict.fromkeys(record.keys for record in records))):
        if _name(key) not in names:
            found.setdefault(_name(key), key)
    return tuple(found.values())


def _batch(group: list[Item], known: tuple[str, ...], before: int | None, name: str) -> Batch:
    """Makes columns of records. They are numbered by line, or counted on from `before` if it is given."""
    runs, broken, count = [], [], (before or 0) + 1
    numbers: list[int] = []
    passed_over = Counter[str]()
    for each in group:
        if isinstance(each, Records):
            runs.append(each)
            numbers += _lines(each) if before is None else range(count, count + each.length)
        elif isinstance(each, str):
            passed_over[each] += 1
        else:
            row = BrokenRow(each.line, _NO_OBJECT) if isinstance(each, Cells) else each
            broken.append(row if before is None else row.renumbered(count))
        count += _count(each)
    new = _new_headings(runs, known)
    check_width(len(known) + len(new), name)
    spellings = {run.keys for run in runs}

    def column(index: int) -> Column:
        wanted = _name((*known, *new)[index])
        found = {keys: at for keys in spellings for at, key in enumerate(keys) if _name(key) == wanted}
        values = list(chain.from_iterable(run.column(found.get(run.keys)) for run in runs))
        if set(map(type, values)) != {str}:
            values = list(map(text_of, values))
        return encoded(values)

    return Batch(np.array(numbers, np.int64), column, broken, new, passed_over=passed_over)
