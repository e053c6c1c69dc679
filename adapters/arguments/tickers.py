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
_SUBJECT: Final = re.compile(r"([A-Z]{3}(?:[A-Z]{3})??)\+?(TOM|ON|TN|SN|SW|\d\d?[A-Z])?", re.ASCII)
_SECTOR: Final = "CURNCY"


class Request(NamedTuple):
    pair: Pair
    tenor: str | None = None
    daily: DailyTime | None = None


def requests_of(names: Iterable[str], dollar_pair: Callable[[str], Pair]) -> list[Request]:
    """A ticker may come as one argument or, unquoted, as several."""
    groups: list[list[str]] = []
    for word in (word for name in names for word in name.upper().replace(",", " ").split()):
        if groups and len(groups[-1]) == 1 and _FIX_CODE.fullmatch(word):
            groups[-1].append(word)
        elif word != _SECTOR or not groups:
            groups.append([word])
    return list(dict.fromkeys(_request(group, dollar_pair) for group in groups))


def _request(words: list[str], dollar_pair: Callable[[str], Pair]) -> Request:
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
