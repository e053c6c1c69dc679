"""Applies a correction, and follows it through every rate that rests on what it changes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from heapq import heappop, heappush
from typing import Final, TypeVar

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.cases import Correction, Impact, RevisedLevel, RevisedRates
from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingRestated,
    Publication,
    WindowClosed,
    WindowDecided,
    WindowInputs,
    WindowReopened,
)
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import NO_RATES, Gatherer
from fxfix.domain.fixing.pegs_and_crosses import Decided, adoptions_of, rates_after_commit
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.indices.ledger_levels import redo_interest, restate_levels
from fxfix.domain.log import of_kinds
from fxfix.domain.publications import FixTimeRates, by_key, own_rates, published_rates
from fxfix.domain.rates import Rate, RateKey, RateSheet
from fxfix.domain.recording.coverage import next_closed
from fxfix.domain.restatement.loads import LoadIndex
from fxfix.domain.restatement.moves import moved_keys, pip_places
from fxfix.domain.restatement.register import CaseIndex
from fxfix.domain.restatement.reopening import Reopening
from fxfix.domain.restatement.voiding import void_loads
from fxfix.domain.restatement.windows import Corrector, Redecision
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.instruments import VEHICLE, Pair

T = TypeVar("T")
_FOLLOWING: Final = "Following the correction"
_WINDOWS_AT_ONCE: Final = 25


class Cascade:
    """Goes forward in time, appending as it goes, so each window sees the restated one before it.

    It leaves a currency at the first later window whose own rates stand. Its cost follows what moves.
    """

    def __init__(
        self, work: UnitOfWork, index: CaseIndex, loads: LoadIndex, correction: Correction, case: int, by: str
    ) -> None:
        self._work, self._index, self._loads, self._correction = work, index, loads, correction
        self._case, self._by = case, by
        self._gatherer = Gatherer(work.log, work.rules)
        self._corrector = Corrector(work, self._gatherer, correction, case, by)
        self._reopening: Reopening | None = None
        self._of_loads: dict[int, set[str]] = {}
        """The windows that voided loads concern. They count as named by the case."""
        self._times: list[int] = []
        self._reached: dict[int, set[str]] = defaultdict(set)
        self._revised: list[RevisedRates] = []
        self._inputs, self._reopened = hashlib.sha256(), 0
        self._progress: Progress = no_progress
        self._done = 0
        self.decided: dict[str, list[int]] = defaultdict(list)
        """For each currency, the fix times that were decided again."""
        self.subjects: dict[str, int] = {}
        """The currencies that the case concerns, each with its first fix time."""

    def apply(self, progress: Progress = no_progress) -> Impact:
        self._progress = progress
        if self._correction.void_loads:
            self._void()
        self._times = sorted({*self._corrector.fix_times(), *self._of_loads})
        last = None
        while self._times:
            if (fix_time := heappop(self._times)) != last:
                self._revise(last := fix_time)
            self._done += 1
            progress(_FOLLOWING, self._done, self._done + len(self._times))
        levels = self._restate_levels()
        self.subjects |= {currency: self.decided[currency][0] for currency in self._concerned()}
        return Impact(
            tuple(self._revised),
            levels,
            sum(map(len, self.decided.values())),
            basis=b"",
            inputs=self._inputs.digest(),
            reopened=self._reopened,
            run_again=tuple(load.id for load in self._reopening.to_run_again) if self._reopening else (),
        )

    def _concerned(self) -> Iterable[str]:
        """The currencies decided again. Rules corrected for all concern only those whose rates move."""
        if self._correction.currencies or not self._correction.changes_rules:
            return self.decided
        pairs = {Pair(pair) for rates in self._revised for pair in rates.pip_places}
        own = {pair.owner for pair in pairs if not pair.is_cross}
        legs = {leg for pair in pairs if own.isdisjoint(pair.leg_currencies) for leg in pair.leg_currencies}
        return self.decided.keys() & (own | legs) or self.decided

    def _paced(self, items: Iterable[T]) -> Iterator[T]:
        """Reports progress within a fix time, whose live ticks are many, so that the work can be stopped."""
        for item in items:
            self._progress(_FOLLOWING, self._done, self._done + 1 + len(self._times))
            yield item

    def _void(self) -> None:
        work, correction = self._work, self._correction
        loads = self._loads.numbered(sorted(correction.void_loads))
        half_hours = void_loads(work, self._loads, loads, self._case, self._by, self._progress)
        self._reopening = Reopening(work, self._loads, loads, half_hours, admit_late=correction.admit_late)
        self._of_loads = self._reopening.windows()
        for load in reversed(loads):
            self.subjects |= dict.fromkeys((pair.owner for pair in load.pairs), half_hour_of(load.first_ns))

    def _restate_levels(self) -> tuple[RevisedLevel, ...]:
        if self._correction.redo_interest:
            levels = redo_interest(self._work, self._correction.first, self._case, self._by)
            self.subjects |= {VEHICLE: min(level.fix_time for level in levels)} if levels else {}
            return tuple(levels)
        times = {*self._of_loads, *(fix_time for times in self.decided.values() for fix_time in times)}
        return tuple(restate_levels(self._work, times, self._case, self._by))

    def _revise(self, fix_time: int) -> None:
        log, correction = self._work.log, self._correction
        decisions = [entry.event for entry in log.read_fix_time(fix_time, WindowDecided)]
        standing, before = adoptions_of(decisions), published_rates(log, fix_time)
        named, reached = self._named(fix_time, standing), self._reached.pop(fix_time, set())
        windows = [CurrencyWindow.load(log, code, fix_time) for code in self._paced(sorted(named | reached))]
        reopened = self._reopen(windows, decisions)
        for event in reopened:
            self._reach_followers(event.currency, fix_time)
        gone = {event.currency for event in reopened}
        chosen = list(self._redecisions([w for w in windows if w.currency not in gone], named, standing))
        gathered = [self._gatherer.gather(one.window, one.inputs) for one in chosen]
        starts = self._paced(range(0, len(gathered), _WINDOWS_AT_ONCE))
        curves = [curve for at in starts for curve in calculate(gathered[at : at + _WINDOWS_AT_ONCE])]
        commit: list[tuple[Redecision, Curve]] = []
        changed = bool(reopened)
        for one, curve in zip(chosen, curves, strict=True):
            currency, former = one.window.currency, one.window.decision
            moves = curve.rates.by_tenor() != own_rates(before, currency)
            differs = moves or (former is not None and self._differs(former, one.inputs, curve))
            changed |= differs
            # A corrected rule can move a peg or a cross and leave the window's own rates as they were.
            if differs or (correction.changes_rules and currency in named):
                commit.append((one, curve))
            # A window with no rates hands on whatever came before it.
            onward = currency in reached and not curve.rates
            if moves or onward or (correction.redo_carry and currency in named):
                self._reach_followers(currency, fix_time)
        decided = [
            Decided(one.window.currency, one.inputs.adoption, one.kind == "late closing", curve.rates)
            for one, curve in commit
        ]
        decided += (Decided.by(event, NO_RATES) for event in reopened)
        after = rates_after_commit(before, standing, decided, fix_time, self._work.rules)
        self._reach_ended_pegs(fix_time, before, after)
        if changed or after != before:
            paced = self._paced(commit)
            log.append([self._decide(one, curve, one.window.currency in named) for one, curve in paced])
            log.append([*self._restatements(fix_time, before, after), *reopened])

    def _reach_ended_pegs(self, fix_time: int, before: FixTimeRates, after: FixTimeRates) -> None:
        """Follows a changed rate of an ended peg into the windows that carry it."""
        rules = self._work.rules.at(fix_time)
        for currency in rules.ever_pegged:
            pair = rules.book.dollar_pairs[currency]
            if before.get(pair) != after.get(pair) and rules.carries_peg(currency, fix_time):
                self._reach_followers(currency, fix_time)

    def _differs(self, former: WindowDecided, inputs: WindowInputs, curve: Curve) -> bool:
        """Whether a window whose rates stand must be decided again: its tally or its inputs changed."""
        if self._correction.reverts and former.inputs.adoption != inputs.adoption:
            return True
        old, new = ((one.voided, one.earlier and one.earlier.fix_time) for one in (former.inputs, inputs))
        return former.tally != curve.tally or (self._reopening is not None and old != new)

    def _reopen(
        self, windows: Sequence[CurrencyWindow], decisions: Sequence[WindowDecided]
    ) -> list[WindowReopened]:
        """Reopens the windows that only voided loads closed, and the pegs too if no window stays closed."""
        reopening = self._reopening
        if not reopening or not (opened := [w for w in windows if w.decision and reopening.reopens(w)]):
            return []
        fix_time, log = opened[0].fix_time, self._work.log
        for window in opened:
            self.decided[window.currency].append(fix_time)
        self._reopened += len(opened)
        turns = {d.currency: d for d in decisions if isinstance(d, WindowClosed | WindowReopened)}
        closed = {code for code, turn in turns.items() if isinstance(turn, WindowClosed)}
        if last := closed <= {window.currency for window in opened}:
            pegs = (
                CurrencyWindow.load(log, code, fix_time)
                for code in sorted(adoptions_of(decisions).keys() - closed)
            )
            opened += (peg for peg in pegs if peg.decision)
        rules = self._work.rules
        return [window.reopen(self._case, self._by, rules, last=last) for window in opened]

    def _redecisions(
        self, windows: Sequence[CurrencyWindow], named: set[str], standing: Mapping[str, int]
    ) -> Iterator[Redecision]:
        """Each window's new inputs. One that the case does not name changes only the rates it carries."""
        for window in windows:
            one = self._corrector.corrected(window, standing) if window.currency in named else None
            if one is None and window.decision:
                one = Redecision(window, window.decision.inputs)
            if one:
                inputs = self._gatherer.without_voided(window, one.inputs)
                yield one._replace(inputs=self._gatherer.with_last_fixing(window, inputs, self._work.index))

    def _named(self, fix_time: int, standing: Mapping[str, int]) -> set[str]:
        return self._of_loads.get(fix_time, set()) | self._corrector.named(fix_time, standing)

    def _reach_followers(self, currency: str, fix_time: int) -> None:
        # A window that closed before a backfill may copy this one from beyond the next.
        following = next_closed(self._work, currency, fix_time)
        for later in {following, *self._index.distant_followers(currency, fix_time)}:
            if later is not None:
                if later not in self._reached:
                    heappush(self._times, later)
                self._reached[later].add(currency)

    def _decide(self, one: Redecision, curve: Curve, is_named: bool) -> CurrencyEvent:
        """Decides a window again, and notes the state of a named one: each decision or tick changes it."""
        window, rules = one.window, self._work.rules.adoption(one.inputs.adoption)
        if is_named:
            around = self._gatherer.ticks(window, one.inputs)
            ticks = sum(
                window.count_in_window(own, rules, one.inputs.edition) for own in (around, around.late())
            )
            decisions = len(of_kinds(window.history, WindowDecided))
            if ticks or decisions > 1:
                self._inputs.update(f"{window.currency} {window.fix_time} {decisions} {ticks}\n".encode())
        self.decided[window.currency].append(window.fix_time)
        return one.decision(self._case, curve.tally, rules)

    def _restatements(
        self, fix_time: int, before: FixTimeRates, after: FixTimeRates
    ) -> Iterator[FixingRestated]:
        old, new = by_key(before), by_key(after)
        moved = moved_keys(old, new)
        if not moved:
            return
        places = {str(pair): pip_places(pair, before, after) for pair, _ in moved}
        sheets = RateSheet.of(_among(old, moved)), RateSheet.of(_among(new, moved))
        self._revised.append(RevisedRates(fix_time, *sheets, places))
        by_owner: dict[str, list[RateKey]] = defaultdict(list)
        for key in moved:
            by_owner[key[0].owner].append(key)
        windows = CurrencyWindow.each_in(self._work.log.read_fix_time(fix_time, WindowDecided, Publication))
        for owner, keys in sorted(by_owner.items()):
            window = windows.get(owner) or CurrencyWindow(owner, fix_time)
            yield window.restate(self._case, self._by, _among(old, keys), _among(new, keys))


def _among(rates: Mapping[RateKey, Rate], keys: Sequence[RateKey]) -> list[Rate]:
    return [rates[key] for key in keys if key in rates]
