"""One direction of a FIX session: what each of the sender's messages does to its books."""

from typing import Final

from fxfix.adapters.tick_files.formats.fix.account import QUOTED, TRADED, Account
from fxfix.adapters.tick_files.formats.fix.book import PARTS_OF_PRICE, Book, Books, Top
from fxfix.adapters.tick_files.formats.fix.instruments import Instruments
from fxfix.adapters.tick_files.formats.fix.market_data import MarketData
from fxfix.adapters.tick_files.formats.fix.messages import BadMessageError, Message
from fxfix.adapters.tick_files.formats.fix.quotes import Quotes
from fxfix.adapters.tick_files.formats.fix.sequence import Sequence, Turn
from fxfix.adapters.tick_files.formats.fix.tenors import forward_terms
from fxfix.adapters.tick_files.formats.fix.trades import Trade, Trades
from fxfix.rules.instruments import SPOT

_LOGON, _SNAPSHOT, _REFRESH, _QUOTE, _MASS_QUOTE, _QUOTE_CANCEL = "A", "W", "X", "S", "i", "Z"
PRICE_MESSAGES: Final = frozenset((_SNAPSHOT, _REFRESH, _QUOTE, _MASS_QUOTE, _QUOTE_CANCEL))
_SESSION_MESSAGES: Final = frozenset("012345A")
_GAP: Final = (
    "Messages before this refresh are missing (tag 34), so the best price may be wrong until the next "
    "snapshot, unless they were only heartbeats or the like."
)


class Session:
    def __init__(self, instruments: Instruments, account: Account) -> None:
        self.sequence = Sequence()
        self._instruments, self._account = instruments, account
        self._has_gap = False
        self._trades = Trades(instruments, account)
        self._empty_books()

    def _empty_books(self) -> None:
        self._market_data = MarketData(Books(), self._instruments, self._account)
        self._quotes = Quotes(self._instruments)

    def apply(self, message: Message, turn: Turn) -> tuple[list[Top | Trade], str]:
        """The ticks that a message gives, and the words under which it is counted."""
        kind = message.kind
        self._has_gap |= turn is Turn.AFTER_GAP
        if turn is Turn.REPEAT:
            return [], "repeated an earlier one"
        if kind not in PRICE_MESSAGES:
            if kind == _LOGON and turn is not Turn.TOO_LATE:  # Subscriptions end with their connection.
                self._empty_books()
            return [], "kept up the session" if kind in _SESSION_MESSAGES else "held no market data"
        tops, fate = self._tops(message, turn)
        is_market_data = kind in (_SNAPSHOT, _REFRESH)
        trades = self._trades.new_in(message, is_snapshot=kind == _SNAPSHOT) if is_market_data else []
        ticks: list[Top | Trade] = [*tops, *trades]
        if any(not tick.stamp for tick in ticks):
            if message.is_resent:
                return [], "came as a resend without the time of the original (tag 122)"
            raise BadMessageError("the message has no sending time (tag 52)")
        return ticks, TRADED if trades and not tops else fate

    def _tops(self, message: Message, turn: Turn) -> tuple[list[Top], str]:
        kind = message.kind
        if turn is Turn.TOO_LATE and kind not in (_SNAPSHOT, _QUOTE):
            return [], "came as a resend too late to change the book"
        if self._has_gap and kind == _REFRESH:
            self._has_gap = False
            self._account.caution(_GAP, message.line)
        touched = self._touched(message, is_late=turn is Turn.TOO_LATE)
        if not touched:
            return [], "held no bid or offer"
        tops = [top for book, stamp in touched.items() if (top := self._top(book, stamp, message.line))]
        return tops, QUOTED if tops else "gave no new best price"

    def _touched(self, message: Message, *, is_late: bool) -> dict[Book, str]:
        if message.kind == _SNAPSHOT and is_late:  # It is a tick of its time, but the book has moved on.
            return MarketData(Books(), self._instruments, self._account).snapshot(message)
        return {
            _SNAPSHOT: self._market_data.snapshot,
            _REFRESH: self._market_data.refresh,
            _QUOTE: self._quotes.quote,
            _MASS_QUOTE: self._quotes.mass_quote,
            _QUOTE_CANCEL: self._quotes.cancel,
        }[message.kind](message)

    def _top(self, book: Book, stamp: str, line: int) -> Top | None:
        instrument = book.instrument
        if instrument.tenor != SPOT and (caution := _about_forward(book, stamp)):
            self._account.caution(caution, line)
        top = book.settle(stamp)
        if top.bid is None and top.ask is None:
            return None
        if book.is_crossed and sum(len(side.entries) for side in book.sides.values()) > 2:
            self._account.caution(
                f"The book of {instrument.name} is crossed. If that lasts, the log lacks deletes.", line
            )
        return top


def _about_forward(book: Book, stamp: str) -> str | None:
    """Says why a forward's prices are not read, or in which units they are."""
    name, pair, tenor, is_read, tenor_is_in_symbol = book.instrument
    if not is_read:
        return f"{name} {tenor} is not read: it is neither spot nor a standard tenor."
    terms = forward_terms(pair, stamp[:8]) if pair else None
    repriced = [entry for side in book.sides.values() for entry in side.repriced]
    if not terms or not repriced:
        return None
    in_points = terms.quoted_as(tenor) == "points"
    if in_points and terms.points_divisor is None and not tenor_is_in_symbol:
        return f"Forwards of {name} are not read: the bundled rule book has no divisor for their points."
    if any(entry.price is None for entry in repriced):
        lack = "neither points nor a spot rate" if in_points else "no outright"
        return f"Forwards of {name} that give {lack} are not read."
    if in_points and any(PARTS_OF_PRICE & entry.fields.keys() for entry in repriced):
        return (
            f"Forward points of {name} are multiplied by {terms.points_divisor:,}, "
            "the bundled rule book's divisor."
        )
    return None
