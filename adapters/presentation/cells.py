"""How a value is written in a table, a CSV file or JSON."""

from collections.abc import Mapping
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import Final

_FORMULA_STARTS: Final = ("=", "+", "-", "@", "\t", "\r")


def text_of(value: object) -> str:
    match value:
        case str():
            return value
        case None:
            return ""
        case Decimal():
            return format(value, "f")
        case bool():
            return "true" if value else "false"
        case datetime():
            return value.astimezone(UTC).isoformat().replace("+00:00", "Z")
        case date():
            return value.isoformat()
        case list() | tuple():
            return "; ".join(text_of(item) for item in value)
        case Mapping():
            return "; ".join(f"{key}: {text_of(item)}" for key, item in value.items())
        case _:
            return str(value)


def json_value(value: object) -> object:
    """Prices become strings, so that no reader takes them as binary floats."""
    match value:
        case None | int() | str():
            return value
        case list() | tuple():
            return [json_value(item) for item in value]
        case Mapping():
            return {text_of(key): json_value(item) for key, item in value.items()}
        case _:
            return text_of(value)


def inert(value: object) -> str:
    """A CSV cell that a spreadsheet will not run as a formula. Numbers keep their sign."""
    text = text_of(value)
    if isinstance(value, str | list | tuple | Mapping) and text.lstrip(" ").startswith(_FORMULA_STARTS):
        return "'" + text
    return text


def printable(text: str) -> str:
    """Escapes control characters, so that a user's text cannot drive a terminal or fake a line."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else char.encode("unicode_escape").decode() for char in text)
