"""The bids and offers that stand in one sender's books, and the ticks that their changes give."""

from collections.abc import Iterable, Iterator
from decimal import Decimal
from typing import Final, NamedTuple

from attrs import Factory, define

from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.instruments import Instrument
from fxfix.adapters.tick_files.formats.fix.messages import BadMessageError, Fields, number_in
from fxfix.adapters.tick_files.formats.fix.tenors import forward_terms, points_of
from fxfix.rules.instruments import SPOT

BID: Final = "0"
OFFER: Final = "1"
MOST_ENTRIES: Final = 5000
_CLOSED: Final = frozenset("Bgjkz1")
"""The values of QuoteCondition for a quote that is closed, inactive, halted or suspended."""
PARTS_OF_PRICE: Final = {tags.ENTRY_SPOT_RATE, tags.ENTRY_FORWARD_POINTS}
_MAKER_TAGS: Final = (tags.ENTRY_ORIGINATOR, tags.MKT, tags.PARTY_ID)


class Top(NamedTuple):
    """A tick: the best bid and offer. A side is None if it is empty or the message left it alone."""

    instrument: Instrument
    stamp: str
    bid: Decimal | None
    ask: Decimal | None


def maker_in(fields: Fields) -> str:
    """The market maker or exchange that an entry belongs to."""
    if fields.keys().isdisjoint(_MAKER_TAGS):
        return ""
    return "/".join([fields[tag] for tag in _MAKER_TAGS if tag in fields])


@define(eq=False)
class Entry:
    """One bid or offer. With no fields, it holds a position whose price the log has not shown."""

    side: "Side"
    id: str | None = None
    fields: Fields = Factory(dict)
    price: Decimal | None = None
    """In the ledger's units: a rate, or forward points. None if the fields do not give one."""
    size: Decimal | None = None
    is_open: bool = True
    expiry: str = ""

    def update(self, fields: Fields, stamp: str) -> None:
        """Takes the fields that a message carries, and keeps the others."""
        merged = self.fields | fields if self.fields else fields
        if tags.ENTRY_PX not in fields and PARTS_OF_PRICE & fields.keys():
            merged.pop(tags.ENTRY_PX, None)  # The old all-in rate is out of date.
        all_in, size = number_in(merged, tags.ENTRY_PX), number_in(merged, tags.ENTRY_SIZE)
        instrument = self.side.book.instrument
        self.price = ledger_price(instrument, all_in, merged, stamp)
        # Indicative feeds send a size of 0 throughout, so it withdraws only an entry that had a size.
        if size == 0 and self.size:
            size = Decimal(-1)
        is_withdrawn = (all_in == 0 and not instrument.tenor_is_in_symbol) or (size is not None and size < 0)
        self.fields, self.size, self.expiry = merged, size, merged.get(tags.EXPIRE_TIME, "")
        self.is_open = not is_withdrawn and _CLOSED.isdisjoint(merged.get(tags.QUOTE_CONDITION, "").split())
        if tags.ENTRY_PX in fields or PARTS_OF_PRICE & fields.keys():
            self.side.repriced.append(self)


def ledger_price(
    instrument: Instrument, all_in: Decimal | None, fields: Fields, stamp: str
) -> Decimal | None:
    """An entry's price in the ledger's units: a rate, or forward points. None if it gives neither."""
    if all_in is not None and (instrument.tenor == SPOT or not all_in):
        return all_in
    spot, points = number_in(fields, tags.ENTRY_SPOT_RATE), number_in(fields, tags.ENTRY_FORWARD_POINTS)
    if instrument.tenor == SPOT:
        return spot
    if instrument.tenor_is_in_symbol and spot is None and points is None:
        return all_in  # As in a table: EUR1M= is quoted in points or outrights, as the rule book says.
    terms = forward_terms(instrument.pair, stamp[:8]) if instrument.pair and instrument.is_read else None
    if terms is None:
        return None
    if terms.quoted_as(instrument.tenor) == "outright" and all_in is not None:
        return all_in
    if (difference := points_of(all_in, spot, points, instrument.tenor)) is None:
        return None
    if terms.quoted_as(instrument.tenor) == "outright":
        return None if spot is None else spot + difference
    return None if terms.points_divisor is None else difference * terms.points_divisor


