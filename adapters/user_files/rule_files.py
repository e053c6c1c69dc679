"""Reads a user's rule files."""

import codecs
import re
from collections.abc import Iterable
from os import PathLike, fspath
from pathlib import Path
from typing import Final, TypeAlias

from fxfix.adapters.calendars.holiday_years import calendar_overlay
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]

LARGEST_RULE_FILE: Final = 1024 * 1024

_CALENDAR_SUFFIXES: Final = (".csv", ".tsv", ".xlsx", ".xls", ".ods")
_MARKS: Final = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_rule_file(path: str | Path) -> RuleDocument:
    """TOML, or a table of holidays."""
    if Path(path).suffix.lower() in _CALENDAR_SUFFIXES:
        return calendar_overlay(path)
    try:
        with Path(path).open("rb") as file:
            content = file.read(LARGEST_RULE_FILE + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", "Check the path.", str(path)) from None
    if len(content) > LARGEST_RULE_FILE:
        raise InputError(
            "a rule file may hold 1 MiB at most", "Check that this is the right file.", str(path)
        )
    # Text copied from a web page brings no-break spaces, which TOML refuses and nobody can see.
    text = _decoded(content, str(path)).replace("\u00a0", " ")
    return RuleDocument(Path(path).name, re.sub(r"\r+\n?", "\n", text).rstrip("\x1a"))


def paths_of(paths: Paths) -> list[str]:
    return [fspath(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]


def read_rule_files(paths: Paths) -> list[RuleDocument]:
    return [read_rule_file(path) for path in paths_of(paths)]


def bundled_with(overlays: Iterable[str | Path] | None) -> RuleBook:
    return RuleBook.bundled().overlaid(map(read_rule_file, overlays or ()))


def _decoded(content: bytes, place: str) -> str:
    encoding = next((name for mark, name in _MARKS if content.startswith(mark)), "utf-8-sig")
    if encoding == "utf-8-sig" and b"\0" in content[:2]:
        encoding = "utf-16-be" if content[0] == 0 else "utf-16-le"
    try:
        return content.decode(encoding).lstrip("\ufeff")
    except UnicodeDecodeError as error:
        if encoding != "utf-8-sig":
            raise InputError(f"is not valid {encoding}: {error.reason}", "Save it as UTF-8.", place) from None
    # Keys and values that decide anything are ASCII, so the code page can only touch a name or a comment.
    return content.decode("cp1252", errors="replace")
