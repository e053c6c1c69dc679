"""Recomputes what the log says was published, from the log alone, and compares."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import groupby

from attrs import Factory, define

from fxfix.domain.currency import CurrencyWindow, FixTimeRates, own_rates, publish, rates_of
from fxfix.domain.events.currency import CurrencyEvent, Publication, WindowDecided
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.rates import Rate
from fxfix.domain.recording.closing import decide_window
from fxfix.domain.restatement.revision import Decided, board_after
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.schedule import iso


@define
class Replayed:
    fix_times: int = 0
    windows: int = 0
    rates: int = 0
    """Every revision counts."""
    index_levels: int = 0
    mismatches: list[Mismatch] = Factory(list)


def volumes_of(history: Sequence[Recorded[CurrencyEvent]]) -> dict[str, CurrencyWindow]:
    by_currency: dict[str, list[Recorded[CurrencyEvent]]] = defaultdict(list)
    for entry in history:
        by_currency[entry.event.currency].append(entry)
    return {
        code: CurrencyWindow(code, events[0].event.fix_time, tuple(events))
        for code, events in by_currency.items()
    }


def replay_fix_time(log: EventLog, rules: RuleHistory, fix_time: int, result: Replayed) -> None:
    """Goes commit by commit, so each revision is made again from what was known when it was made."""
    history = log.read_fix_time(fix_time, CurrencyEvent)
    volumes = volumes_of(history)
    board: FixTimeRates = {}
    standing: dict[str, WindowDecided] = {}
    windows = result.windows
    for _, commit in groupby(history, lambda entry: entry.recorded_at_us):
        events = [entry.event for entry in commit]
        decisions = [event for event in events if isinstance(event, WindowDecided)]
        publications = [event for event in events if isinstance(event, Publication)]
        if not decisions and not publications:
            continue
        decided = [_decided_again(log, rules, one, volumes[one.currency], result) for one in decisions]
        expected = board_after(board, standing, decided, rules) if decided else board
        standing.update((decision.currency, decision) for decision in decisions)
        before, board = board, {pair: dict(curve) for pair, curve in board.items()}
        for publication in publications:
            publish(board, publication)
        result.windows += len(decisions)
        result.rates += sum(
            rate is not before.get(p, {}).get(t) for p, c in board.items() for t, rate in c.items()
        )
        if board != expected:
            result.mismatches += _mismatches(fix_time, board, expected)
    result.fix_times += result.windows > windows


def _decided_again(
    log: EventLog, history: RuleHistory, decision: WindowDecided, volume: CurrencyWindow, result: Replayed
) -> Decided:
    rules = history.adoption(decision.inputs.adoption)
    pair = rules.book.dollar_pairs[decision.currency]
    curve = decide_window(volume, decision.inputs, own_rates(log, pair, decision.inputs.earlier), rules)
    for stored, again in (
        (decision.tally, curve.tally),
        (decision.book_digest.hex(), rules.book.digest.hex()),
    ):
        if stored != again:
            result.mismatches.append(Mismatch(decision.fix_time, pair, "", str(stored), str(again)))
    return Decided(decision, curve)


def _mismatches(fix_time: int, recorded: FixTimeRates, replayed: FixTimeRates) -> Iterator[Mismatch]:
    stored, again = rates_of(recorded), rates_of(replayed)
    for key in stored | again:
        if stored.get(key) != again.get(key):
            yield Mismatch(fix_time, *key, _in_full(stored.get(key)), _in_full(again.get(key)))


def _in_full(rate: Rate | None) -> str:
    if rate is None:
        return "nothing"
    carried = "" if rate.carried_from is None else f", resting on {iso(rate.carried_from)}"
    mid = "" if rate.mid is None else f" mid {rate.mid:f}"
    return f"{rate}{mid}, {rate.status} by {rate.rule}, value {rate.value_date}{carried}"
