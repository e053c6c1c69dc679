"""Time zones, always from the `tzdata` package, so that the machine's own database decides nothing."""

import re
from datetime import timedelta, timezone, tzinfo
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from fxfix.rules.errors import InputError

_OFFSET = re.compile(r"(?:UTC|GMT)?\s*([+-])(\d{1,2})(?::?([0-5]\d))?", re.IGNORECASE)


@cache
def _names() -> dict[str, str]:
    return {name.lower(): name for name in files("tzdata").joinpath("zones").read_text().split()}


def zone_name(text: str) -> str | None:
    """The database's spelling of a zone's name, if it is one."""
    return _names().get(text.strip().lower())


@cache
def zone_of(text: str) -> tzinfo:
    """A named zone such as Europe/London, or a fixed offset such as +03:00 or UTC-5."""
    if offset := _OFFSET.fullmatch(text.strip()):
        span = timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
        if span <= timedelta(hours=18):
            return timezone(span if offset[1] == "+" else -span)
    name = zone_name("UTC" if text.strip().upper() == "Z" else text)
    if name is None:
        raise InputError(
            f'"{text}" is not a time zone', "Give a name such as Europe/London or an offset such as +03:00."
        )
    with files("tzdata.zoneinfo").joinpath(*name.split("/")).open("rb") as data:
        return ZoneInfo.from_file(data, key=name)
