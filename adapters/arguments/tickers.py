"""What a user asks for: a pair such as EURUSD, a currency such as JPY, or a ticker such as `EUR1M L160`."""

import re
from collections.abc import Callable, Iterable
from datetime import time
from typing import Final, NamedTuple, TypeAlias

from fxfix.adapters.arguments.times import DailyTime
from fxfix.adapters.calendars.zones import zone_of
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor

_CITIES: Final = {"F": "America/New_York", "L": "Europe/London", "T": "Asia/Tokyo"}
_FIX_CODE: Final = re.compile(r"([A-Z])(\d\d)(\d)", re.ASCII)
_SUBJECT: Final = re.compile(r"([A-Z]{3}(?:[A-Z]{3})??)\+?(TOM|ON|TN|SN|SW|\d{1,4}[A-Z])?", re.ASCII)
_PART_OF_A_TIME: Final = re.compile(
    r"\d{4}-\d\d-\d\d|\d\d?:\d\d|(AFRICA|AMERICA|ASIA|AUSTRALIA|EUROPE|PACIFIC)/"
)
_SECTORS: Final = ("CURNCY", "INDEX")
_EVERY_FIX: Final = "BFIX"
"""The source that stands for every half hour, so it narrows nothing: `EURUSD BFIX`."""
_BEST_PRICE: Final = "CMFN"
_CLOSE: Final = "F160"
"""CMFN is taken at this time, 16:00 in New York."""
_GO: Final = "<GO>"
_INDICES: Final = {"BBDXY": "dollar", "BBDXT": "dollar", "BBDXI": "dollar", "EURO": "euro", "POUND": "pound"}
"""The index methodology's tickers. The dollar index has one each for its price, total and inverse return."""
_INTEREST_RETURNS: Final = ("BBDXT", "BBDXI")

Names: TypeAlias = str | Iterable["Names"]


class Request(NamedTuple):
    pair: Pair
    tenor: str | None = None
    daily: DailyTime | None = None
    best_price: bool = False
    """Asks for the highest bid and lowest offer, which the indices use, in place of the fixing."""


def names_of(given: Names) -> tuple[str, ...]:
    """Flattens lists, so that `fixings(["EURUSD", "USDJPY"])` is `fixings("EURUSD", "USDJPY")`."""
    if isinstance(given, str):
        return (given,)
    if not isinstance(given, Iterable):
        raise InputError(f"{given!r} is not the name of a pair", "Write two currency codes, such as EURUSD.")
    return tuple(name for one in given for name in names_of(one))


def requests_of(
    names: Iterable[str], dollar_pair: Callable[[str], Pair], *, best_prices: bool = False
) -> list[Request]:
    """Reads pairs, currencies and tickers, which may span arguments. `best_prices` allows `KRW CMFN`."""
    groups: list[list[str]] = []
    for word in _words(" ".join(names)):
        if groups and len(groups[-1]) == 1 and (word == _BEST_PRICE or _FIX_CODE.fullmatch(word)):
            groups[-1].append(word)
        else:
            groups.append([word])
    requests = list(dict.fromkeys(_request(group, dollar_pair) for group in groups))
    for request in requests:
        if request.best_price and (request.pair.is_cross or request.tenor != SPOT or not best_prices):
            raise InputError(
                f"{_BEST_PRICE} is the best bid and offer of a dollar pair's spot, and not a fixing",
                f"`fxfix fixings KRW {_BEST_PRICE}` shows one. For the fixing of that time, write {_CLOSE}.",
            )
    return requests


def index_of_ticker(text: str) -> str | None:
    """The index that a ticker such as `BBDXY Index <GO>` names."""
    return _INDICES.get(" ".join(_words(text)))


def names_interest_return(text: str) -> bool:
    """Whether a ticker is that of a total or inverse return, which need interest rates."""
    return " ".join(_words(text)) in _INTEREST_RETURNS


def _words(text: str) -> list[str]:
    """A ticker's words in capitals, without a terminal's BFIX, market sector and <GO>."""
    words = text.upper().replace(",", " ").replace(_GO, f" {_GO} ").split()
    return words[:1] + [word for word in words[1:] if word not in (_EVERY_FIX, *_SECTORS, _GO)]


def _request(words: list[str], dollar_pair: Callable[[str], Pair]) -> Request:
    if _PART_OF_A_TIME.match(words[0]):
        raise InputError(
            f'"{words[0].title()}" is part of a time, and stands where a currency pair is due',
            "Put a time after the name of its option, and in quotes if it has spaces.",
        )
    if index := _INDICES.get(words[0]):
        raise InputError(
            f"{words[0]} is the {index} index, not a currency pair", f"See `fxfix index levels {words[0]}`."
        )
    if words[1:] == [_BEST_PRICE]:
        return _request([words[0], _CLOSE], dollar_pair)._replace(best_price=True)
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
