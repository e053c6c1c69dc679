"""Logs of FIX market data: snapshots (35=W) and incremental refreshes (35=X)."""

import re
from collections import defaultdict
from collections.abc import Iterator
from decimal import Decimal
from functools import partial
from typing import Final, TypeAlias

from fxfix.adapters.tick_files.faults import BrokenRow
from fxfix.adapters.tick_files.files import File
from fxfix.adapters.tick_files.formats.grid import Batch, Grid, Work
from fxfix.adapters.tick_files.formats.lines import blocks

Entry: TypeAlias = dict[str, str]

_TYPE, _SENT, _SYMBOL, _SETTLEMENT, _CHECKSUM = "35", "52", "55", "63", "10"
_COUNT, _SIDE, _PRICE, _DATE, _TIME, _ID, _ACTION = "268", "269", "270", "272", "273", "278", "279"
_POSITION, _LEVEL, _POINTS = "290", "1023", "1027"
_SNAPSHOT, _REFRESH, _DELETE, _BID, _OFFER = "W", "X", "2", "0", "1"
_SPOT_SETTLEMENTS: Final = ("0", "SP", "SPOT")
_START: Final = re.compile(r"(?<!\d)8=FIXT?\.\d\.\d(\x01|\||\^A)")
_NUMBER: Final = re.compile(r"-?(\d+\.?\d*|\.\d+)", re.ASCII)
_HEADINGS: Final = ("time", "pair", "bid", "ask")
_BLOCK_BYTES: Final = 1 << 19
_BOOK_ENTRIES: Final = 1000


class _BadMessageError(Exception):
    pass


def open_fix_log(file: File, encoding: str | None) -> Grid:
    return Grid(file.name, "fix", _HEADINGS, partial(_batches, file, encoding), zones={"time": "UTC"})


def _batches(file: File, encoding: str | None) -> Iterator[Work]:
    books: dict[str, _Book] = defaultdict(_Book)
    for block in blocks(file, encoding, _BLOCK_BYTES):
        numbers, rows, broken = [], [], []
        for number, line in enumerate(block.data.decode("latin-1").split("\n"), block.first_line):
            parts = _START.split(line)
            for separator, message in zip(parts[1::2], parts[2::2], strict=True):
                try:
                    found = _ticks(message.split(separator), books)
                except _BadMessageError as error:
                    broken.append(BrokenRow(number, str(error)))
                else:
                    rows += found
                    numbers += [number] * len(found)
        yield partial(Batch.of_rows, numbers, rows, broken)


def _ticks(fields: list[str], books: dict[str, "_Book"]) -> list[list[str]]:
    """For each symbol in a message, the best price on each side that the message touches."""
    header, entries = _parsed(fields)
    by_symbol: dict[str, list[Entry]] = defaultdict(list)
    symbol = header.get(_SYMBOL, "")
    for entry in entries:
        # A refresh may name only an entry's id, or leave out a symbol that is the entry's before it.
        holder = (
            next((name for name, book in books.items() if book.side_of(entry)), None)
            if _SYMBOL not in entry
            else None
        )
        symbol = entry.get(_SYMBOL) or header.get(_SYMBOL) or holder or symbol
        # A forward is named so that it is counted as another instrument, and never taken for spot.
        settlement = entry.get(_SETTLEMENT) or header.get(_SETTLEMENT, "0")
        is_forward = settlement.upper() not in _SPOT_SETTLEMENTS or entry.get(_POINTS, "").strip("0.")
        by_symbol[f"{symbol} FWD" if is_forward else symbol].append(entry)
    rows = []
    for name, own in by_symbol.items():
        best = books[name].after(own, is_snapshot=header[_TYPE] == _SNAPSHOT)
        if any(best):
            rows.append([_stamp(header, own), name, *best])
    return rows


def _parsed(fields: list[str]) -> tuple[Entry, list[Entry]]:
    header: Entry = {}
    entries: list[Entry] = []
    leader = None
    for tag, _, value in (field.partition("=") for field in fields):
        if tag == _CHECKSUM:
            break
        if _COUNT not in header:
            header[tag] = value
        elif tag == (leader := leader or tag):  # The tag that follows the count starts every entry.
            entries.append({tag: value})
        else:
            entries[-1][tag] = value
    else:
        raise _BadMessageError("the message is cut short")
    if header.get(_TYPE) not in (_SNAPSHOT, _REFRESH):
        return header, []
    if header.get(_COUNT, "?").lstrip("0") != str(len(entries)).lstrip("0"):
        raise _BadMessageError("the message does not hold as many entries as its tag 268 says")
    for entry in entries:
        is_quote = entry.get(_SIDE) in (_BID, _OFFER) and entry.get(_ACTION) != _DELETE
        is_needed = _PRICE in entry or entry.get(_ACTION, "0") == "0"
        if (is_quote or _PRICE in entry) and is_needed and not _NUMBER.fullmatch(entry.get(_PRICE, "")):
            raise _BadMessageError("a price (tag 270) is not a number")
    return header, entries


def _stamp(header: Entry, entries: list[Entry]) -> str:
    stamps = [f"{entry[_DATE]}-{entry[_TIME]}" for entry in entries if _DATE in entry and _TIME in entry]
    return max(stamps, default=header.get(_SENT, ""))


class _Book:
    """One symbol's standing entries. A feed that has never shown depth gives only the top of the book."""

    def __init__(self) -> None:
        self._sides: dict[str, dict[str, str]] = {_BID: {}, _OFFER: {}}
        self._has_depth = False

    def side_of(self, entry: Entry) -> str | None:
        return next((side for side, prices in self._sides.items() if entry.get(_ID) in prices), None)

    def after(self, entries: list[Entry], *, is_snapshot: bool) -> list[str]:
        """The best bid and the best offer. A side whose best price these entries leave alone is empty."""
        by_side: dict[str | None, list[Entry]] = defaultdict(list)
        for entry in entries:
            if entry.get(_LEVEL, entry.get(_POSITION, "1")) in ("0", "1"):
                by_side[entry.get(_SIDE) or self.side_of(entry)].append(entry)
        return [self._apply(side, by_side[side], is_snapshot) for side in (_BID, _OFFER)]

    def _apply(self, side: str, entries: list[Entry], is_snapshot: bool) -> str:
        prices = self._sides[side]
        before = self._best(side)
        quoted = [entry for entry in entries if entry.get(_ACTION) != _DELETE and _PRICE in entry]
        has_levels = any(_LEVEL in entry or _POSITION in entry for entry in entries)
        self._has_depth |= len(quoted) > 1 and not has_levels
        if is_snapshot or (entries and (has_levels or not self._has_depth)):
            prices.clear()
        for entry in entries:
            key = entry.get(_ID) or entry.get(_PRICE, "")
            if entry.get(_ACTION) == _DELETE:
                prices.pop(key, None)
            elif _PRICE in entry:
                prices[key] = entry[_PRICE]
        if len(prices) > _BOOK_ENTRIES:
            prices.clear()
            raise _BadMessageError(f"the book holds more than {_BOOK_ENTRIES:,} entries on one side")
        best = self._best(side)
        return best if best != before or any(entry[_PRICE] == best for entry in quoted) else ""

    def _best(self, side: str) -> str:
        return (max if side == _BID else min)(self._sides[side].values(), key=Decimal, default="")
