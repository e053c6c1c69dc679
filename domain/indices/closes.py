"""Daily closes from a file, as a market that an index can be worked out in."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import pairwise
from typing import Final, NamedTuple

from fxfix.domain.index_level import Price, Spot
from fxfix.domain.indices.orientation import flips, inverted_remedy, looks_inverted, size_of_move
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE, Pair

_ODD_MOVE: Final = Fraction(3, 2)
_SAMPLES: Final = 50


class Close(NamedTuple):
    day: date
    pair: Pair
    mid: Decimal
    place: str


class Closes:
    def __init__(self, closes: Iterable[Close], underlying: str) -> None:
        self._underlying = underlying
        self._days: dict[date, dict[str, dict[str, Close]]] = defaultdict(lambda: defaultdict(dict))
        self._used: dict[Pair, dict[date, Close]] = defaultdict(dict)
        for close in closes:
            base, quote = close.pair.base, close.pair.quote
            links = self._days[close.day]
            other = links[base].setdefault(quote, close)
            links[quote][base] = other
            if other.pair == close.pair and other.mid != close.mid:
                raise InputError(
                    f"{close.pair} has two closes on {close.day}: "
                    f"{close.mid:f}, and {other.mid:f} at {other.place}",
                    "Keep one.",
                    close.place,
                )
        self.days = sorted(self._days)

    def path(self, member: str, day: date) -> tuple[Close, ...]:
        """The pair itself, else the way through the dollar, else through any one currency."""
        links = self._days.get(day, {})
        near, far = links.get(self._underlying, {}), links.get(member, {})
        if member in near:
            return (near[member],)
        via = min((code for code in far if code in near), key=lambda c: (c != VEHICLE, c), default=None)
        return () if via is None else (near[via], far[via])

    def spot(self, member: str, day: date) -> Spot | None:
        path = self.path(member, day)
        for close in path:
            self._used[close.pair][day] = close
        return Spot(day, tuple(Price(close.pair, close.mid, "close") for close in path)) if path else None

    def forward(self, currency: str, day: date, dollar_percent: Decimal) -> None:
        return None

    def check_used(self, book: RuleBook) -> list[str]:
        """Refuses rates that look upside down, and returns a notice of each move that looks like a slip."""
        notices = []
        for pair, by_day in self._used.items():
            series = [by_day[day] for day in sorted(by_day)]
            sample = series[:: 1 + len(series) // _SAMPLES]
            odd = [close for close in sample if looks_inverted(pair, close.mid, close.day, book)]
            if 2 * len(odd) > len(sample):
                cause = f"{pair} at {odd[0].mid:f} on {odd[0].day} looks upside down, like most of its closes"
                raise InputError(cause, inverted_remedy(pair), odd[0].place)
            for before, after in pairwise(series):
                if 10 * after.mid < 11 * before.mid and 10 * before.mid < 11 * after.mid:
                    continue
                move = f"{pair} goes from {before.mid:f} on {before.day} to {after.mid:f} on {after.day}"
                if flips(before.mid, after.mid):
                    cause = f"{move}, so one of them looks upside down"
                    raise InputError(cause, "Quote it the same way on every day.", after.place)
                if size_of_move(before.mid, after.mid) > _ODD_MOVE:
                    notices.append(f"{after.place}: {move}. It is used as it stands; check it.")
        return notices
