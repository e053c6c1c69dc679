"""Layouts as data: those that come with fxfix, and a user's own."""

import re
import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from pathlib import Path
from typing import Final

from attrs import field, frozen

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.headings import heading_key
from fxfix.adapters.tick_files.values.numbers import is_number
from fxfix.adapters.tick_files.values.stamp_forms import is_stamp
from fxfix.adapters.tick_files.values.symbols import read_symbol
from fxfix.rules.errors import InputError

_CELL_KINDS: Final[dict[str, Callable[[str], object]]] = {
    "number": is_number,
    "time": is_stamp,
    "pair": read_symbol,
}


@frozen(kw_only=True)
class Layout:
    name: str = ""
    headings: tuple[str, ...] = field(default=(), converter=tuple)
    """Headings that such a file always has."""
    cells: tuple[str, ...] = field(default=(), converter=tuple)
    """For a file with no headings, each cell of a row: number, time, pair or a regular expression."""
    path: str = ""
    """A regular expression for the file's path. Its group `date` gives the day."""
    columns: str = ""
    zone: str | None = None
    day_first: bool | None = None
    scale: int | None = None
    milliseconds_since_midnight: bool = False
    empty_side_is_unchanged: bool = False

    def fits_headings(self, headings: Sequence[str]) -> bool:
        return bool(self.headings) and set(map(heading_key, self.headings)) <= set(map(heading_key, headings))

    def fits_cells(self, row: Sequence[str]) -> bool:
        return (
            0 < len(self.cells) <= len(row)
            and not any(row[len(self.cells) :])
            and all(
                _CELL_KINDS[kind](cell) if kind in _CELL_KINDS else re.fullmatch(kind, cell)
                for kind, cell in zip(self.cells, row, strict=False)
            )
        )

    def in_path(self, path: str) -> re.Match[str] | None:
        return re.search(self.path, path, re.IGNORECASE)


@cache
def bundled_layouts() -> tuple[Layout, ...]:
    tables = tomllib.loads(files(__package__).joinpath("vendors.toml").read_text("utf-8"))["layout"]
    return tuple(Layout(**table) for table in tables)


def layout_named(name: str) -> Layout:
    """A bundled layout, or the one in a TOML file."""
    for layout in bundled_layouts():
        if layout.name == name.strip().lower():
            return layout
    if not Path(name).is_file():
        raise InputError(
            f"{quoted(name)} is neither a layout nor a file",
            f"Give a TOML file, or one of {', '.join(layout.name for layout in bundled_layouts())}.",
        )
    from fxfix.adapters.tick_files.layouts.own import read_layout

    return read_layout(Path(name))
