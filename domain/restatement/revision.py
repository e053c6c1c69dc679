"""The board of one fix time after some of its windows are decided. Cases and replay both go through here."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from fxfix.domain.events.volumes import WindowClosed, WindowDecided
from fxfix.domain.fixing.curve import Curve
from fxfix.domain.fixing.derivation import Deriver, next_board
from fxfix.domain.fixing.rules_in_force import RulesInForce
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.volume import Board
from fxfix.rules.instruments import SPOT, Pair


class Decided(NamedTuple):
    decision: WindowDecided
    curve: Curve


def board_after(
    board: Board, standing: Mapping[str, WindowDecided], commit: Sequence[Decided], history: RuleHistory
) -> Board:
    """`standing` is each currency's last decision before this commit."""
    fix_time = commit[0].decision.fix_time
    if closed := [one for one in commit if isinstance(one.decision, WindowClosed)]:
        rules = history.adoption(max(one.decision.inputs.adoption for one in closed))
        board = next_board(board, {one.decision.currency: one.curve.rates for one in closed}, fix_time, rules)
    if corrected := [one for one in commit if not isinstance(one.decision, WindowClosed)]:
        decisions = {**standing, **{one.decision.currency: one.decision for one in commit}}
        books = {code: history.adoption(decision.inputs.adoption) for code, decision in decisions.items()}
        board = _Revision(board, books, fix_time).of({one.decision.currency: one.curve for one in corrected})
    return board


class _Revision:
    """Currencies of one fix time may have been decided under different books, and each keeps its own.

    A peg follows its anchor's book unless a case gave it one. A cross takes the later of its legs' books.
    """

    def __init__(self, board: Board, books: Mapping[str, RulesInForce], fix_time: int) -> None:
        self._board, self._books, self._fix_time = dict(board), dict(books), fix_time
        self._in_use = sorted(set(books.values()), key=lambda rules: rules.adoption)

    def of(self, curves: Mapping[str, Curve]) -> Board:
        for currency, curve in curves.items():
            self._withdraw(currency)
            if curve.rates:
                self._board[self._books[currency].book.dollar_pairs[currency]] = dict(curve.rates)
        moved = self._with_pegs(list(curves))
        self._board = {p: c for p, c in self._board.items() if not (p.is_cross and _touches(p, moved))}
        self._derive_crosses(moved)
        return self._board

    def _with_pegs(self, corrected: list[str]) -> set[str]:
        """Derives the pegs among these currencies, and those that hang on them, anchors first."""
        moved = set(corrected)
        for rules in self._in_use:
            for currency, peg in rules.pegs(rules.schedule.trade_date(self._fix_time)).items():
                book = self._books.get(currency) or self._books.get(peg.anchor)
                if book is rules and (currency in moved or peg.anchor in moved):
                    self._books[currency] = rules
                    moved.add(currency)
                    self._withdraw(currency)
                    found = Deriver(self._board, self._fix_time, rules).peg(currency, peg)
                    if found and rules.schedule.is_fix_time(self._fix_time):
                        self._board[found.rate.pair] = {SPOT: found.rate}
        return moved

    def _derive_crosses(self, moved: set[str]) -> None:
        present = {pair.owner for pair in self._board if not pair.is_cross}
        for rules in self._in_use:
            deriver = Deriver(self._board, self._fix_time, rules)
            for cross in rules.crosses(deriver.day, frozenset(present & rules.book.currencies.keys())):
                due = _touches(cross.pair, moved) and self._book_of(cross.pair) is rules
                if due and (found := deriver.cross(cross)):
                    self._board[cross.pair] = {tenor: derived.rate for tenor, derived in found.items()}

    def _book_of(self, cross: Pair) -> RulesInForce:
        legs = {cross.base, cross.quote}
        books = (self._books[code] for code in legs if code in self._books)
        return max(books, key=lambda rules: (legs <= rules.book.currencies.keys(), rules.adoption))

    def _withdraw(self, currency: str) -> None:
        for pair in [pair for pair in self._board if pair.owner == currency and not pair.is_cross]:
            del self._board[pair]


def _touches(cross: Pair, currencies: set[str]) -> bool:
    return cross.base in currencies or cross.quote in currencies
