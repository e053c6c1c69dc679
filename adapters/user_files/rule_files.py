"""Reads a user's rules, from files, text or dicts."""

import os
import re
from collections.abc import Iterable, Mapping
from difflib import get_close_matches
from os import PathLike, fspath
from pathlib import Path
from typing import Any, Final, TypeAlias

from fxfix.adapters.arguments.paths import is_frame
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument, bundled_methods
from fxfix.rules.errors import InputError

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]
Rules: TypeAlias = str | PathLike[str] | Mapping[str, Any] | Iterable["Rules"]
"""A path, a bundled methodology's name, TOML text, a dict shaped like that TOML, or a list of any of them.
A dict of names and TOML texts gives each overlay its name in the trail.
"""

_TOML_SIGNS: Final = re.compile(r"\n|^\s*[\w.\"-]+\s*=\s*[\[{]|^\s*\[.*\]\s*$")
_LONGEST_NAME: Final = 200
_LONGEST_TEXT: Final = 1_000_000
_CALENDAR_SUFFIXES: Final = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def read_rule_file(path: str | Path) -> RuleDocument:
    """TOML, or a table of holidays. The name of a bundled methodology will do, unless a file has it."""
    if str(path) in bundled_methods() and not Path(path).is_file():
        return bundled_methods()[str(path)]
    if not os.path.exists(path) and (close := get_close_matches(str(path), bundled_methods(), 1)):  # noqa: PTH110
        remedy = f"Check the path, or write {close[0]} for the bundled methodology."
        raise InputError("there is no such file", remedy, str(path))
    if Path(path).suffix.lower() in _CALENDAR_SUFFIXES:
        from fxfix.adapters.user_files.holiday_files import calendar_overlay  # Slow to import.

        try:
            return calendar_overlay(path)
        except InputError as error:
            if "`day_first=" in error.remedy:  # What takes rule files has no such argument.
                error.remedy = "Write the dates like 2024-06-04."
            raise
    from fxfix.adapters.tick_files.formats.lines import toml_text  # It loads numpy, which a look-up avoids.

    return RuleDocument(Path(path).name, toml_text(path))


def read_rules(rules: Rules | None) -> list[RuleDocument]:
    """The overlays that a caller gives, in order."""
    if rules is None:
        return []
    if isinstance(rules, Mapping):
        # No key at the top of a rule file holds text, so these two kinds of mapping cannot be confused.
        is_named = all(isinstance(one, str) for item in rules.items() for one in item)
        return rule_texts(rules if is_named else {"rules given as a dict": _toml_of(rules)})
    if isinstance(rules, str) and _TOML_SIGNS.search(rules) and not os.path.exists(rules):  # noqa: PTH110
        return rule_texts({"rules given as text": rules})
    if isinstance(rules, str | PathLike):
        return [read_rule_file(fspath(rules))]
    if isinstance(rules, bytes) or is_frame(rules) or not isinstance(rules, Iterable):
        raise InputError(
            f"rules cannot be given as {type(rules).__name__}",
            "Give a path, TOML text, a dict, or a list of them.",
        )
    return [document for one in rules for document in read_rules(one)]


def _toml_of(rules: Mapping[str, Any]) -> str:
    """The log keeps rules as text. A float is written as Python prints it, so 0.1 is exactly one tenth."""
    import tomli_w

    try:
        return tomli_w.dumps(rules)
    except (TypeError, ValueError, RecursionError) as error:
        raise InputError(
            f"it cannot be written as TOML: {error}",
            "Use text, numbers, dates, lists and dicts, and leave out a key that has no value.",
            "rules given as a dict",
        ) from None


def rule_texts(texts: Mapping[str, str]) -> list[RuleDocument]:
    """Overlays that come as names and TOML, as they do over HTTP."""
    for name, text in texts.items():
        if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
            raise InputError(f"an overlay's name is 1 to {_LONGEST_NAME} printable characters", "Rename it.")
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"an overlay is at most {_LONGEST_TEXT:,} characters", "Split it.", name)
    return [RuleDocument(name, text.removeprefix("\ufeff")) for name, text in texts.items()]


def bundled_with(overlays: Rules | None) -> RuleBook:
    return RuleBook.bundled().overlaid(read_rules(overlays))
