"""The ways in which dates and times are written: where each part stands in a cell of a given shape."""

import re
from functools import lru_cache
from typing import Final

from attrs import field, frozen

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.values.text import shape_of

_MONTHS: Final = (
    "january", "february", "march", "april", "may", "june",
    "july", "august", "september", "october", "november", "december",
)  # fmt: skip
# Shapes are matched byte for byte, so no-break spaces and a byte-order mark are listed by their bytes.
_SPACE: Final = r"(?:[ \t]|\xc2?\xa0|\xe2\x80\xaf|\xef\xbb\xbf)"
_WEEKDAY: Final = r"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?"
_DATES: Final = (
    r"(?P<year>0000)[-/.](?P<month>00?)[-/.](?P<day>00?)",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
    r"(?P<dotted_day>00?)\. ?(?P<dotted_month>00?)\. ?(?P<year>0000|00(?!0))",
    r"(?P<first>00?)[-/](?P<next>00?)[-/](?P<year>0000|00(?!0))",
    r"(?P<day>00?)[-/. ]*(?P<name>[a-z]{3,9})[-/., ]*(?P<year>0000|00(?!0))",
    r"(?P<name>[a-z]{3,9})\.? +(?P<day>00?),? (?P<year>0000)",
    r"(?P<year>0000)[-/ ](?P<name>[a-z]{3,9})[-/ ](?P<day>00?)",
)
_HALF: Final = rf"{_SPACE}*(?P<half>[ap]m)?"
_CLOCK: Final = rf"(?P<hour>00?):(?P<minute>00)(?::(?P<second>00)(?:[.,:](?P<fraction>0+))?)?{_HALF}"
_COMPACT_CLOCK: Final = r"(?P<hour>00)(?P<minute>00)(?P<second>00)(?:(?:[.,]|(?=000(?!0)))(?P<fraction>0+))?"
_DOTTED_CLOCK: Final = r"(?P<hour>00?)\.(?P<minute>00)\.(?P<second>00)(?:[.,](?P<fraction>0+))?"
_ZONE: Final = (
    rf"{_SPACE}*(?:(?:(?P<utc>z|utc|gmt)|"
    r"(?:utc|gmt)? ?(?P<sign>[-+])(?P<zone_hour>00?)(?::?(?P<zone_minute>00))?)"
    r"(?: ?\[[^]]*]| (?:utc|gmt))?|(?P<zone>[a-z]{2,5}|[a-z]+/[-a-z_/]+))?"
)
_BETWEEN: Final = rf"(?:,?{_SPACE}+|[-T_:D])"
_FORMS: Final = (
    *(
        f"{_WEEKDAY}{day}{_BETWEEN}{clock}{_ZONE}"
        for clock in (_CLOCK, _COMPACT_CLOCK + _HALF)
        for day in _DATES
    ),
    f"{_DATES[1]} (?P<hour>00)(?P<minute>00)(?P<second>00) (?P<fraction>000+)",  # NinjaTrader's.
    *(f"{day}{_BETWEEN}{_DOTTED_CLOCK}{_HALF}{_ZONE}" for day in _DATES),
    f"{_DATES[1]}{_COMPACT_CLOCK}(?P<utc>z)?",
    # Seconds since 1970 have nine or ten digits, and each finer unit three more.
    r"(?P<epoch>0{9,10})(?:(?:[.,]|(?=(?:000){1,3}(?![0.,])))(?P<fraction>0+))?",
    r"(?P<epoch>0{9,10})(?P<fraction>(?:000){1,3})[.,]0+",
    *(_WEEKDAY + day for day in _DATES),
    f"{_CLOCK}{_ZONE}",
    r"(?P<hour>00)(?P<minute>00)(?P<second>00)",
    # A spreadsheet's count of days, or the part of a day alone.
    r"(?P<serial>00000)(?:[.,](?P<of_day>0+))?",
    r"(?P<no_days>0)[.,](?P<of_day>0+)",
)
_SINCE_MIDNIGHT: Final = r"(?P<milliseconds>0{1,8})(?:\.(?P<fraction>0+))?"


@frozen
class StampForm:
    digits: dict[str, range] = field(factory=dict)
    """The bytes that hold each numeric part."""
    words: dict[str, str] = field(factory=dict)
    named_month: int = 0

    @property
    def has_date(self) -> bool:
        return not {"year", "epoch", "serial"}.isdisjoint(self.digits)

    @property
    def has_time(self) -> bool:
        return not {"hour", "epoch", "milliseconds", "of_day"}.isdisjoint(self.digits)


@lru_cache(maxsize=4096)
def stamp_form(shape: bytes, since_midnight: bool = False) -> StampForm | None:
    text = shape.decode("latin-1")
    for pattern in (_SINCE_MIDNIGHT,) if since_midnight else _FORMS:
        if match := re.fullmatch(f"{_SPACE}*'?{pattern}{_SPACE}*", text, re.IGNORECASE):
            parts = {name: part for name, part in match.groupdict().items() if part}
            digits = {name: range(*match.span(name)) for name, part in parts.items() if part[0] == "0"}
            words = {name: part.lower() for name, part in parts.items() if name not in digits}
            if "name" not in words:
                return StampForm(digits, words)
            months = [number for number, name in enumerate(_MONTHS, 1) if name.startswith(words["name"])]
            return StampForm(digits, words, months[0]) if months else None
    return None


def form_of(text: str) -> StampForm | None:
    return stamp_form(shape_of(text.encode(errors="replace"))) if len(text) <= limits.CELL_BYTES else None


def is_stamp(text: str) -> bool:
    return form_of(text) is not None


def day_and_month(day: int, month: int) -> str:
    return f"{day} {_MONTHS[month - 1].title()}"
