"""Many instruments' ticks laid end to end, so that one pass over a column serves them all."""

from collections.abc import Iterable, Iterator, Sequence

import numpy as np

from fxfix.domain.ticks.columns import Integers, Mask
from fxfix.domain.ticks.sources import TickRows


class Runs:
    """A run is one `TickRows` of a source. Its prices keep their own scale."""

    def __init__(self, runs: Sequence[TickRows]) -> None:
        self.ticks, self.places = [run.ticks for run in runs], [run.place for run in runs]
        self.time_ns = _joined([ticks.time_ns for ticks in self.ticks])
        self.bid = _joined([ticks.bid for ticks in self.ticks])
        self.ask = _joined([ticks.ask for ticks in self.ticks])
        self.lengths = np.array([len(ticks.time_ns) for ticks in self.ticks])
        self.starts = self.lengths.cumsum() - self.lengths

    def count(self, marked: Mask) -> list[int]:
        """How many rows of each run are marked."""
        counts: list[int] = np.add.reduceat(marked, self.starts, dtype=np.int64).tolist()
        return counts


def in_runs(source: Iterable[TickRows], least: int) -> Iterator[Runs]:
    """A source's rows in their order, at least so many at a time until the last."""
    held, count = [], 0
    for rows in source:
        if length := len(rows.ticks):
            held.append(rows)
            if (count := count + length) >= least:
                yield Runs(held)
                held, count = [], 0
    if held:
        yield Runs(held)


def _joined(columns: list[Integers]) -> Integers:
    return columns[0] if len(columns) == 1 else np.concatenate(columns)
