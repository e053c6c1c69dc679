"""What a user asks for: a pair such as EURUSD, a currency such as JPY, or a ticker such as `EUR1M L160`."""

import re
from collections.abc import Callable, Iterable
from datetime import time
from typing import Final, NamedTuple

from fxfix.adapters.arguments.times import DailyTime
from fxfix.adapters.calendars.zones import zone_of
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor

_CITIES: Final = {"F": "America/New_York", "L": "Europe/London", "T": "Asia/Tokyo"}
_FIX_CODE: Final = re.compile(r"([A-Z])(\d\d)(\d)", re.ASCII)
_SUBJECT: Final = re.compile(r"([A-Z]{3}(?:[A-Z]{3})??)\+?(TOM|ON|TN|SN|SW|\d{1,4}[A-Z])?", re.ASCII)
_SECTORS: Final = ("CURNCY", "INDEX")
_GO: Final = "<GO>"
_INDICES: Final = {"BBDXY": "dollar", "BBDXT": "dollar", "BBDXI": "dollar", "EURO": "euro", "POUND": "pound"}
"""The index methodology's tickers. The dollar index has one each for its price, total and inverse return."""


class Request(NamedTuple):
    pair: Pair
    tenor: str | None = None
    daily: DailyTime | None = None


def requests_of(names: Iterable[str], dollar_pair: Callable[[str], Pair]) -> list[Request]:
    """Reads pairs, currencies and tickers. `EUR L160` may come as one argument or as two."""
    groups: list[list[str]] = []
    for word in _words(" ".join(names)):
        if groups and len(groups[-1]) == 1 and _FIX_CODE.fullmatch(word):
            groups[-1].append(word)
        else:
            groups.append([word])
    return list(dict.fromkeys(_request(group, dollar_pair) for group in groups))


def index_of_ticker(text: str) -> str | None:
    """The index that a ticker such as `BBDXY Index <GO>` names."""
    return _INDICES.get(" ".join(_words(text)))


def _words(text: str) -> list[str]:
    """In capitals, without what follows a ticker on a terminal: its market sector, and <GO>."""
    words = text.upper().replace(",", " ").replace(_GO, f" {_GO} ").split()
    return words[:1] + [word for word in words[1:] if word not in (*_SECTORS, _GO)]


def _request(words: list[str], dollar_pair: Callable[[str], Pair]) -> Request:
    if index := _INDICES.get(words[0]):
        raise InputError(
            f"{words[0]} is the {index} index, not a currency pair", f"See `fxfix index levels {words[0]}`."
        )
    daily = _daily(words[1]) if len(words) > 1 else None
    if not (subject := _SUBJECT.fullmatch(words[0])):
        return Request(Pair.parse(words[0]), SPOT if daily else None, daily)
    pair = dollar_pair(subject[1]) if len(subject[1]) == 3 else Pair.parse(subject[1])
    return Request(pair, parse_tenor(subject[2]) if subject[2] else SPOT if daily else None, daily)


def _daily(code: str) -> DailyTime:
    city, hour, tens = code[0], int(code[1:3]), code[3]
    if city not in _CITIES or hour > 23 or tens not in "03":
        raise InputError(
            f'"{code}" names no fix',
            "Write F (New York), L (London) or T (Tokyo), the hour in two digits, then 0 or 3, as in L160.",
        )
    return DailyTime(time(hour, int(tens) * 10), zone_of(_CITIES[city]))
