"""A layout says what a vendor's files leave out, such as their clock. vendors.toml has the bundled ones."""

import re
import tomllib
from collections.abc import Callable, Sequence
from functools import cache
from importlib.resources import files
from typing import Final

from attrs import field, frozen

from fxfix.adapters.tick_files.headings import heading_key
from fxfix.adapters.tick_files.values.numbers import is_number
from fxfix.adapters.tick_files.values.stamp_forms import is_stamp
from fxfix.adapters.tick_files.values.symbols import read_symbol

VENDORS: Final = files(__package__).joinpath("vendors.toml")
_CELL_KINDS: Final[dict[str, Callable[[str], object]]] = {
    "number": is_number,
    "time": is_stamp,
    "pair": read_symbol,
}


@frozen(kw_only=True)
class Layout:
    name: str = ""
    headings: tuple[str, ...] = field(default=(), converter=tuple)
    """Headings that such a file always has. Angle brackets, as in <BID>, must be there too."""
    cells: tuple[str, ...] = field(default=(), converter=tuple)
    """For a file with no headings, each cell of a row: number, time, pair or a regular expression."""
    path: str = ""
    """A regular expression for the file's path. Its group `date` gives the day."""
    columns: str = ""
    zone: str | None = None
    has_brokers_clock: bool = False
    """The stamps are those of a broker's server, even if they are labelled UTC."""
    day_first: bool | None = None
    scale: int | None = None
    milliseconds_since_midnight: bool = False
    empty_side_is_unchanged: bool = False

    def fits_headings(self, headings: Sequence[str]) -> bool:
        present = {*map(heading_key, headings), *map(str.casefold, headings)}
        wanted = (name.casefold() if name.startswith("<") else heading_key(name) for name in self.headings)
        return bool(self.headings) and present.issuperset(wanted)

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
    tables = tomllib.loads(VENDORS.read_text("utf-8"))["layout"]
    return tuple(Layout(**table) for table in tables)
