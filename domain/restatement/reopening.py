"""Which closed windows a voided load concerns, and which of them are open again without it."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Final

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import WindowClosed
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns, half_hours_in_reach
from fxfix.domain.log import Recorded, of_kinds
from fxfix.domain.recording.coverage import is_bracketed_by_ticks, next_closed
from fxfix.domain.restatement.loads import LoadIndex, LoadOutline
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND, US_PER_SECOND, utc_day
from fxfix.rules.terms.checks import CheckTerms

_DAY_NS: Final = DAY * NS_PER_SECOND


class Reopening:
    """The effect of voided loads on closed windows. `half_hours` says where each pair had their ticks."""

    def __init__(
        self,
        work: UnitOfWork,
        index: LoadIndex,
        loads: Sequence[LoadOutline],
        half_hours: Mapping[Pair, set[int]],
        *,
        admit_late: bool,
    ) -> None:
        self._work, self._index, self._loads = work, index, loads
        self._half_hours, self._admit_late = half_hours, admit_late
        self._commits = {load.recorded_at_us: load for load in loads}
        self._loads_at = lru_cache(256)(index.recorded_at)
        self._gaps: dict[int, list[tuple[int, int]]] = {}

    def windows(self) -> dict[int, set[str]]:
        """By fix time, the closed windows that lie among the loads' ticks or that their commands closed."""
        found: dict[int, set[str]] = defaultdict(set)
        for pair, spans in self._spans().items():
            for first, last in spans:
                for fix_time in self._closed_among(pair, first, last):
                    found[fix_time].add(pair.owner)
        for load in self._commits.values():
            for closure in self._index.closed_with(load):
                if self._is_voided_command(load.recorded_at_us, closure.currency):
                    found[closure.fix_time].add(closure.currency)
        return found

    def reopens(self, window: CurrencyWindow) -> bool:
        """Whether a closed window would still be open in a ledger that had never seen a voided load."""
        if (closure := next(reversed(of_kinds(window.history, WindowClosed)), None)) is None:
            return False
        if closure.recorded_at_us < window.fix_time * US_PER_SECOND:
            return True  # A ledger of format 1 can hold windows that were closed ahead of their time.
        inputs = closure.event.inputs
        rules = self._work.rules.adoption(inputs.adoption)
        pair = rules.book.dollar_pairs[window.currency]
        start_ns, end_ns = rules.window_span_ns(window.currency, window.fix_time, inputs.edition)
        near = half_hours_in_reach(window.fix_time, start_ns, end_ns + HALF_HOUR * NS_PER_SECOND)
        lost_ticks = closure.position > self._loads[0].position and any(
            half_hour in self._half_hours.get(pair, ()) for half_hour in near
        )
        if lost_ticks and any(self._spans_fix(load, pair, window.fix_time) for load in self.to_run_again):
            return True
        by_mistake = self._is_voided_command(closure.recorded_at_us, window.currency)
        # If an earlier case voided the load that closed it and yet kept it closed, late ticks were admitted.
        admits_late = self._admit_late or (by_mistake and closure.recorded_at_us not in self._commits)
        if by_mistake and not admits_late and self._has_late_ticks(window):
            return True
        if self._is_covered(closure, pair, end_ns, admits_late):
            return False
        has_earlier_ticks = self._first_ticks_ns.get(pair, end_ns) < window.fix_time * NS_PER_SECOND
        # Another file's run may have closed it on the strength of the voided ticks.
        return (
            by_mistake
            or not has_earlier_ticks
            or (lost_ticks and bool(self._loads_at(closure.recorded_at_us)))
        )

    @cached_property
    def to_run_again(self) -> list[LoadOutline]:
        """Later loads that may have shared ticks with these. Only their files can bring those back."""
        return [
            later
            for later in self._standing
            if later.has_unlisted_repeats
            and any(
                load.id < later.id
                and load.first_ns <= later.last_ns
                and load.last_ns >= later.first_ns
                and not set(load.pairs).isdisjoint(later.pairs)
                for load in self._loads
            )
        ]

    def _is_voided_command(self, moment_us: int, currency: str) -> bool:
        """Whether a commit recorded the currency's ticks from a load that is now voided.

        Given a last fix time, a command closes other currencies too. Those go if all its loads do.
        """
        loads = self._loads_at(moment_us)
        voided = [load for load in loads if load.voided_by]
        return bool(voided) and (
            len(voided) == len(loads) or any(pair.owner == currency for load in voided for pair in load.pairs)
        )

    def _has_late_ticks(self, window: CurrencyWindow) -> bool:
        gatherer, decision = Gatherer(self._work.log, self._work.rules), window.decision
        return decision is not None and any(
            gatherer.ticks(window, gatherer.without_voided(window, decision.inputs)).late()
        )

    def _is_covered(
        self, closure: Recorded[WindowClosed], pair: Pair, end_ns: int, admits_late: bool
    ) -> bool:
        """Whether the other loads would have closed the window, as `covered_windows` decides for a run."""
        fix_time = closure.event.fix_time
        return any(
            (admits_late or not load.late or load.position < closure.position)
            and load.last_ns >= end_ns
            and self._spans_fix(load, pair, fix_time)
            for load in self._standing
        ) or is_bracketed_by_ticks(self._work, pair, fix_time, closure.event.inputs.edition)

    def _spans_fix(self, load: LoadOutline, pair: Pair, fix_time: int) -> bool:
        """Whether a fix time lies between a load's first and last tick, and not in a long gap."""
        if not (load.first_ns < fix_time * NS_PER_SECOND <= load.last_ns and pair in load.pairs):
            return False
        days = (
            self._work.rules.at(fix_time)
            .book.terms(CheckTerms, utc_day(fix_time), pair.owner)
            .longest_gap_days
        )
        if days is None or load.last_ns - load.first_ns <= days * _DAY_NS:
            return True
        if load.id not in self._gaps:
            times = sorted({entry.event.fix_time for entry in self._index.ticks_of(load)})
            self._gaps[load.id] = [(early, late) for early, late in pairwise(times) if late - early > DAY]
        return not any(
            early < fix_time < late and late - early > days * DAY for early, late in self._gaps[load.id]
        )

    def _spans(self) -> dict[Pair, list[tuple[int, int]]]:
        """For each pair, the first and last half hour of each load. Those that overlap are joined."""
        spans: dict[Pair, list[tuple[int, int]]] = defaultdict(list)
        for load in sorted(self._loads, key=lambda load: load.first_ns):
            for pair in load.pairs:
                first, last, own = half_hour_of(load.first_ns), half_hour_of(load.last_ns), spans[pair]
                if own and first <= own[-1][1] + HALF_HOUR:
                    first, last = own[-1][0], max(own.pop()[1], last)
                own.append((first, last))
        return spans

    def _closed_among(self, pair: Pair, first: int, last: int) -> Iterator[int]:
        """The closed windows that reach into some half hours. One may reach back a day from its fix time."""
        start_ns, stop_ns = half_hour_start_ns(first), half_hour_start_ns(last + HALF_HOUR)
        fix_time = next_closed(self._work, pair.owner, first - 2 * HALF_HOUR)
        while fix_time is not None and fix_time <= last + HALF_HOUR + DAY:
            rules = self._work.rules.at(fix_time)
            if rules.book.dollar_pairs.get(pair.owner) == pair:
                opens_ns, ends_ns = rules.window_span_ns(pair.owner, fix_time, None)
                if opens_ns < stop_ns and ends_ns > start_ns:
                    yield fix_time
            fix_time = next_closed(self._work, pair.owner, fix_time)

    @cached_property
    def _standing(self) -> list[LoadOutline]:
        # The margin is for the window before a break, which the first file after it closes.
        first_ns = min(load.first_ns for load in self._loads) - 7 * _DAY_NS
        return self._index.standing_since(first_ns)

    @cached_property
    def _first_ticks_ns(self) -> dict[Pair, int]:
        return {pair: span.first_ns for pair, span in self._work.index.tick_spans().items()}
