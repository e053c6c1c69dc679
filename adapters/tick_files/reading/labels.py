"""A batch's columns of names: pairs, tenors, sides, contributors and kinds. Each spelling is read once."""

import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Final, Generic, TypeVar

import numpy as np
from attrs import evolve, frozen

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import Fault, quoted
from fxfix.adapters.tick_files.values.symbols import Symbol, quoted_tenor, read_symbol
from fxfix.adapters.tick_files.values.text import (
    CUT_MARK,
    Column,
    as_text,
    decoded,
    distinct,
    is_unicode,
    narrow,
)
from fxfix.domain.ticks.columns import Integers, Kind, Mask
from fxfix.rules.instruments import SPOT, Pair

Meaning = TypeVar("Meaning")

_KINDS: Final = {
    "": Kind.UNSTATED,
    **{kind.name.lower(): kind for kind in Kind},
    **dict.fromkeys(("trade", "traded", "deal", "dealt"), Kind.EXECUTED),
    **dict.fromkeys(("firm", "tradable", "tradeable", "dealable"), Kind.EXECUTABLE),
}
_MOST_COMBINATIONS: Final = 100_000
_NOT_ASCII: Final = re.compile(r"[^\x00-\x7f]")
_SOME_SYMBOL: Final = re.compile(r"(?=.*[^\W\d])[-\w .,:/#=^&!+()@$%]+")
"""Such as US30. Anything else in a pair's place is damage."""
NO_QUOTE: Final = "no quote"
NO_TRADES_REMEDY: Final = (
    "Buys and sells are trades or orders. Export the best bid and ask, or add the sizes."
)
_SIDES: Final = {
    **dict.fromkeys(("bid", "b", "best_bid"), "bid"),
    **dict.fromkeys(("ask", "a", "offer", "best_ask"), "ask"),
    **dict.fromkeys(("trade", "t", "last", "mid", "mid_price", "settle"), NO_QUOTE),
}


@frozen(eq=False)
class Labels(Generic[Meaning]):
    codes: Integers
    texts: list[str]
    meanings: list[Meaning | None]

    def where(self, test: Callable[[Meaning | None], bool]) -> Mask:
        return np.array([test(meaning) for meaning in self.meanings], bool).take(self.codes)

    def faults(self, role: str, problem: str) -> list[Fault]:
        if None not in self.meanings:
            return []
        return [
            Fault(
                np.flatnonzero(self.where(lambda meaning: meaning is None)),
                f"the {role} {problem}",
                detail=lambda row: f"the {role} {quoted(self.texts[self.codes[row]])} {problem}",
            )
        ]


def read_labels(column: Column, read: Callable[[str], Meaning | None]) -> Labels[Meaning]:
    codes, cells = distinct(as_text(column))
    texts = list(map(_label, cells))
    return Labels(codes, texts, list(map(read, texts)))


@lru_cache(maxsize=4096)
def _label(cell: bytes) -> str:
    return narrow(decoded(cell))


def read_sides(column: Column) -> tuple[Labels[str], list[Fault]]:
    sides = read_labels(column, lambda text: _SIDES.get(text.lower()))
    faults = sides.faults("side", "is neither BID nor ASK")
    if {"b", "s"} <= set(map(str.lower, sides.texts)):  # Skipping the sells would leave the buys as bids.
        faults = [evolve(fault, remedy=NO_TRADES_REMEDY, skippable=False) for fault in faults]
    return sides, faults


def names_quote(side: str) -> bool:
    """Whether a side is surely that of a quote. B may as well stand for buy."""
    return side.lower() != "b" and _SIDES.get(side.lower()) in ("bid", "ask")


def read_kinds(column: Column) -> tuple[Integers, list[Fault]]:
    kinds = read_labels(column, lambda text: _KINDS.get(text.lower()))
    numbers = np.array([kind or 0 for kind in kinds.meanings], np.int64).take(kinds.codes)
    return numbers, kinds.faults("kind", "is not executed, executable or indicative")


