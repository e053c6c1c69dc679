"""Applies a correction, and follows it through every rate that rests on what it changes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.cases import Correction, Impact, RevisedRates
from fxfix.domain.events.currency import CurrencyEvent, FixingRestated, Publication, WindowDecided
from fxfix.domain.fixing.curves import Curve, calculate
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.fixing.pegs_and_crosses import Decided, adoptions_of, rates_after_commit
from fxfix.domain.indices.ledger_levels import restate_levels
from fxfix.domain.publications import FixTimeRates, by_key, own_rates, published_rates
from fxfix.domain.rates import Rate, RateKey, RateSheet
from fxfix.domain.recording.coverage import next_closed
from fxfix.domain.restatement.moves import moved_keys, pip_places
from fxfix.domain.restatement.register import CaseIndex
from fxfix.domain.restatement.windows import Corrector, Redecision
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress


class Cascade:
    """Goes forward in time, appending as it goes, so each window sees the restated one before it.

    It leaves a currency at the first later window whose own rates stand. Its cost follows what moves.
    """

    def __init__(
        self, work: UnitOfWork, index: CaseIndex, correction: Correction, case: int, by: str
    ) -> None:
        self._work, self._index, self._correction = work, index, correction
        self._case, self._by = case, by
        self._gatherer = Gatherer(work.log, work.rules)
        self._corrector = Corrector(work, self._gatherer, correction, case, by)
        self._times = self._corrector.fix_times()
        self._reached: dict[int, set[str]] = defaultdict(set)
        self._revised: list[RevisedRates] = []
        self._basis = hashlib.sha256()
        self.decided: dict[str, list[int]] = defaultdict(list)
        """For each currency, the fix times that were decided again."""

    def apply(self, progress: Progress = no_progress) -> Impact:
        done = 0
        while self._times:
            self._revise(heappop(self._times))
            progress("Following the correction", done := done + 1, done + len(self._times))
        times = sorted({fix_time for times in self.decided.values() for fix_time in times})
        levels = tuple(restate_levels(self._work, times, self._case, self._by))
        return Impact(
            tuple(self._revised), levels, sum(map(len, self.decided.values())), self._basis.digest()
        )

    def _revise(self, fix_time: int) -> None:
        log, correction = self._work.log, self._correction
        standing = adoptions_of(entry.event for entry in log.read_fix_time(fix_time, WindowDecided))
        before = published_rates(log, fix_time)
        named, reached = self._named(fix_time, standing), self._reached.pop(fix_time, set())
        chosen = list(self._redecisions(fix_time, named, reached, standing))
        gathered = [self._gatherer.gather(one.window, one.inputs) for one in chosen]
        commit: list[tuple[Redecision, Curve]] = []
        changed = False
        for one, curve in zip(chosen, calculate(gathered), strict=True):
            currency, former = one.window.currency, one.window.decision
            moves = curve.rates.by_tenor() != own_rates(before, currency)
            differs = moves or (former is not None and former.tally != curve.tally)
            changed |= differs
            # A corrected rule can move a peg or a cross and leave the window's own rates as they were.
            if differs or (correction.overlays and currency in named):
                commit.append((one, curve))
            # A window with no rates hands on whatever came before it.
            onward = currency in reached and not curve.rates
            if moves or onward or (correction.redo_carry and currency in named):
                self._reach_followers(currency, fix_time)
        decided = [
            Decided(one.window.currency, one.inputs.adoption, one.kind == "late closing", curve.rates)
            for one, curve in commit
        ]
        after = rates_after_commit(before, standing, decided, fix_time, self._work.rules)
        if changed or after != before:
            log.append([self._decide(one, curve) for one, curve in commit])
            log.append(list(self._restatements(fix_time, before, after)))

    def _redecisions(
        self, fix_time: int, named: set[str], reached: set[str], standing: Mapping[str, int]
    ) -> Iterator[Redecision]:
        """A window that the case only reaches keeps its inputs, but for the rates that it would carry."""
        for currency in sorted(named | reached):
            window = CurrencyWindow.load(self._work.log, currency, fix_time)
            one = self._corrector.corrected(window, standing) if currency in named else None
            if one is None and window.decision:
                one = Redecision(window, window.decision.inputs)
            if one:
                yield one._replace(
                    inputs=self._gatherer.with_last_fixing(window, one.inputs, self._work.index)
                )

    def _named(self, fix_time: int, standing: Mapping[str, int]) -> set[str]:
        if not self._correction.first <= fix_time <= self._correction.last:
            return set()
        return set(self._correction.currencies) or {*standing, *self._corrector.pegs(fix_time)}

    def _reach_followers(self, currency: str, fix_time: int) -> None:
        # A window that closed before a backfill may copy this one from beyond the next.
        following = next_closed(self._work, currency, fix_time)
        for later in {following, *self._index.distant_followers(currency, fix_time)}:
            if later is not None:
                if later > self._correction.last and later not in self._reached:
                    heappush(self._times, later)
                self._reached[later].add(currency)

    def _decide(self, one: Redecision, curve: Curve) -> CurrencyEvent:
        """Also notes the window's state in the basis: it changes with each decision and each new tick."""
        window, rules = one.window, self._work.rules.adoption(one.inputs.adoption)
        batches = self._gatherer.ticks(window, self._gatherer.with_every_tick(window, one.inputs))
        ticks = window.count_in_window(batches, rules, one.inputs.edition)
        decisions = sum(isinstance(entry.event, WindowDecided) for entry in window.history)
        state = f"{window.currency} {window.fix_time} {decisions} {ticks} {rules.book.digest.hex()}\n"
        self._basis.update(state.encode())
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
