"""All that one fix time published, against all that it would have."""

from collections.abc import Iterator, Mapping
from itertools import groupby
from typing import TypeAlias

from fxfix.domain.currency import FixTimeRates, rates_of
from fxfix.domain.events.currency import Tally, WindowClosed, WindowDecided, WindowInputs
from fxfix.domain.fixing.curve import Curve
from fxfix.domain.log import EventLog
from fxfix.domain.rates import Rate
from fxfix.domain.restatement.moves import Move, moved_keys, pip_places
from fxfix.domain.restatement.revision import Decided, board_after
from fxfix.domain.whatif.proposal import WhatIfRules

Curves: TypeAlias = Mapping[str, dict[str, Rate]]
"""Own rates by currency and tenor."""


def trial_board(log: EventLog, rules: WhatIfRules, fix_time: int, curves: Curves) -> FixTimeRates:
    """Goes commit by commit, so that each peg and cross follows the rule book that it was derived under."""
    entries = log.read_fix_time(fix_time, WindowDecided)
    by_commit = groupby(entries, lambda entry: entry.recorded_at_us)
    commits = [[entry.event for entry in commit] for _, commit in by_commit] or [[]]
    for currency in sorted(curves.keys() - {entry.event.currency for entry in entries}):
        inputs = WindowInputs(rules.at(fix_time).adoption, 0)
        commits[0].append(WindowClosed(currency, fix_time, inputs, Tally(), b"", fix_time))
    board: FixTimeRates = {}
    standing: dict[str, WindowDecided] = {}
    for decisions in commits:
        commit = [
            Decided(decision, Curve(curves.get(decision.currency, {}), {}, Tally()))
            for decision in decisions
            if not isinstance(decision, WindowClosed)
            or rules.adoption(decision.inputs.adoption).has_window(decision.currency, fix_time)
        ]
        if commit:
            board = board_after(board, standing, commit, rules)
        standing.update((decision.currency, decision) for decision in decisions)
    return board


def moves_between(fix_time: int, published: FixTimeRates, trial: FixTimeRates) -> Iterator[Move]:
    """A rate moves if a figure, its status or its value date does. The id of its rule may change freely."""
    old, new = rates_of(published), rates_of(trial)
    for key in moved_keys(old, new):
        if _substance(old.get(key)) != _substance(new.get(key)):
            yield Move(fix_time, old.get(key), new.get(key), pip_places(key[0], published, trial))


def _substance(rate: Rate | None) -> object:
    if rate is None:
        return None
    sides = [(quote.bid, quote.ask) if quote else None for quote in (rate.price, rate.points)]
    return sides, rate.mid, rate.status, rate.value_date
