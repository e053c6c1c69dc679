"""The trades (269=2) among the entries of a sender's snapshots and refreshes."""

from collections import Counter
from decimal import Decimal
from typing import Final, NamedTuple

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.account import Account
from fxfix.adapters.tick_files.formats.fix.book import ledger_price
from fxfix.adapters.tick_files.formats.fix.instruments import (
    INSTRUMENT_TAGS,
    NAME_TAGS,
    Instrument,
    Instruments,
)
from fxfix.adapters.tick_files.formats.fix.market_data import entries_of, own_stamp
from fxfix.adapters.tick_files.formats.fix.messages import Fields, Message, number_in
from fxfix.adapters.tick_files.formats.fix.updates import NEW, TRADE

_IDENTITY: Final = (tags.ENTRY_ID, tags.ENTRY_TIME, tags.ENTRY_PX, tags.ENTRY_SIZE)
_MOST_REMEMBERED: Final = 1000
_TAKEN_BACK: Final = (
    "A trade is changed or deleted (279), and is read as it was first sent. "
    "If it was cancelled, exclude it with `fxfix restate`."
)

_Identity = tuple[str | None, ...]


class Trade(NamedTuple):
    instrument: Instrument
    stamp: str
    price: Decimal | None
    size: str


class Trades:
    """It outlives a logon, after which a snapshot lists the last trades again."""

    def __init__(self, instruments: Instruments, account: Account) -> None:
        self._instruments, self._account = instruments, account
        self._known: dict[Instrument, list[_Identity]] = {}
        self._states_sizes = False

    def new_in(self, message: Message, *, is_snapshot: bool) -> list[Trade]:
        if (tags.ENTRY_TYPE, TRADE) not in message.fields:
            return []
        shared, entries = entries_of(message, self._instruments)
        has_book = any(fields.get(tags.ENTRY_TYPE) != TRADE for fields in entries)
        trades, listed = [], Counter[tuple[Instrument, _Identity]]()
        # In a snapshot the name may follow the group.
        named = _named(entries[-1]) if is_snapshot and shared.keys().isdisjoint(NAME_TAGS) and entries else {}
        for entry in entries:
            named = _named(entry) or named
            fields = shared | named | entry
            if fields.get(tags.ENTRY_TYPE) != TRADE or not (trade := self._trade(fields, message)):
                continue
            known, identity = self._known.setdefault(trade.instrument, []), tuple(map(fields.get, _IDENTITY))
            listed[trade.instrument, identity] += 1
            # Snapshots of bare trades, with no book, id or time, are a stream of new ones.
            may_repeat = is_snapshot and (has_book or any(identity[:2]))
            if may_repeat and listed[trade.instrument, identity] <= known.count(identity):
                self._account.trades_left_out["that a snapshot listed again"] += 1
                continue
            known.append(identity)
            del known[:-_MOST_REMEMBERED]
            trades.append(trade)
        return trades

    def _trade(self, fields: Fields, message: Message) -> Trade | None:
        left_out, sent = self._account.trades_left_out, message.first_sent
        if fields.get(tags.UPDATE_ACTION, NEW) != NEW:
            self._account.caution(_TAKEN_BACK, message.line)
            return None
        # Some venues never disclose amounts, and that is no reason to refuse their quotes.
        self._states_sizes |= bool(number_in(fields, tags.ENTRY_SIZE))
        if not self._states_sizes:
            left_out["with no size (tag 271)"] += 1
            return None
        stamp = own_stamp(fields, sent) if tags.ENTRY_TIME in fields else sent
        if stamp is None:
            left_out["with no date (tag 272) and a time far from the message's"] += 1
            return None
        instrument, all_in = self._instruments.of(fields, sent), number_in(fields, tags.ENTRY_PX)
        price = ledger_price(instrument, all_in, fields, stamp)
        if price is None and all_in is not None:
            left_out["in forwards that cannot be read"] += 1
            return None
        return Trade(instrument, stamp, price, fields.get(tags.ENTRY_SIZE, ""))


def _named(entry: Fields) -> Fields:
    return {} if entry.keys().isdisjoint(NAME_TAGS) else {t: entry[t] for t in INSTRUMENT_TAGS if t in entry}
