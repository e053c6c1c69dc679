"""Applies snapshots (35=W) and incremental refreshes (35=X) to a sender's books."""

from datetime import datetime, timedelta
from typing import Final

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.account import Account
from fxfix.adapters.tick_files.formats.fix.book import BID, OFFER, Book, Books, Entry
from fxfix.adapters.tick_files.formats.fix.instruments import INSTRUMENT_TAGS, NAME_TAGS, Instruments
from fxfix.adapters.tick_files.formats.fix.messages import (
    BadMessageError,
    Fields,
    Message,
    group,
    whole_number,
)
from fxfix.adapters.tick_files.formats.fix.updates import EMPTY_BOOK, NEW, Updater, check_entry

_TOP_OF_BOOK: Final = "1"
_STREAM_TAGS: Final = (tags.BOOK_TYPE, tags.FEED_TYPE, tags.SUB_BOOK_TYPE)
_BOOK_TAGS: Final = frozenset((*INSTRUMENT_TAGS, *_STREAM_TAGS, tags.ENTRY_FORWARD_POINTS))
"""An entry with one of these may belong to another book than the entry before it."""
_CLOCK_DOUBT: Final = timedelta(minutes=10)


class MarketData:
    """`snapshot` and `refresh` return the books that a message touched, each with the time to stamp it."""

    def __init__(self, books: Books, instruments: Instruments, account: Account) -> None:
        self._books, self._instruments = books, instruments
        self._updater = Updater(books, account)

    def snapshot(self, message: Message) -> dict[Book, str]:
        shared, entries = self._opened(message)
        if entries and not any(tag in fields for fields in (shared, *entries[:-1]) for tag in NAME_TAGS):
            shared |= _names(entries[-1])  # The name follows the group.
        sent = message.first_sent
        listed: dict[Book, list[Fields]] = {} if entries else {self._book(shared, sent): []}
        usual = None
        for fields in entries:
            is_usual = _BOOK_TAGS.isdisjoint(fields)
            if not is_usual and (names := _names(fields)):  # Some senders list several instruments.
                shared, usual = shared | names, None
            if fields.get(tags.ENTRY_TYPE) in (BID, OFFER, EMPTY_BOOK):
                if is_usual:
                    book = usual = usual or self._book(shared, sent)
                else:
                    book = self._book(shared | fields, sent)
                listed.setdefault(book, []).append(fields)
        stamps = {book: _stamp(own, sent) for book, own in listed.items()}
        for book, own in listed.items():
            for code, side in book.sides.items():
                self._updater.refill(
                    side, [fields for fields in own if fields[tags.ENTRY_TYPE] == code], stamps[book]
                )
        return stamps

    def refresh(self, message: Message) -> dict[Book, str]:
        shared, entries = self._opened(message)
        sent = message.first_sent
        touched: dict[Book, list[Fields]] = {}
        named: Fields = {}
        book = None
        for fields in entries:
            # An entry that names no instrument is of the same one as the entry before it.
            if has_name := not fields.keys().isdisjoint(NAME_TAGS):
                named, book = {tag: fields[tag] for tag in INSTRUMENT_TAGS if tag in fields}, None
            code, action = fields.get(tags.ENTRY_TYPE), fields.get(tags.UPDATE_ACTION, NEW)
            entry_id = fields.get(tags.ENTRY_REF_ID) or fields.get(tags.ENTRY_ID)
            if code not in (BID, OFFER, EMPTY_BOOK, None):
                self._updater.other_ids.extend(filter(None, [entry_id]))
                continue
            own = shared | named | fields
            has_name = has_name or not shared.keys().isdisjoint(NAME_TAGS)
            refers = entry_id and (action != NEW or (tags.ENTRY_REF_ID in fields and not has_name))
            found = self._referred(entry_id or "", own, sent, book, has_name=has_name) if refers else None
            if found:
                book = found.side.book
            elif refers and (code is None or not has_name):
                self._updater.lose_track(entry_id or "", self._book(own, sent) if has_name else None)
                continue
            elif book is None or not _BOOK_TAGS.isdisjoint(fields):
                book = self._book(own, sent)
            self._updater.apply(
                action, book, found if action != NEW else None, fields, _stamp([fields], sent)
            )
            touched.setdefault(book, []).append(fields)
        return {book: _stamp(own, sent) for book, own in touched.items()}

    def _opened(self, message: Message) -> tuple[Fields, list[Fields]]:
        """The fields that all entries share, and the entries, checked before any book is changed."""
        shared, entries = entries_of(message, self._instruments)
        self._updater.line = message.line
        for fields in entries:
            check_entry(fields)
            if "0" in (fields.get(tags.PRICE_LEVEL), fields.get(tags.ENTRY_POSITION_NO)):
                self._updater.first_position = 0
        return shared, entries

    def _book(self, fields: Fields, sent: str) -> Book:
        stream = tuple(map(fields.get, _STREAM_TAGS))
        book = self._books.of(self._instruments.of(fields, sent), stream if any(stream) else None)
        if fields.get(tags.BOOK_TYPE) == _TOP_OF_BOOK:
            book.depth = 1
        elif tags.MARKET_DEPTH in fields:
            book.depth = whole_number(fields[tags.MARKET_DEPTH], tags.MARKET_DEPTH)
        return book

    def _referred(
        self, entry_id: str, fields: Fields, sent: str, previous: Book | None, *, has_name: bool
    ) -> Entry | None:
        found = self._books.with_id(entry_id)
        if fields.get(tags.UPDATE_ACTION, NEW) != NEW and tags.ENTRY_TYPE in fields:
            found = [entry for entry in found if entry.side.code == fields[tags.ENTRY_TYPE]]
        if has_name and found:
            previous = self._book(fields, sent)
            found = [entry for entry in found if entry.side.book.instrument.name == previous.instrument.name]
        if len(found) > 1:
            found = [entry for entry in found if entry.side.book is previous]
            if len(found) != 1:
                raise BadMessageError("several entries have its id, and it does not say which it means")
        return found[0] if found else None


