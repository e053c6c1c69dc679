"""Tells new ticks from those that are recorded already, so that a file loaded twice adds nothing."""

from collections.abc import Sequence

import numpy as np

from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import Ticks, batch_of, join, unpack


def unseen(batches: Sequence[TickBatch], recorded: Sequence[TickBatch]) -> list[TickBatch]:
    """What is new in one source's batches of a pair. Quotes repeat only quotes, and trades only trades."""
    return [
        batch
        for trades in (False, True)
        if (own := [batch for batch in batches if batch.trades == trades])
        for batch in _unseen(own, [batch for batch in recorded if batch.trades == trades])
    ]


def between(batches: Sequence[TickBatch], first_ns: int, last_ns: int) -> list[TickBatch]:
    """The ticks of a period, both ends inclusive: one batch of quotes and one of trades at most."""
    kinds = (unpack(batch for batch in batches if batch.trades == trades) for trades in (False, True))
    parts = ([ticks.between(first_ns, last_ns + 1) for ticks in tenors.values()] for tenors in kinds)
    return [batch_of(kept) for part in parts if (kept := [ticks for ticks in part if len(ticks)])]


def _unseen(batches: list[TickBatch], recorded: Sequence[TickBatch]) -> list[TickBatch]:
    first, last = min(batch.first_ns for batch in batches), max(batch.last_ns for batch in batches)
    overlapping = [batch for batch in recorded if batch.first_ns <= last and batch.last_ns >= first]
    if not overlapping:
        return batches
    if overlapping == batches:
        return []
    known = unpack(overlapping)
    fresh = [
        _beyond(ticks, known[tenor]) if tenor in known else ticks for tenor, ticks in unpack(batches).items()
    ]
    fresh = [ticks for ticks in fresh if len(ticks)]
    return [batch_of(fresh)] if fresh else []


def _beyond(new: Ticks, known: Ticks) -> Ticks:
    """Equal rows in one source are separate ticks: of three copies of a row known twice, one is new."""
    both = join([known, new])
    columns = [c for c in (both.kind, both.contributor, both.ask, both.bid, both.time_ns) if c is not None]
    # A quote is the same quote with or without its size, which an earlier release did not keep.
    if both.trades and both.size is not None:
        columns = [both.size.places, both.size.units, *columns]
    # The sort is stable, so the known copies of a row come before the new ones.
    order = np.lexsort(columns)
    starts_group = np.ones(len(both), bool)
    starts_group[1:] = np.logical_or.reduce([(c := column[order])[1:] != c[:-1] for column in columns])
    starts, group = starts_group.nonzero()[0], starts_group.cumsum() - 1
    known_copies = np.add.reduceat((order < len(known)).astype(np.int64), starts)
    surplus = np.arange(len(both)) - starts[group] >= 2 * known_copies[group]
    return new.take(np.sort(order[surplus]) - len(known))
