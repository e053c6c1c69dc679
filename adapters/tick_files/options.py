"""What a user can say about a file that does not say it itself."""

import datetime
from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve, field, fields_dict, frozen

from fxfix.rules.errors import InputError


def _pair_text(pair: str | None) -> str | None:
    if not isinstance(pair, str | None):
        raise InputError(
            f"`pair=` cannot be given as {type(pair).__name__}",
            'Name the one pair of ticks that have no pair column, such as "EURUSD".',
        )
    return pair


def _zone_text(zone: str | datetime.tzinfo | None) -> str | None:
    """A zone's name, or for a fixed offset such as `datetime.UTC` that offset."""
    if isinstance(zone, datetime.timezone):
        return datetime.time(tzinfo=zone).isoformat().removeprefix("00:00:00")
    return None if zone is None else str(zone)


def _day_text(day: str | datetime.date | None) -> str | None:
    return f"{day:%Y-%m-%d}" if isinstance(day, datetime.date) else day


def _list_text(items: str | Mapping[Any, str] | Iterable[str] | None) -> str | None:
    """A list or a dict as the command line writes it: `time,bid,ask` or `bid=Buy,ask=Sell`."""
    if isinstance(items, Mapping):
        return ",".join(f"{key}={value}" for key, value in items.items())
    return items if items is None or isinstance(items, str) else ",".join(map(str, items))


@frozen(kw_only=True)
class ReadOptions:
    pair: str | None = field(default=None, converter=_pair_text)
    """The pair of a file that has no pair column."""
    tz: str | None = field(default=None, converter=_zone_text)
    """The clock of the stamps. It overrides the layout's zone and any label in the file."""
    day_first: bool | None = None
    scale: int | None = None
    """What the prices are divided by, such as 100000."""
    columns: str | None = field(default=None, converter=_list_text)
    """`time,-,bid,ask` in the file's order, or `time=Stamp,bid=Buy` by heading."""
    layout: str | None = None
    skip_bad_rows: bool = False
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: str | None = field(default=None, converter=_day_text)
    """The day of a file whose rows hold only a time of day."""
    symbols: str | None = field(default=None, converter=_list_text)
    """The pairs of the instruments that a file names by an id, such as `4001=EURUSD,4002=USDJPY`."""


def read_options(options: ReadOptions | None, named: Mapping[str, Any]) -> ReadOptions:
    """The options of a call that takes them whole as its second argument, or one by one by name."""
    if not isinstance(options, ReadOptions | None):
        raise InputError(
            "the second argument is a ReadOptions",
            "Give rules by name, as `rules=`, and several files as a list.",
        )
    if unknown := sorted(named.keys() - fields_dict(ReadOptions).keys()):
        known = ", ".join(fields_dict(ReadOptions))
        raise InputError(f'there is no argument "{unknown[0]}"', f"Those for reading ticks are {known}.")
    return evolve(options or ReadOptions(), **named)
