"""What each entry of a snapshot or a refresh does to a side of a book: by id, position, maker or price."""

from collections import deque
from typing import Final

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.account import Account
from fxfix.adapters.tick_files.formats.fix.book import BID, OFFER, Book, Books, Entry, Side, maker_in
from fxfix.adapters.tick_files.formats.fix.messages import (
    BadMessageError,
    Fields,
    number_in,
    whole_number,
)

NEW, CHANGE, DELETE, DELETE_THRU, DELETE_FROM, OVERLAY = "0", "1", "2", "3", "4", "5"
TRADE, EMPTY_BOOK = "2", "J"
PRICE_TAGS: Final = (tags.ENTRY_PX, tags.ENTRY_SPOT_RATE, tags.ENTRY_FORWARD_POINTS)
_UNKNOWN_ENTRY: Final = (
    "A change or delete names an entry that the log has not shown, so the best price may be wrong "
    "until the next snapshot. Start the log at a snapshot."
)
_RANGE_DELETE: Final = (
    "Venues disagree on what Delete Thru and Delete From (279=3, 4) remove, so the whole side is dropped "
    "until its prices are sent again."
)


class Updater:
    def __init__(self, books: Books, account: Account) -> None:
        self._books, self._account = books, account
        self.first_position = 1
        """The number of the best position. Some senders count from 0."""
        self.other_ids: deque[str] = deque(maxlen=1000)
        """Those of recent trades and other entries that are no quotes, which may be deleted by id alone."""
        self.line = 0
        """The line of the message under way."""

    def _index(self, fields: Fields) -> int | None:
        """An entry's place on its side, from 0. Beside a price level, tag 290 counts within that level."""
        level, position = fields.get(tags.PRICE_LEVEL), fields.get(tags.ENTRY_POSITION_NO)
        return int(stated) - self.first_position if (stated := level or position) else None

    def refill(self, side: Side, listed: list[Fields], stamp: str) -> None:
        # Before FIX 5.0 a snapshot has no tag 278, and venues give an entry's id in tag 299.
        entries = [Entry(side, one.get(tags.ENTRY_ID) or one.get(tags.QUOTE_ENTRY_ID)) for one in listed]
        for entry, fields in zip(entries, listed, strict=True):
            entry.update(fields, stamp)
        side.clear()
        if len(entries) > 1:
            sign = -1 if side.code == BID else 1
            entries.sort(key=lambda entry: (self._index(entry.fields) or 0, sign * (entry.price or 0)))
        if entries and (first := self._index(entries[0].fields)):
            side.pad(first)
            side.is_ranked = True
        for entry in entries:
            side.insert(entry)
        side.is_ladder |= len(entries) > 1 and len(set(map(maker_in, listed))) < len(entries)
        side.overfills_depth = 0 < side.book.depth < len({entry.price for entry in entries})

    def lose_track(self, entry_id: str, book: Book | None) -> None:
        """An unknown id may be that of any entry that came without one, so those can no longer be trusted."""
        if entry_id not in self.other_ids:
            self._account.caution(_UNKNOWN_ENTRY, self.line)
            for side in book.sides.values() if book else ():
                side.remove(entry for entry in side.entries if entry.id is None)

    def apply(self, action: str, book: Book, found: Entry | None, fields: Fields, stamp: str) -> None:
        code = found.side.code if found else fields.get(tags.ENTRY_TYPE)
        if fields.get(tags.ENTRY_TYPE) == EMPTY_BOOK:
            book.clear()
        elif code is None:
            raise BadMessageError("an entry has neither a type (tag 269) nor an id")
        elif action in (DELETE_THRU, DELETE_FROM):
            self._account.caution(_RANGE_DELETE, self.line)
            book.sides[code].clear()
        elif action == NEW:
            self._add(book.sides[code], fields, stamp)
        else:
            side = book.sides[code]
            if (found := found or self._without_id(side, fields, action)) is None:
                if action != DELETE and not fields.keys().isdisjoint(PRICE_TAGS):
                    self._add(side, fields, stamp)
            elif action == DELETE:
                side.remove([found])
            else:
                self._change(found, fields, stamp)

    def _add(self, side: Side, fields: Fields, stamp: str) -> None:
        entry, index = Entry(side, fields.get(tags.ENTRY_ID)), self._index(fields)
        earlier = list(side.repriced)
        entry.update(fields, stamp)
        if entry.id is not None:
            side.remove(old for old in self._books.with_id(entry.id) if old.side is side)
        elif index is not None:
            side.is_ranked = True
            side.pad(index)
        else:
            maker = maker_in(fields)
            side.is_ladder |= any(
                maker_in(one.fields) == maker and one.price != entry.price for one in earlier
            )
            side.remove(_of_maker(side, fields))
        side.insert(entry, index)
        depth = 0 if side.overfills_depth else side.book.depth
        if depth and side.is_ranked:  # What is pushed below the last level is not deleted by a message.
            side.remove(side.entries[depth:])
        elif depth == 1:
            side.remove(old for old in side.entries if old.price != entry.price and old not in earlier)

    def _change(self, entry: Entry, fields: Fields, stamp: str) -> None:
        side, new_id, index = entry.side, fields.get(tags.ENTRY_ID, entry.id), self._index(fields)
        entry.update(fields, stamp)
        if new_id != entry.id or (new_id is not None and index is not None):
            index = side.entries.index(entry) if index is None else index
            side.remove({entry, *(old for old in self._books.with_id(new_id or "") if old.side is side)})
            entry.id = new_id
            side.insert(entry, index)

    def _without_id(self, side: Side, fields: Fields, action: str) -> Entry | None:
        """The entry that a change or delete means by its position, its maker or its price."""
        entry_id, index = fields.get(tags.ENTRY_REF_ID) or fields.get(tags.ENTRY_ID), self._index(fields)
        if index is not None and (
            entry_id is None or all(one.id is None for one in side.entries[index:][:1])
        ):
            if index >= len(side.entries) and action != OVERLAY:
                self._account.caution(_UNKNOWN_ENTRY, self.line)
            side.is_ranked |= entry_id is None
            side.pad(index + 1)
            return side.entries[min(index, len(side.entries) - 1)]
        price = number_in(fields, tags.ENTRY_PX)
        if entry_id is not None:
            found = [
                one for one in side.entries if one.id is None and price is not None and one.price == price
            ]
            if not found and action != OVERLAY:
                self.lose_track(entry_id, side.book)
        else:
            found = _of_maker(side, fields)
            # A sender of one price may delete the old one after it has sent the new.
            if action == DELETE and price and not maker_in(fields):
                found = [one for one in found if number_in(one.fields, tags.ENTRY_PX) == price]
            elif len(found) > 1 or (not found and side.is_ladder and action != OVERLAY):
                self._account.caution(_UNKNOWN_ENTRY, self.line)
        return found[-1] if found else None


