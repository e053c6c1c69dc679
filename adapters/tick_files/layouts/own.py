"""The layout that a user names: a bundled one, or a TOML file checked as strictly as a rule file."""

import re
import tomllib
from pathlib import Path

from attrs import evolve

from fxfix.adapters.tick_files.faults import quoted
from fxfix.adapters.tick_files.formats.lines import toml_text
from fxfix.adapters.tick_files.layouts.catalogue import Layout, bundled_layouts
from fxfix.rules.engine.strict import structure
from fxfix.rules.errors import InputError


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
    return _read_layout(Path(name))


def _read_layout(path: Path) -> Layout:
    try:
        document = tomllib.loads(toml_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise InputError(f"it is not valid TOML ({error})", "Correct it.", str(path)) from None
    tables = document.get("layout")
    if len(document) != 1 or not isinstance(tables, list) or len(tables) != 1:
        raise InputError(
            "a layout file holds one [[layout]] table and nothing else", "Correct it.", str(path)
        )
    layout = structure(tables[0], Layout, str(path), "layout")
    try:
        re.compile(layout.path)
    except re.error as error:
        raise InputError(
            f"it is no regular expression ({error})", "Correct it.", f"{path}, layout.path"
        ) from None
    return evolve(layout, name=layout.name or path.stem)
