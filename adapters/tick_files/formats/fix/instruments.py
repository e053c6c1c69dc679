"""Tells which pair and tenor a FIX message quotes, from its own tags and from what the log said before."""

import re
from typing import Final, NamedTuple, TypeVar

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.formats.fix import tags
from fxfix.adapters.tick_files.formats.fix.messages import BadMessageError, Fields, Message, group
from fxfix.adapters.tick_files.formats.fix.tenors import TENOR_TAGS, tenor_of
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.values.symbols import Symbol, read_symbol, stated_symbol, stated_symbols
from fxfix.rules.instruments import SPOT, Pair

Value = TypeVar("Value")

NAME_TAGS: Final = (tags.SYMBOL, tags.SECURITY_ID)
INSTRUMENT_TAGS: Final = (*NAME_TAGS, *TENOR_TAGS)
_REQUEST_TAGS: Final = (tags.REQ_ID, tags.QUOTE_REQ_ID, tags.QUOTE_SET_ID)
_NO_SYMBOL: Final = ("[N/A]", "N/A", "NA")
_LETTER: Final = re.compile(r"[A-Za-z]")
_REMEMBERED: Final = 20_000


class Instrument(NamedTuple):
    name: str
    """The pair, or else the log's own symbol, such as US30."""
    pair: Pair | None
    tenor: str
    """One of fxfix's tenors if `is_read`, or else a description such as "for value 20240611"."""
    is_read: bool = True
    tenor_is_in_symbol: bool = False


class StatedNames:
    """What `symbols=` and `pair=` say about instruments that a log names only by an id."""

    def __init__(self, options: ReadOptions) -> None:
        self._pair = stated_symbol(options.pair) if options.pair else None
        self._id_of_pair: str | None = None
        self.symbols = stated_symbols(options.symbols)

    def of_unmapped(self, name: str) -> Symbol | None:
        """None if there is a map, since the user has then chosen the instruments to read."""
        if self.symbols and name:
            return None
        if not self._pair:
            either = f'Add `pair=` if it is the only one, or `symbols="{name}=EURUSD"` with each id\'s pair.'
            raise BadMessageError(
                "the instrument is not named as a currency pair",
                f"it is {quoted(name)}" if name else "",
                either if name else "Add `pair=` with the pair that the log quotes.",
            )
        if self._id_of_pair not in (None, name):
            raise BadMessageError(
                "`pair=` cannot stand for two instruments",
                f"they are {quoted(self._id_of_pair or '')} and {quoted(name)}",
                f'Give each its own pair, like `symbols="{self._id_of_pair}=EURUSD,{name}=USDJPY"`.',
            )
        self._id_of_pair = name
        return self._pair


class Instruments:
    """The instruments of one session, with the ids that its requests and security lists have explained."""

    def __init__(self, stated: StatedNames) -> None:
        self._stated = stated
        self._symbols: dict[str, Symbol] = {}
        self._requests: dict[str, Fields] = {}
        self._known: dict[tuple[object, ...], Instrument] = {}

    def learn(self, message: Message) -> None:
        """Reads a request for prices, a security list or a security definition."""
        try:
            outer, grouped = group(message.fields, tags.NO_RELATED_SYM)
        except BadMessageError:
            if tags.NO_RELATED_SYM in message.by_tag:  # It holds no prices, so it is no bad row.
                return
            outer, grouped = message.by_tag, []
        entries = [dict(entry) for entry in grouped]
        for fields in (outer, *entries):
            self._learn_ids(fields)
        common = dict(set.intersection(*(set(entry.items()) for entry in entries))) if entries else {}
        asked = {tag: value for tag, value in (outer | common).items() if tag in INSTRUMENT_TAGS}
        for tag in _REQUEST_TAGS:
            if tag in message.by_tag:
                depth = message.by_tag.get(tags.MARKET_DEPTH, "0")
                _remember(self._requests, message.by_tag[tag], asked | {tags.MARKET_DEPTH: depth})
        self._known.clear()

    def request(self, fields: Fields) -> Fields:
        """The instrument and the depth of the request that these fields answer, if the log holds it."""
        for tag in _REQUEST_TAGS:
            if tag in fields and (found := self._requests.get(fields[tag])):
                return found
        return {}

    def of(self, fields: Fields, stamp: str) -> Instrument:
        has_points = bool(fields.get(tags.ENTRY_FORWARD_POINTS, "").strip("-0."))
        hour = stamp[: len("20240604-15")]
        request = "" if _names_in(fields) else next(filter(None, map(fields.get, _REQUEST_TAGS)), "")
        key = (*map(fields.get, INSTRUMENT_TAGS), has_points, hour, request)
        if (found := self._known.get(key)) is None:
            if len(self._known) > _REMEMBERED:
                self._known.clear()
            found = self._known[key] = self._identified(fields, request, hour, has_points)
        return found

    def _identified(self, fields: Fields, request: str, hour: str, has_points: bool) -> Instrument:
        self._learn_ids(fields)
        names = _names_in(fields) or [request]
        symbol = next(
            filter(None, (*map(self._stated.symbols.get, reversed(names)), *map(self._symbol_of, names))),
            None,
        )
        is_other_symbol = names[0] == fields.get(tags.SYMBOL) and _LETTER.search(names[0])
        if not symbol and not is_other_symbol:
            symbol = self._stated.of_unmapped(names[-1])
        if not symbol:
            return Instrument(names[0] if is_other_symbol else f"id {names[-1]}", None, SPOT)
        tenor, is_read = tenor_of(symbol, fields, hour, has_points=has_points)
        return Instrument(symbol.pair, symbol.pair, tenor, is_read, tenor == symbol.tenor)

    def _symbol_of(self, name: str) -> Symbol | None:
        return self._symbols.get(name) or read_symbol(name)

    def _learn_ids(self, fields: Fields) -> None:
        names = _names_in(fields)
        if len(names) == 2 and (symbol := self._stated.symbols.get(names[0]) or read_symbol(names[0])):
            if self._symbols.get(names[1]) != symbol:
                self._known.clear()
            _remember(self._symbols, names[1], symbol)


def _names_in(fields: Fields) -> list[str]:
    return [name for tag in NAME_TAGS if (name := fields.get(tag)) and name not in _NO_SYMBOL]


def _remember(known: dict[str, Value], key: str, value: Value) -> None:
    known[key] = value
    if len(known) > _REMEMBERED:
        del known[next(iter(known))]
