"""Paths of files, as programs give them."""

from collections.abc import Iterable
from os import PathLike, fspath
from typing import Any

from fxfix.rules.errors import InputError


def path_of(given: object) -> str:
    if not isinstance(given, str | PathLike):
        raise InputError(f"a file cannot be given as {type(given).__name__}", "Give its path.")
    return str(fspath(given))


def paths_of(given: object) -> list[str]:
    return [path_of(one) for one in one_or_many(given)]


def one_or_many(given: object) -> list[Any]:
    """The items of a list, or else the one thing given. Text and frames are not taken apart."""
    is_many = isinstance(given, Iterable) and not (isinstance(given, str | bytes) or is_frame(given))
    return list(given) if is_many else [given]  # type: ignore[call-overload]


def is_frame(given: object) -> bool:
    """Whether it is a pandas or a polars frame, lazy or not, without importing either."""
    return hasattr(given, "collect") or hasattr(given, "columns")
