"""Applies Quote (35=S), MassQuote (35=i) and QuoteCancel (35=Z) messages."""

from collections.abc import Iterator
from typing import Final

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.book import BID, OFFER, Book, Books, Entry
from fxfix.adapters.tick_files.formats.fix.instruments import INSTRUMENT_TAGS, NAME_TAGS, Instruments
from fxfix.adapters.tick_files.formats.fix.messages import Fields, Message, group, number_in

_AS_ENTRY: Final = {
    BID: {
        tags.BID_PX: tags.ENTRY_PX,
        tags.BID_SIZE: tags.ENTRY_SIZE,
        tags.BID_SPOT_RATE: tags.ENTRY_SPOT_RATE,
        tags.BID_FORWARD_POINTS: tags.ENTRY_FORWARD_POINTS,
    },
    OFFER: {
        tags.OFFER_PX: tags.ENTRY_PX,
        tags.OFFER_SIZE: tags.ENTRY_SIZE,
        tags.OFFER_SPOT_RATE: tags.ENTRY_SPOT_RATE,
        tags.OFFER_FORWARD_POINTS: tags.ENTRY_FORWARD_POINTS,
    },
}
"""Maps the tags of each side of a quote to those of a market data entry."""
_ID_TAGS: Final = (tags.QUOTE_ID, tags.QUOTE_ENTRY_ID)
_CANCEL_ALL, _CANCEL_BY_ID = "4", "5"


class Quotes:
    """Each method returns the books that a message touched, each with the time to stamp it."""

    def __init__(self, instruments: Instruments) -> None:
        self._books, self._instruments = Books(), instruments

    def quote(self, message: Message) -> dict[Book, str]:
        """A quote is a tick by itself, so it gets a book of its own."""
        fields = self._instruments.request(message.by_tag) | message.by_tag
        stamp = fields.get(tags.TRANSACT_TIME, message.first_sent)
        book = self._book(Books(), fields, stamp)
        _put(book, "", fields, stamp)
        return {book: stamp}

    def mass_quote(self, message: Message) -> dict[Book, str]:
        listed: dict[Book, dict[str, Fields]] = {}
        for entry_id, fields in self._entries(message):
            known = {entry.side.book for entry in self._books.with_id(entry_id)}
            if len(known) == 1 and fields.keys().isdisjoint(INSTRUMENT_TAGS):
                book = known.pop()
            else:
                book = self._book(self._books, fields, message.first_sent)
            book.reuses_ids |= any(entry.side.book is book for entry in self._books.with_id(entry_id))
            listed.setdefault(book, {})[entry_id] = fields
        stamps = {}
        for book, entries in listed.items():
            times = (
                fields[tags.TRANSACT_TIME] for fields in entries.values() if tags.TRANSACT_TIME in fields
            )
            stamps[book] = max(times, default=message.first_sent)
            if not book.reuses_ids:  # Nothing would ever take the old quotes away.
                book.clear()
            for entry_id, fields in entries.items():
                _put(book, entry_id, fields, stamps[book])
        return stamps

    def cancel(self, message: Message) -> dict[Book, str]:
        """Takes mass quotes away: one by its id, those of the symbols named, or else all."""
        kind, books = message.by_tag.get(tags.QUOTE_CANCEL_TYPE), list(self._books)
        if kind == _CANCEL_BY_ID:
            wanted = message.by_tag.get(tags.QUOTE_ID, "")
            for side in (side for book in books for side in book.sides.values()):
                side.remove(entry for entry in side.entries if wanted in map(entry.fields.get, _ID_TAGS))
            return dict.fromkeys(books, message.first_sent)
        if kind != _CANCEL_ALL and message.by_tag.get(tags.NO_QUOTE_ENTRIES, "0") != "0":
            _, entries = group(message.fields, tags.NO_QUOTE_ENTRIES)
            names = {self._instruments.of(dict(entry), message.first_sent).name for entry in entries}
            books = [book for book in books if book.instrument.name in names]
        for book in books:
            book.clear()
        return dict.fromkeys(books, message.first_sent)

    def _entries(self, message: Message) -> Iterator[tuple[str, Fields]]:
        outer, quote_sets = group(message.fields, tags.NO_QUOTE_SETS)
        for quote_set in quote_sets:
            shared, entries = group(quote_set, tags.NO_QUOTE_ENTRIES)
            shared = outer | shared
            named = self._instruments.request(shared)
            if tags.UNDERLYING_SYMBOL in shared:
                named = named | {tags.SYMBOL: shared[tags.UNDERLYING_SYMBOL]}
            for place, fields in enumerate(map(dict, entries)):
                if not fields.keys().isdisjoint(NAME_TAGS):
                    named = {tag: fields[tag] for tag in NAME_TAGS if tag in fields}
                for tag in (*_AS_ENTRY[BID], *_AS_ENTRY[OFFER]):
                    number_in(fields, tag)
                entry_id = f"{shared.get(tags.QUOTE_SET_ID)} {fields.get(tags.QUOTE_ENTRY_ID, place)}"
                yield entry_id, named | shared | fields

    def _book(self, books: Books, fields: Fields, stamp: str) -> Book:
        points = (fields.get(tags.BID_FORWARD_POINTS, ""), fields.get(tags.OFFER_FORWARD_POINTS, ""))
        return books.of(self._instruments.of(fields | {tags.ENTRY_FORWARD_POINTS: "".join(points)}, stamp))


def _put(book: Book, entry_id: str, fields: Fields, stamp: str) -> None:
    """Enters a quote's bid and offer. A side that it leaves out stays as it was."""
    for code, as_entry in _AS_ENTRY.items():
        if own := {as_entry[tag]: fields[tag] for tag in as_entry if tag in fields}:
            side = book.sides[code]
            if (entry := next((old for old in side.entries if old.id == entry_id), None)) is None:
                side.insert(entry := Entry(side, entry_id))
            entry.fields.pop(tags.EXPIRE_TIME, None)
            if tags.VALID_UNTIL_TIME in fields:
                own[tags.EXPIRE_TIME] = fields[tags.VALID_UNTIL_TIME]
            entry.update(own | {tag: fields[tag] for tag in _ID_TAGS if tag in fields}, stamp)
