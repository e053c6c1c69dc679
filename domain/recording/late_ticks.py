"""Which of the ticks being recorded lie in a window that has already closed."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from fxfix.domain.currency import LateTicks
from fxfix.domain.events.currency import WindowDecided
from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.terms.editions import LONGEST_LEAD, LONGEST_TAIL


class _ClosedWindow(NamedTuple):
    decision: WindowDecided
    rules: RulesInForce
    span_ns: tuple[int, int]

    def edges_ns(self, tenor: str) -> tuple[int, int]:
        one = self.decision
        shape = self.rules.window(one.currency, tenor, one.fix_time, one.inputs.edition)
        return window_edges_ns(shape, one.fix_time)


class LateTickCounter:
    """Reads each closed window once, provided that a currency's ticks come in order of time."""

    def __init__(self, work: UnitOfWork) -> None:
        self._work, self._closed_through = work, work.index.closed_through()
        self._known: dict[str, tuple[int, int, list[_ClosedWindow]]] = {}

    def count(self, batches: Sequence[TickBatch]) -> LateTicks:
        """Counts the late ticks in one pair's batches. A tick that lies in several windows counts once."""
        count, fix_times = 0, set[int]()
        for batch in batches:
            if not (windows := self._windows_near(batch)):
                continue
            time_ns, start = batch.unpack().time_ns, 0
            for series in batch.series:
                times = time_ns[start : (start := start + series.count)]
                is_late = np.zeros(len(times), bool)
                for window in windows:
                    first, end = times.searchsorted(window.edges_ns(series.tenor))
                    is_late[first:end] = True
                    if first < end:
                        fix_times.add(window.decision.fix_time)
                count += int(is_late.sum())
        return LateTicks(count, tuple(sorted(fix_times)))

    def _windows_near(self, batch: TickBatch) -> list[_ClosedWindow]:
        currency, first = batch.pair.owner, batch.first_ns // NS_PER_SECOND - LONGEST_TAIL
        last = min(batch.last_ns // NS_PER_SECOND + LONGEST_LEAD, self._closed_through.get(currency, -1))
        if last < first:
            return []
        read_from, read_through, windows = self._known.get(currency, (first, first - 1, []))
        if first < read_from:
            read_through, windows = first - 1, []
        windows = [window for window in windows if window.decision.fix_time >= first]
        windows += map(self._closed, self._work.decisions(currency, max(first, read_through + 1), last))
        self._known[currency] = first, max(last, read_through), windows
        return [
            window
            for window in windows
            if batch.may_count_in(*window.span_ns) and window.rules.book.dollar_pairs[currency] == batch.pair
        ]

    def _closed(self, decision: WindowDecided) -> _ClosedWindow:
        rules = self._work.rules.adoption(decision.inputs.adoption)
        span_ns = rules.window_span_ns(decision.currency, decision.fix_time, decision.inputs.edition)
        return _ClosedWindow(decision, rules, span_ns)