def entries_of(message: Message, instruments: Instruments) -> tuple[Fields, list[Fields]]:
    """The fields that all of a message's entries share, and the entries."""
    outer, grouped = group(message.fields, tags.NO_ENTRIES)
    # Engines that sort fields by tag write these after the group.
    trailing = (tags.REQ_ID, *(_STREAM_TAGS if message.kind == "W" else (tags.BOOK_TYPE, tags.FEED_TYPE)))
    shared: Fields = {tag: message.by_tag[tag] for tag in trailing if tag in message.by_tag}
    return instruments.request(shared) | outer | shared, [dict(entry) for entry in grouped]


def _names(fields: Fields) -> Fields:
    return {tag: fields[tag] for tag in NAME_TAGS if tag in fields}


def _stamp(entries: list[Fields], sent: str) -> str:
    """The latest of the entries' own times, or else the sending time."""
    stamps = [own_stamp(one, sent) or sent for one in entries if tags.ENTRY_TIME in one]
    return max(stamps) if stamps else sent


def own_stamp(fields: Fields, sent: str) -> str | None:
    """The stamp of an entry that has a time (tag 273), or None if its day is in doubt."""
    clock = fields[tags.ENTRY_TIME]
    if tags.ENTRY_DATE in fields:
        return f"{fields[tags.ENTRY_DATE]}-{clock}"
    # With no date, a time far from the sending time may be of another day or another zone.
    try:
        sent_at = datetime.fromisoformat(sent.replace("-", "T").replace(":", ""))
        same_day = datetime.fromisoformat(f"{sent[:8]}T{clock.replace(':', '')}")
        for moment in (same_day + timedelta(days) for days in (0, -1, 1)):
            if abs(moment - sent_at) <= _CLOCK_DOUBT:
                return f"{moment:%Y%m%d}-{clock}"
    except (ValueError, TypeError, OverflowError):
        pass
    return None