def _of_maker(side: Side, fields: Fields) -> list[Entry]:
    """The entries that one with no id and no position takes the place of."""
    maker, price = maker_in(fields), number_in(fields, tags.ENTRY_PX)
    own = [entry for entry in side.entries if maker_in(entry.fields) == maker]
    if side.is_ladder and price is not None:
        return [entry for entry in own if number_in(entry.fields, tags.ENTRY_PX) == price]
    return own


def check_entry(fields: Fields) -> None:
    """Refuses an entry that could not be applied, before its message has changed any book."""
    code, action = fields.get(tags.ENTRY_TYPE), fields.get(tags.UPDATE_ACTION, NEW)
    if action not in (NEW, CHANGE, DELETE, DELETE_THRU, DELETE_FROM, OVERLAY):
        raise BadMessageError("an entry's action (tag 279) is not one that FIX defines")
    if code is None and action == NEW:
        raise BadMessageError("a new entry has no type (tag 269)")
    if code not in (BID, OFFER, None):
        return
    has_price = False
    for tag in PRICE_TAGS:
        has_price |= tag in fields and number_in(fields, tag) is not None
    number_in(fields, tags.ENTRY_SIZE)
    if action == NEW and not has_price and tags.QUOTE_CONDITION not in fields:
        raise BadMessageError("a bid or offer has no price (tag 270)")
    for tag in (tags.PRICE_LEVEL, tags.ENTRY_POSITION_NO):
        if tag in fields:
            whole_number(fields[tag], tag)
