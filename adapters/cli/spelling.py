"""Rewrites the arguments that a message names, from Python's spelling to the command line's."""

import re
from typing import Final

from fxfix.rules.wording import respelt

_NEEDS_NO_QUOTES: Final = re.compile(r'"([\w/+:.,=-]+)"')
_FLAGS: Final = {
    "certificates": "--certificate",
    "day_first=False": "--month-first",
    "exclude_contributors": "--exclude-contributor",
    "factors": "--factor",
    "location": "--ledger",
    "path": "--output",
    "price": "--set",
    "start": "--from",
    "end": "--to",
    "day": "--date",
    "void_loads": "--void-load",
    "tenors": "--tenor",
    "tolerance_pips": "--tolerance",
}
"""The flags that are not simply the argument's name with dashes."""


def with_flags(message: str) -> str:
    """`tz="UTC"` becomes --tz UTC, and `skip_bad_rows=True` becomes --skip-bad-rows."""
    return respelt(message, _flag)


def _flag(name: str, value: str) -> str:
    if whole := _FLAGS.get(f"{name}={value}"):
        return whole
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value in ("", "True"):
        return flag
    bare = _NEEDS_NO_QUOTES.fullmatch(value)
    return f"{flag} {bare[1] if bare else value}"
