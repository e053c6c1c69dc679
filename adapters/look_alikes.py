"""Tells names that only look the same, such as "alice" and "aIice", by Unicode's table of confusables."""

import unicodedata
from collections.abc import Iterable
from functools import cache

from fxfix.domain.people import identity


def look_alike(name: str, others: Iterable[str]) -> str | None:
    """A name among `others` that a reader could take for this one, although it is another person's."""
    strangers = (other for other in others if identity(other) != identity(name))
    return next((other for other in strangers if _skeletons(other) & _skeletons(name)), None)


def _skeletons(name: str) -> set[str]:
    """A name's look in each case, since case changes likenesses: I looks like l, and i does not."""
    return {_skeleton(form) for form in (name, name.casefold(), name.upper())}


def _skeleton(name: str) -> str:
    plain = identity("".join(map(_prototype, unicodedata.normalize("NFKD", name))))
    return "".join(_prototype(char) for char in plain if not "\u0300" <= char <= "\u036f").casefold()


@cache
def _prototype(char: str) -> str:
    """The table links each character to its prototype, and each prototype to all that look like it."""
    from confusable_homoglyphs.confusables import confusables_data as table

    key = char if char in table else f"\u200e{char}\u200e"  # So it writes a right-to-left letter.
    if len(links := table.get(key, ())) != 1:
        return char
    other: str = links[0]["c"]
    chosen = other if len(table[other]) > 1 else min(key, other, key=lambda text: (-len(text), text))
    return chosen.strip("\u200e")
