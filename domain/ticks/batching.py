"""Cuts a pair's ticks into the batches of each half hour, all tenors at once."""

from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import Final, NamedTuple

import numpy as np

from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.ticks.batch import NO_COLUMNS, Series, TickBatch
from fxfix.domain.ticks.columns import Integers, TickColumns, Ticks, batch_of, digits_of_largest, end_to_end
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND

_WORTH_PARTING: Final = 4096
"""So many ticks of a half hour are cut in three, so that closing and replay mostly unpack only the middle."""
_USUAL_WINDOW: Final = (-300, 7)
"""In seconds from the fix time. It decides no rate: any other window merely unpacks more."""
_PARTS: Final = 3
_SHORT_SPAN: Final = 100 * HALF_HOUR

_series: Final = lru_cache(4096)(Series)


class Batches(NamedTuple):
    """Some batches of a pair: their outlines, and the rows of one after another."""

    outlines: list[TickBatch]
    rows: TickColumns
    starts: list[int]

    @classmethod
    def of(cls, batch: TickBatch) -> "Batches":
        return cls([batch.outline()], batch.unpack(), [0])


def half_hourly_batches(instruments: Sequence[Ticks]) -> Iterator[Batches]:
    """A pair's batches in order of time. Give a `Ticks` in time order for each tenor."""
    sources, counts = _runs(instruments, _half_hours(instruments))
    if len({(t.contributors, t.kind is None, t.size is None, t.ask_size is None) for t in instruments}) == 1:
        yield _all_at_once(instruments, sources, counts)
        return
    # A batch has only the columns and names that its own tenors need.
    for part in np.flatnonzero(counts.any(axis=1)):
        runs = zip(instruments, sources[part].tolist(), counts[part].tolist(), strict=True)
        yield Batches.of(batch_of([ticks.take(slice(at, at + count)) for ticks, at, count in runs if count]))


def _half_hours(instruments: Sequence[Ticks]) -> Integers:
    """The half hours that hold ticks, and perhaps some empty ones between them."""
    first = half_hour_of(min(int(ticks.time_ns[0]) for ticks in instruments))
    last = half_hour_of(max(int(ticks.time_ns[-1]) for ticks in instruments))
    if last - first <= _SHORT_SPAN:
        return np.arange(first, last + 1, HALF_HOUR)
    since_first_ns = np.concatenate([ticks.time_ns for ticks in instruments]) - half_hour_start_ns(first)
    steps: Integers = np.unique(since_first_ns // (HALF_HOUR * NS_PER_SECOND))
    return first + HALF_HOUR * steps


def _all_at_once(instruments: Sequence[Ticks], sources: Integers, counts: Integers) -> Batches:
    rows = end_to_end(instruments)
    sources = sources + np.cumsum([0, *map(len, instruments[:-1])])
    part, tenor = counts.nonzero()
    sources, counts = sources[part, tenor], counts[part, tenor]
    ends = counts.cumsum()
    starts = ends - counts
    if (sources != starts).any():
        rows = rows.take(np.arange(len(rows)) + (sources - starts).repeat(counts))
    names = [(ticks.tenor, ticks.places) for ticks in instruments]
    runs = zip(
        map(names.__getitem__, tenor.tolist()), counts.tolist(), digits_of_largest(rows, starts), strict=True
    )
    series = tuple([_series(name, count, places, digits - places) for (name, places), count, digits in runs])
    firsts = part.searchsorted(sorted(set(part.tolist())))
    outlines = [
        TickBatch(rows.pair, first_ns, last_ns, series[first:end], NO_COLUMNS, rows.contributors, rows.trades)
        for first_ns, last_ns, (first, end) in zip(
            np.minimum.reduceat(rows.time_ns[starts], firsts).tolist(),
            np.maximum.reduceat(rows.time_ns[ends - 1], firsts).tolist(),
            pairwise([*firsts.tolist(), len(series)]),
            strict=True,
        )
    ]
    return Batches(outlines, TickColumns.of(rows), starts[firsts].tolist())


def _runs(instruments: Sequence[Ticks], half_hours: Integers) -> tuple[Integers, Integers]:
    """By part of a half hour and by tenor: where its rows start, and their count."""
    start = half_hour_start_ns(0) // NS_PER_SECOND
    cuts_ns = (half_hours[:, None] + (start, *_USUAL_WINDOW, start + HALF_HOUR)) * NS_PER_SECOND
    edges = np.array([ticks.time_ns.searchsorted(cuts_ns) for ticks in instruments]).transpose(1, 2, 0)
    is_small = edges[:, -1:] - edges[:, :1] < _WORTH_PARTING
    edges[:, 1:] = np.where(is_small, edges[:, -1:], edges[:, 1:])
    shape = _PARTS * len(half_hours), len(instruments)
    return edges[:, :-1].reshape(shape), np.diff(edges, axis=1).reshape(shape)
