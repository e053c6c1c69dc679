"""Rewrites the arguments that a message names, from Python's spelling to the command line's.

Messages are written for a Python caller, with each argument in backticks: `tz=`, `day_first=True`.
"""

import re
from typing import Final

_ARGUMENT: Final = re.compile(r"`([a-z_]+)=([^`\n]*)`")
_NEEDS_NO_QUOTES: Final = re.compile(r'"([\w/+:.,=-]+)"')
_FLAGS: Final = {
    "day_first=False": "--month-first",
    "exclude_contributors": "--exclude-contributor",
    "factors": "--factor",
    "location": "--ledger",
    "price": "--set",
    "start": "--from",
    "end": "--to",
    "day": "--date",
    "tenors": "--tenor",
    "tolerance_pips": "--tolerance",
}
"""The flags that are not simply the argument's name with dashes."""


def with_flags(message: str) -> str:
    """`tz="UTC"` becomes --tz UTC, and `skip_bad_rows=True` becomes --skip-bad-rows."""
    return _ARGUMENT.sub(lambda match: _flag(match[1], match[2]), message)


def _flag(name: str, value: str) -> str:
    if whole := _FLAGS.get(f"{name}={value}"):
        return whole
    flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
    if value in ("", "True"):
        return flag
    bare = _NEEDS_NO_QUOTES.fullmatch(value)
    return f"{flag} {bare[1] if bare else value}"