def read_contributors(column: Column) -> tuple[Integers, tuple[str, ...], list[Fault], bool]:
    """Each row's index into the names, and whether any name had to be read as Windows-1252."""
    codes, cells = distinct(as_text(column))
    texts = [" ".join(decoded(cell).split()) for cell in cells]
    fitting = Labels(codes, texts, [None if text.endswith(CUT_MARK) else text for text in texts])
    faults = fitting.faults("contributor", f"is longer than {limits.CELL_BYTES} bytes")
    guessed = [code for code, cell in enumerate(cells) if not is_unicode(cell)]
    if foreign := [code for code in guessed if 2 * len(_NOT_ASCII.findall(texts[code])) >= len(texts[code])]:
        cause, remedy = (
            "the contributor is in a code page that is not stated",
            'Add it, such as `encoding="cp1251"`.',
        )
        faults.append(Fault(np.flatnonzero(np.isin(codes, foreign)), cause, remedy, skippable=False))
    names = {name: code for code, name in enumerate(sorted(set(texts)))}
    return (
        np.array([names[text] for text in texts], np.int64).take(codes),
        tuple(names),
        faults,
        bool(guessed),
    )


def read_instruments(
    cells: Mapping[str, Column],
    default: Symbol | None,
    stated: Mapping[str, Symbol],
    *,
    default_fills_gaps: bool,
) -> tuple[Labels[tuple[Pair, str]], list[Fault]]:
    """Each row's pair and tenor. A symbol such as US30 gives None, and does not make the row bad."""
    count, faults = len(cells["time"]), []
    symbols: Labels[Symbol] = Labels(np.zeros(count, np.int64), [""], [default])
    if "pair" in cells:
        symbols = read_labels(
            cells["pair"],
            lambda text: (
                default if default_fills_gaps and not text else stated.get(text) or read_symbol(text)
            ),
        )
        nameless = [
            None if not meaning and not _SOME_SYMBOL.fullmatch(text) else text
            for text, meaning in zip(symbols.texts, symbols.meanings, strict=True)
        ]
        faults += Labels(symbols.codes, symbols.texts, nameless).faults("pair", "names no instrument")
    if "tenor" not in cells:
        meanings = [symbol and (symbol.pair, symbol.tenor or SPOT) for symbol in symbols.meanings]
        return Labels(symbols.codes, symbols.texts, meanings), faults
    tenors = read_labels(cells["tenor"], quoted_tenor)
    faults += tenors.faults("tenor", "is not one of SPOT, ON, TN and SN, nor a period such as 2W, 7M or 10Y")
    codes, symbol_of, tenor_of = _combined(symbols.codes, tenors.codes, len(tenors.texts))
    named = [symbols.meanings[code] for code in symbol_of]
    meanings = [
        symbol and (symbol.pair, symbol.tenor or tenors.meanings[code] or SPOT)
        for symbol, code in zip(named, tenor_of, strict=True)
    ]
    if any(symbol and symbol.tenor for symbol in symbols.meanings):
        texts = [tenors.texts[code] for code in tenor_of]
        agreed = [
            None if text and meaning and meaning[1] != tenors.meanings[code] else text
            for text, meaning, code in zip(texts, meanings, tenor_of, strict=True)
        ]
        faults += Labels(codes, texts, agreed).faults("tenor", "is not the symbol's")
    return Labels(codes, [symbols.texts[code] for code in symbol_of], meanings), faults


def _combined(first: Integers, second: Integers, width: int) -> tuple[Integers, list[int], list[int]]:
    """Numbers the different pairs of codes. Returns each row's number, and each number's two codes."""
    both = first * width + second
    if both.max(initial=0) < _MOST_COMBINATIONS:
        is_used = np.bincount(both) > 0
        used, codes = np.flatnonzero(is_used), (is_used.cumsum() - 1).take(both)
    else:
        used, codes = np.unique(both, return_inverse=True)
    return codes, (used // width).tolist(), (used % width).tolist()
