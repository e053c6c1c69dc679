"""Instruments as vendors and brokers name them, in cells and in paths."""

import re
import tomllib
from collections.abc import Sequence
from functools import lru_cache
from importlib.resources import files
from typing import Final, NamedTuple

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.values.text import narrow
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import TOMORROW, VEHICLE, Pair, parse_tenor

_DATA: Final = tomllib.loads(files(__package__).joinpath("symbols.toml").read_text("utf-8"))
_DOLLAR_QUOTED: Final = frozenset(_DATA["dollar_quoted"].split())
_NOT_SPOT: Final = frozenset(_DATA["not_spot"].split())
_CEILINGS: Final = {
    code: int(ceiling) for ceiling, codes in _DATA["whole_price_ceiling"].items() for code in codes.split()
}
_PAIR: Final = re.compile(r"(?:\w+:|[#.^])?([A-Z]{3}) ?[/_\-.: ]? ?([A-Z]{3})(.*)")
_AGAINST_DOLLAR: Final = re.compile(r"([A-Z]{3})(\d+[WMY]|ON|TN|SN|SW)?(?:=|(?: [A-Z]{3,4})? CURNCY)")
_TICKER_END: Final = re.compile(r" (?:(?:CMFN|[FLT]\d\d[03])(?: CURNCY)?|CURNCY)(?: ?<GO>)?$")
_IN_NAME: Final = re.compile(r"(?<![A-Z])(?=([A-Z]{3})[_\-. ]?([A-Z]{3})M?(?![A-Z]))")
_IN_TITLE: Final = re.compile(r"\b([A-Z]{3})[/_-]?([A-Z]{3})\b")
_FOLDERS_SEARCHED: Final = 5


class Symbol(NamedTuple):
    pair: Pair
    tenor: str | None = None
    """The tenor that the symbol itself names, as EURUSD1M does."""


def quoted_tenor(text: str) -> str | None:
    try:
        tenor = parse_tenor(text)
    except InputError:
        return None
    return None if tenor == TOMORROW else tenor


@lru_cache(maxsize=8192)
def read_symbol(text: str) -> Symbol | None:
    name = _TICKER_END.sub(" CURNCY", narrow(text).strip().upper())
    if (match := _AGAINST_DOLLAR.fullmatch(name)) and match[1] != VEHICLE:
        pair = Pair.of(VEHICLE, match[1])
        return _with_tenor(pair.inverted() if match[1] in _DOLLAR_QUOTED else pair, match[2])
    if not (match := _PAIR.fullmatch(name)) or match[1] == match[2]:
        return None
    pair, words = Pair.of(match[1], match[2]), re.findall(r"[^\W_]+", match[3].replace("/", ""))
    if words and not _is_known(pair):
        return None
    tenors = [word for word in words if quoted_tenor(word) or any(char.isdigit() for char in word)]
    if not tenors and not _NOT_SPOT.isdisjoint(words):
        return None
    return _with_tenor(pair, "".join(tenors))


def known_pair(text: str) -> Pair | None:
    """The pair of a symbol such as EUR/USD, if both are currencies that exist: "result" names none."""
    symbol = read_symbol(text) if len(text) <= limits.CELL_BYTES else None
    return symbol.pair if symbol and _is_known(symbol.pair) else None


def stated_symbol(text: str) -> Symbol:
    return read_symbol(text) or Symbol(Pair.parse(text))


def stated_symbols(text: str | None) -> dict[str, Symbol]:
    """Reads `symbols=`, which gives the pairs that a vendor's own ids stand for."""
    symbols = {}
    for item in text.split(",") if text else ():
        name, _, pair = item.rpartition("=")
        if not name.strip():
            remedy = 'Write it like `symbols="4001=EURUSD,4002=USDJPY"`.'
            raise InputError(f"{quoted(item)} does not map an id to a pair", remedy)
        symbols[name.strip()] = stated_symbol(pair)
    return symbols


def _with_tenor(pair: Pair, text: str | None) -> Symbol | None:
    if not text:
        return Symbol(pair)
    return Symbol(pair, tenor) if (tenor := quoted_tenor(text)) else None


def _is_known(pair: Pair) -> bool:
    return pair.base != pair.quote and pair.base in _CEILINGS and pair.quote in _CEILINGS


def pair_in_path(folders: Sequence[str], names: Sequence[str]) -> Pair | None:
    """The one pair in a file's name or its archive's, else the nearest folder that is named for a pair."""
    for name in reversed(names):
        found = {pair for codes in _IN_NAME.findall(name.upper()) if _is_known(pair := Pair.of(*codes))}
        if found:
            return found.pop() if len(found) == 1 else None
    for folder in reversed(folders[-_FOLDERS_SEARCHED:]):
        match = re.fullmatch(r"(?:\w+=)?([A-Z]{3})[_\-. ]?([A-Z]{3})", folder.upper())
        if match and _is_known(pair := Pair.of(match[1], match[2])):
            return pair
    return None


def pair_in_titles(titles: Sequence[str]) -> Pair | None:
    """The one pair that title rows name, in capitals: "All USD rates" names none."""
    found = {pair for codes in _IN_TITLE.findall(" ".join(titles)) if _is_known(pair := Pair.of(*codes))}
    return found.pop() if len(found) == 1 else None


def whole_price_ceiling(pair: Pair) -> int | None:
    return max(_CEILINGS[pair.base], _CEILINGS[pair.quote]) if _is_known(pair) else None


def bi5_scale(pair: Pair) -> int | None:
    scales = {code: int(scale) for scale, codes in _DATA["bi5_scale"].items() for code in codes.split()}
    if pair in scales:
        return scales[pair]
    return min(scales[pair.base], scales[pair.quote]) if {pair.base, pair.quote} <= scales.keys() else None