class Side:
    """The bids or the offers of a book."""

    def __init__(self, book: "Book", code: str, by_id: dict[str, list[Entry]]) -> None:
        self.book, self.code, self._by_id = book, code, by_id
        self.entries: list[Entry] = []
        self.is_ranked = False
        """The sender addresses entries by position, so the first is the best."""
        self.is_ladder = False
        """One maker shows several prices with no ids, so an entry is known by its price."""
        self.overfills_depth = False
        """The last snapshot held more prices than the book's depth, so the sender does not keep to it."""
        self.repriced: list[Entry] = []
        """The entries whose price the current message has stated."""
        self.last_best: Decimal | None = None

    def insert(self, entry: Entry, index: int | None = None) -> None:
        if len(self.entries) >= MOST_ENTRIES:
            if not self.is_ranked:
                self.remove(self.entries)
                raise BadMessageError(f"the book holds more than {MOST_ENTRIES:,} entries on one side")
            self.remove(self.entries[-1:])
        self.entries.insert(len(self.entries) if index is None else index, entry)
        if entry.id is not None:
            self._by_id.setdefault(entry.id, []).append(entry)

    def remove(self, entries: Iterable[Entry]) -> None:
        for entry in list(entries):
            self.entries.remove(entry)
            if entry.id is not None:
                self._by_id[entry.id].remove(entry)
                if not self._by_id[entry.id]:
                    del self._by_id[entry.id]

    def clear(self) -> None:
        if self._by_id:
            self.remove(self.entries)
        self.entries.clear()
        self.is_ranked = False

    def pad(self, length: int) -> None:
        """Holds the positions above one that a message names, in a log that starts mid-session."""
        self.entries += [Entry(self) for _ in range(min(length, MOST_ENTRIES) - len(self.entries))]

    def best(self, stamp: str) -> Decimal | None:
        # Stamps are compared to the precision of the expiry, which is often whole seconds.
        standing = [
            entry.price
            for entry in self.entries
            if entry.is_open and (not entry.expiry or stamp[: len(entry.expiry)] <= entry.expiry)
        ]
        if self.is_ranked or len(standing) < 2:
            return standing[0] if standing else None
        prices = [price for price in standing if price is not None]
        return (max if self.code == BID else min)(prices, default=None)

    def settle(self, stamp: str) -> Decimal | None:
        """Ends a message. Returns the best price if the message moved it or stated it again."""
        before, self.last_best = self.last_best, self.best(stamp)
        is_restated = self.last_best in [entry.price for entry in self.repriced if entry.is_open]
        self.repriced.clear()
        return self.last_best if is_restated or self.last_best != before else None


class Book:
    def __init__(self, instrument: Instrument, by_id: dict[str, list[Entry]]) -> None:
        self.instrument = instrument
        self.sides = {code: Side(self, code, by_id) for code in (BID, OFFER)}
        self.depth = 0
        """How many prices the sender keeps on a side. 0 if it keeps all, or has not said."""
        self.reuses_ids = False
        """The sender's mass quotes update their entries by id, and do not replace them all."""

    def clear(self) -> None:
        for side in self.sides.values():
            side.clear()

    def settle(self, stamp: str) -> Top:
        """Ends a message. A crossed book gives both sides, so that the ledger can disregard the tick."""
        bids, offers = self.sides.values()
        bid, ask = bids.settle(stamp), offers.settle(stamp)
        if (bid is not None or ask is not None) and self.is_crossed:
            bid, ask = bids.last_best, offers.last_best
        return Top(self.instrument, stamp, bid, ask)

    @property
    def is_crossed(self) -> bool:
        bid, ask = self.sides[BID].last_best, self.sides[OFFER].last_best
        return bid is not None and ask is not None and bid > ask


class Books:
    """One sender's books. An entry can be found by its id alone, whichever book it is in."""

    def __init__(self) -> None:
        self._books: dict[tuple[Instrument, object], Book] = {}
        self._latest: dict[Instrument, Book] = {}
        self._by_id: dict[str, list[Entry]] = {}

    def __iter__(self) -> Iterator[Book]:
        return iter(self._books.values())

    def of(self, instrument: Instrument, stream: object = None) -> Book:
        """`stream` parts several books of one instrument. With none, the book used last is meant."""
        if stream is None and instrument in self._latest:
            return self._latest[instrument]
        if (instrument, stream) not in self._books:
            self._books[instrument, stream] = Book(instrument, self._by_id)
        book = self._latest[instrument] = self._books[instrument, stream]
        return book

    def with_id(self, entry_id: str) -> list[Entry]:
        """Ids should be unique, but many senders use the same ones in each book, or on each side."""
        return self._by_id.get(entry_id, [])
