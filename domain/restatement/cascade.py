"""Applies a correction, and follows it through every rate that rests on what it changes."""

import hashlib
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from heapq import heappop, heappush

from fxfix.domain.currency import CurrencyWindow, FixTimeRates, published_rates, rates_of
from fxfix.domain.events.cases import Correction, Impact, RevisedRates
from fxfix.domain.events.currency import FixingRestated, WindowDecided
from fxfix.domain.fixing.window_ticks import in_window
from fxfix.domain.indices.ledger_levels import restate_levels
from fxfix.domain.rates import Rate, RateKey, RateSheet
from fxfix.domain.recording.coverage import next_closed
from fxfix.domain.restatement.moves import moved_keys, pip_places
from fxfix.domain.restatement.register import CaseIndex
from fxfix.domain.restatement.revision import Decided, board_after
from fxfix.domain.restatement.windows import Corrector
from fxfix.domain.unit_of_work import Progress, UnitOfWork, no_progress
from fxfix.rules.schedule import HALF_HOUR


class Cascade:
    """Goes forward in time, appending as it goes, so each window sees the restated one before it.

    It leaves a currency at the first later window whose own rates stand. Its cost follows what moves.
    """

    def __init__(
        self, work: UnitOfWork, index: CaseIndex, correction: Correction, case: int, by: str
    ) -> None:
        self._work, self._index, self._correction = work, index, correction
        self._case, self._by = case, by
        self._corrector = Corrector(work, correction, case, by)
        self._times = list(range(correction.first, correction.last + 1, HALF_HOUR))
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
        standing = {entry.event.currency: entry.event for entry in log.read_fix_time(fix_time, WindowDecided)}
        before = published_rates(log, fix_time)
        named, reached = self._named(fix_time, standing), self._reached.pop(fix_time, set())
        volumes = {code: CurrencyWindow.load(log, code, fix_time) for code in sorted(named | reached)}
        commit: list[Decided] = []
        changed = False
        for currency, volume in volumes.items():
            one = self._corrector.corrected(volume, standing) if currency in named else None
            if not (one := one or self._corrector.carried_again(volume)):
                continue
            moves = one.curve.rates != own_rates_on(before, currency)
            differs = moves or (currency in standing and standing[currency].tally != one.decision.tally)
            changed |= differs
            # A corrected rule can move a peg or a cross and leave the window's own rates as they were.
            if differs or (correction.overlays and currency in named):
                commit.append(one)
            # A window with no rates hands on whatever came before it.
            onward = currency in reached and not one.curve.rates
            if moves or onward or (correction.redo_carry and currency in named):
                self._reach_followers(currency, fix_time)
        after = board_after(before, standing, commit, self._work.rules) if commit else before
        if changed or after != before:
            for one in commit:
                self._note_basis(volumes[one.decision.currency], one.decision)
            log.append([*(one.decision for one in commit), *self._restatements(fix_time, before, after)])

    def _named(self, fix_time: int, standing: Mapping[str, WindowDecided]) -> set[str]:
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

    def _note_basis(self, volume: CurrencyWindow, decision: WindowDecided) -> None:
        """A window has changed if it was decided again, or has gained ticks, admitted or not."""
        currency, fix_time, rules = volume.currency, volume.fix_time, self._work.rules
        book = rules.adoption(decision.inputs.adoption)
        batches = volume.batches(book.book.dollar_pairs[currency])
        ticks = sum(map(len, in_window(batches, fix_time, book, decision.inputs.edition)))
        decisions = sum(isinstance(entry.event, WindowDecided) for entry in volume.history)
        self._basis.update(
            f"{currency} {fix_time} {decisions} {ticks} {decision.book_digest.hex()}\n".encode()
        )
        self.decided[currency].append(fix_time)

    def _restatements(
        self, fix_time: int, before: FixTimeRates, after: FixTimeRates
    ) -> Iterator[FixingRestated]:
        old, new = rates_of(before), rates_of(after)
        moved = moved_keys(old, new)
        if not moved:
            return
        places = {str(pair): pip_places(pair, before, after) for pair, _ in moved}
        self._revised.append(RevisedRates(fix_time, _sheet(old, moved), _sheet(new, moved), places))
        by_owner: dict[str, list[RateKey]] = defaultdict(list)
        for key in moved:
            by_owner[key[0].owner].append(key)
        for owner, keys in sorted(by_owner.items()):
            yield FixingRestated(owner, fix_time, _sheet(new, keys), _sheet(old, keys), self._case, self._by)


def own_rates_on(board: FixTimeRates, currency: str) -> dict[str, Rate]:
    curves = (curve for pair, curve in board.items() if pair.owner == currency)
    return {tenor: rate for curve in curves for tenor, rate in curve.items() if rate.is_own}


def _sheet(rates: Mapping[RateKey, Rate], keys: Sequence[RateKey]) -> RateSheet:
    return RateSheet.of(rates[key] for key in keys if key in rates)
