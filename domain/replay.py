"""Recomputes what the log says was published, from the log alone, and compares."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import groupby

from attrs import Factory, define

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingReference,
    FixingRestated,
    Publication,
    TicksRecorded,
    WindowDecided,
    WindowReopened,
)
from fxfix.domain.fixing.curves import calculate
from fxfix.domain.fixing.inputs import NO_RATES, Gatherer
from fxfix.domain.fixing.pegs_and_crosses import Decided, adoptions_of, derived_on_closing, rates_after_commit
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.publications import FixTimeRates, by_key, rates_after
from fxfix.domain.rate_table import RateTable
from fxfix.domain.rates import Rate
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.schedule import iso


@define
class Replayed:
    fix_times: int = 0
    windows: int = 0
    rates: int = 0
    """Every revision counts."""
    index_levels: int = 0
    mismatches: list[Mismatch] = Factory(list)


class Replayer:
    """Replays fix times. It is quickest when they come in ascending order."""

    def __init__(self, log: EventLog, history: RuleHistory) -> None:
        self._log, self._history, self._gatherer = log, history, Gatherer(log, history)
        self._result = Replayed()

    def replay(self, fix_times: Iterable[int]) -> Replayed:
        self._result = Replayed()
        for fix_time in fix_times:
            self._replay(fix_time)
        return self._result

    def _replay(self, fix_time: int) -> None:
        """Goes commit by commit, so each revision is made again from what was known when it was made."""
        history = self._log.read_fix_time(fix_time, CurrencyEvent)
        windows, standing = CurrencyWindow.each_in(history), dict[str, int]()
        rates: FixTimeRates = {}
        unread: list[Publication] = []  # Most fix times have one commit, whose rates are never built.
        outcomes = (entry for entry in history if not isinstance(entry.event, TicksRecorded))
        for _, commit in groupby(outcomes, lambda entry: entry.recorded_at_us):
            entries = list(commit)
            decisions = [entry.event for entry in entries if isinstance(entry.event, WindowDecided)]
            publications = [entry.event for entry in entries if isinstance(entry.event, Publication)]
            decided = self._decide_again(decisions, windows)
            rates, unread = rates_after(unread, before=rates), publications
            if not self._has_same_bytes(entries, decided, rates, fix_time):
                expected = rates_after_commit(rates, standing, decided, fix_time, self._history)
                rates, unread = rates_after(unread, before=rates), []
                self._result.mismatches += _mismatches(fix_time, rates, expected)
                self._result.rates += sum(len(event.rates.select()) for event in publications)
            standing |= adoptions_of(decisions)
            self._result.windows += len(decisions)
        self._result.fix_times += bool(standing)

    def _decide_again(
        self, decisions: Sequence[WindowDecided], windows: Mapping[str, CurrencyWindow]
    ) -> list[Decided]:
        decided = [Decided.by(one, NO_RATES) for one in decisions if isinstance(one, WindowReopened)]
        decisions = [one for one in decisions if not isinstance(one, WindowReopened)]
        gathered = [self._gatherer.gather(windows[one.currency], one.inputs) for one in decisions]
        for decision, window, curve in zip(decisions, gathered, calculate(gathered), strict=True):
            book = window.rules.book
            if decision.tally != curve.tally:
                self._differs(decision, book, decision.tally, curve.tally)
            if decision.book_digest != book.digest:
                self._differs(decision, book, decision.book_digest.hex(), book.digest.hex())
            decided.append(Decided.by(decision, curve.rates))
        return decided

    def _differs(self, decision: WindowDecided, book: RuleBook, stored: object, again: object) -> None:
        pair = book.dollar_pairs[decision.currency]
        self._result.mismatches.append(Mismatch(decision.fix_time, pair, "", str(stored), str(again)))

    def _has_same_bytes(
        self,
        entries: Sequence[Recorded[CurrencyEvent]],
        decided: Sequence[Decided],
        before: FixTimeRates,
        fix_time: int,
    ) -> bool:
        """The quick proof for a plain closing. If it fails, the rates are compared one by one."""
        stored = [(e.version, event) for e in entries if isinstance(event := e.event, Publication)]
        if not decided or not all(one.is_closing for one in decided):
            return False
        own, rules = {one.currency: one.rates for one in decided}, max(one.adoption for one in decided)
        derived = derived_on_closing(before, own, fix_time, self._history.adoption(rules))
        paged = any(event.rates.is_paged for _, event in stored)
        expected = RateTable.joined(list(own.values())).sheets_by_owner(paged=paged).items()
        found = [
            (event.currency, event.rates) for _, event in stored if not isinstance(event, FixingRestated)
        ]
        if len(found) != len(stored) or found != [*expected, *derived.sheets_by_owner(paged=paged).items()]:
            return False
        for version, event in stored[: len(expected)]:
            if not before:
                self._gatherer.remember(
                    event.currency, FixingReference(fix_time, version), own[event.currency]
                )
        self._result.rates += len(derived) + sum(map(len, own.values()))
        return True


def _mismatches(fix_time: int, recorded: FixTimeRates, replayed: FixTimeRates) -> Iterator[Mismatch]:
    if recorded == replayed:
        return
    stored, again = by_key(recorded), by_key(replayed)
    for key in stored | again:
        if stored.get(key) != again.get(key):
            yield Mismatch(fix_time, *key, _in_full(stored.get(key)), _in_full(again.get(key)))


def _in_full(rate: Rate | None) -> str:
    if rate is None:
        return "nothing"
    carried = "" if rate.carried_from is None else f", resting on {iso(rate.carried_from)}"
    mid = "" if rate.mid is None else f" mid {rate.mid:f}"
    return f"{rate}{mid}, {rate.status} by {rate.rule}, value {rate.value_date}{carried}"
