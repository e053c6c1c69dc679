"""The board of one fix time after some of its windows are decided. Cases and replay both go through here."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fxfix.domain.currency import FixTimeRates
from fxfix.domain.events.currency import WindowClosed, WindowDecided
from fxfix.domain.fixing.curve import Curve
from fxfix.domain.fixing.derivation import Deriver, next_board
from fxfix.domain.restatement.books import RuleBookByCurrency
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.instruments import SPOT, Pair


class Decided(NamedTuple):
    decision: WindowDecided
    curve: Curve


def board_after(
    board: FixTimeRates,
    standing: Mapping[str, WindowDecided],
    commit: Sequence[Decided],
    history: RuleHistory,
) -> FixTimeRates:
    """`standing` is each currency's last decision before this commit."""
    fix_time = commit[0].decision.fix_time
    if closed := [one for one in commit if isinstance(one.decision, WindowClosed)]:
        rules = history.adoption(max(one.decision.inputs.adoption for one in closed))
        board = next_board(board, {one.decision.currency: one.curve.rates for one in closed}, fix_time, rules)
    if corrected := [one for one in commit if not isinstance(one.decision, WindowClosed)]:
        latest = [*standing.values(), *(one.decision for one in commit)]
        revision = _Revision(board, RuleBookByCurrency(latest, history, fix_time), fix_time)
        curves = {one.decision.currency: one.curve for one in corrected}
        board = revision.of(curves, RuleBookByCurrency(standing.values(), history, fix_time))
    return board


class _Revision:
    def __init__(self, board: FixTimeRates, books: RuleBookByCurrency, fix_time: int) -> None:
        self._board, self._books, self._fix_time = dict(board), books, fix_time

    def of(self, curves: Mapping[str, Curve], former: RuleBookByCurrency) -> FixTimeRates:
        # What hung on a corrected currency under its former book must not outlive that book unchanged.
        moved = set(curves) | {
            currency
            for books in (former, self._books)
            for currency in books.pegs
            if books.with_anchors([currency]) & curves.keys()
        }
        self._board = {pair: curve for pair, curve in self._board.items() if not _rests_on(pair, moved)}
        for currency, curve in curves.items():
            if curve.rates and (rules := self._books.of(currency)):
                self._board[rules.book.dollar_pairs[currency]] = dict(curve.rates)
        self._derive_pegs(moved)
        self._derive_crosses(moved)
        return self._board

    def _derive_pegs(self, moved: set[str]) -> None:
        books = self._books
        anchors_first = sorted(books.pegs, key=lambda currency: len(books.with_anchors([currency])))
        for currency in (currency for currency in anchors_first if currency in moved):
            if (rules := books.of(currency)) and rules.schedule.is_fix_time(self._fix_time):
                deriver = Deriver(self._board, self._fix_time, rules)
                if found := deriver.peg(currency, books.pegs[currency]):
                    self._board[found.rate.pair] = {SPOT: found.rate}

    def _derive_crosses(self, moved: set[str]) -> None:
        present = {pair.owner for pair in self._board if not pair.is_cross}
        for rules in self._books.in_use:
            deriver = Deriver(self._board, self._fix_time, rules)
            for cross in rules.crosses(deriver.day, frozenset(present & rules.book.currencies.keys())):
                pair = cross.pair
                due = _rests_on(pair, moved) and self._books.across((pair.base, pair.quote)) is rules
                if due and (found := deriver.cross(cross)):
                    self._board[pair] = {tenor: derived.rate for tenor, derived in found.items()}


def _rests_on(pair: Pair, currencies: set[str]) -> bool:
    return pair.base in currencies or pair.quote in currencies
