"""Cuts a pair's ticks into the batches of each half hour, all tenors at once."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import groupby
from typing import Final

import numpy as np
from attrs import evolve

from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.ticks.batch import Series, TickBatch
from fxfix.domain.ticks.columns import Integers, TickColumns, Ticks, batch_of, digits_of_largest, join
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND

_WORTH_PARTING: Final = 4096
"""So many ticks of a half hour are cut in three, so that closing and replay mostly unpack only the middle."""
_USUAL_WINDOW: Final = (-300, 7)
"""In seconds from the fix time. It decides no rate: any other window merely unpacks more."""
_PARTS: Final = 3
_SHORT_SPAN: Final = 100 * HALF_HOUR

_series: Final = lru_cache(4096)(Series)


def half_hourly_batches(instruments: Sequence[Ticks]) -> Iterator[tuple[int, TickBatch]]:
    """Each batch with the time that names its half hour. Give a `Ticks` in time order for each tenor."""
    sources, counts = _runs(instruments, _half_hours(instruments))
    columns = {(t.contributors, t.kind is None, t.size is None, t.ask_size is None) for t in instruments}
    # A batch has only the columns and names that its own tenors need.
    cut = _all_at_once if len(columns) == 1 else _one_by_one
    return ((half_hour_of(batch.first_ns), batch) for batch in cut(instruments, sources, counts))


def _one_by_one(instruments: Sequence[Ticks], sources: Integers, counts: Integers) -> Iterator[TickBatch]:
    for part in np.flatnonzero(counts.any(axis=1)):
        runs = zip(instruments, sources[part].tolist(), counts[part].tolist(), strict=True)
        yield batch_of([ticks.take(slice(start, start + count)) for ticks, start, count in runs if count])


def _half_hours(instruments: Sequence[Ticks]) -> Integers:
    """The half hours that hold ticks, and perhaps some empty ones between them."""
    first = half_hour_of(min(int(ticks.time_ns[0]) for ticks in instruments))
    last = half_hour_of(max(int(ticks.time_ns[-1]) for ticks in instruments))
    if last - first <= _SHORT_SPAN:
        return np.arange(first, last + 1, HALF_HOUR)
    since_first_ns = np.concatenate([ticks.time_ns for ticks in instruments]) - half_hour_start_ns(first)
    steps: Integers = np.unique(since_first_ns // (HALF_HOUR * NS_PER_SECOND))
    return first + HALF_HOUR * steps


def _all_at_once(instruments: Sequence[Ticks], sources: Integers, counts: Integers) -> Iterator[TickBatch]:
    rows = join([evolve(ticks, places=0) for ticks in instruments])
    sources = sources + np.cumsum([0, *map(len, instruments[:-1])])
    part, tenor = counts.nonzero()
    sources, counts = sources[part, tenor], counts[part, tenor]
    ends = counts.cumsum()
    starts = ends - counts
    if len(instruments) > 1:
        rows = rows.take(np.arange(len(rows)) + (sources - starts).repeat(counts))
    firsts = np.flatnonzero(np.diff(part, prepend=-1))
    batches = zip(
        np.minimum.reduceat(rows.time_ns[starts], firsts).tolist(),
        np.maximum.reduceat(rows.time_ns[ends - 1], firsts).tolist(),
        groupby(
            zip(part.tolist(), tenor.tolist(), counts.tolist(), digits_of_largest(rows, starts), strict=True),
            lambda run: run[0],
        ),
        starts[firsts].tolist(),
        [*starts[firsts[1:]].tolist(), len(rows)],
        strict=True,
    )
    names = [(ticks.tenor, ticks.places) for ticks in instruments]
    for first_ns, last_ns, (_, runs), start, end in batches:
        series = [
            _series(names[at][0], count, names[at][1], digits - names[at][1]) for _, at, count, digits in runs
        ]
        columns = TickColumns.of(rows.take(slice(start, end)))
        yield TickBatch(rows.pair, first_ns, last_ns, tuple(series), columns, rows.contributors, rows.trades)


def _runs(instruments: Sequence[Ticks], half_hours: Integers) -> tuple[Integers, Integers]:
    """By part of a half hour and by tenor: where its rows start, and their count."""
    start = half_hour_start_ns(0) // NS_PER_SECOND
    cuts_ns = (half_hours[:, None] + (start, *_USUAL_WINDOW, start + HALF_HOUR)) * NS_PER_SECOND
    edges = np.stack([ticks.time_ns.searchsorted(cuts_ns) for ticks in instruments], axis=-1)
    is_small = edges[:, -1:] - edges[:, :1] < _WORTH_PARTING
    edges[:, 1:] = np.where(is_small, edges[:, -1:], edges[:, 1:])
    shape = _PARTS * len(half_hours), len(instruments)
    return edges[:, :-1].reshape(shape), np.diff(edges, axis=1).reshape(shape)
