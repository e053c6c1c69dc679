"""Names and words that people declare."""

import unicodedata
from collections.abc import Iterable
from typing import Final

from fxfix.rules.errors import InputError

LONGEST_NAME: Final = 200
LONGEST_TEXT: Final = 10_000

_BLANK_LETTERS: Final = "\u034f\u115f\u1160\u2800" + "".join(map(chr, range(0xFE00, 0xFE10)))
"""They show nothing, although Unicode does not class them as spaces or formatting."""


def identity(name: str) -> str:
    """A name's key for comparing: "Ann Lee" and "annlee" give the same, as do Unicode's other forms."""
    folded = unicodedata.normalize("NFKD", unicodedata.normalize("NFKD", name).casefold())
    return "".join(c for c in folded if unicodedata.category(c)[0] not in "ZC" and c not in _BLANK_LETTERS)


def is_among(name: str, others: Iterable[str]) -> bool:
    return identity(name) in set(map(identity, others))


def person(name: str, argument: str = "`by=`") -> str:
    name = " ".join(name.split())
    if not identity(name):
        raise InputError("a name is required", f"Give {argument}.")
    if len(name) > LONGEST_NAME or any(unicodedata.category(char) in ("Cc", "Cs") for char in name):
        raise InputError(f"a name is at most {LONGEST_NAME} printable characters", f"Correct {argument}.")
    return name


def words(text: str, argument: str, *, required: bool = True) -> str:
    if len(text) > LONGEST_TEXT:
        raise InputError(f"{argument} is longer than {LONGEST_TEXT:,} characters", "Shorten it.")
    if required and not identity(text):
        raise InputError(f"{argument} is empty", "Say in a few words what the record should show.")
    return text.strip()


def require_name_and_reason(act: str, by: str, reason: str) -> None:
    if not (identity(by) and identity(reason)):
        raise InputError(f"{act} needs a name and a reason", "Give `by=` and `reason=`.")
    person(by)
    words(reason, "`reason=`")
