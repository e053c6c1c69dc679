"""Reads a user's rule files."""

from collections.abc import Iterable, Mapping
from os import PathLike, fspath
from pathlib import Path
from typing import Final, TypeAlias

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument, bundled_methods
from fxfix.rules.errors import InputError

Paths: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]

_LONGEST_NAME: Final = 200
_LONGEST_TEXT: Final = 1_000_000
_CALENDAR_SUFFIXES: Final = (".csv", ".tsv", ".xlsx", ".xls", ".ods")


def read_rule_file(path: str | Path) -> RuleDocument:
    """TOML, or a table of holidays. The name of a bundled methodology will do, unless a file has it."""
    if str(path) in bundled_methods() and not Path(path).is_file():
        return bundled_methods()[str(path)]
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


def paths_of(paths: Paths) -> list[str]:
    return [fspath(path) for path in ([paths] if isinstance(paths, str | PathLike) else paths)]


def read_rule_files(paths: Paths) -> list[RuleDocument]:
    return [read_rule_file(path) for path in paths_of(paths)]


def rule_texts(texts: Mapping[str, str]) -> list[RuleDocument]:
    """Overlays that come as names and TOML, as they do over HTTP."""
    for name, text in texts.items():
        if not name.strip() or not name.isprintable() or len(name) > _LONGEST_NAME:
            raise InputError(f"an overlay's name is 1 to {_LONGEST_NAME} printable characters", "Rename it.")
        if len(text) > _LONGEST_TEXT:
            raise InputError(f"an overlay is at most {_LONGEST_TEXT:,} characters", "Split it.", name)
    return [RuleDocument(name, text.removeprefix("\ufeff")) for name, text in texts.items()]


def read_overlays(overlays: Paths | Mapping[str, str]) -> list[RuleDocument]:
    """Files, or names and TOML."""
    return rule_texts(overlays) if isinstance(overlays, Mapping) else read_rule_files(overlays)


def bundled_with(overlays: Iterable[str | Path] | None) -> RuleBook:
    return RuleBook.bundled().overlaid(map(read_rule_file, overlays or ()))
