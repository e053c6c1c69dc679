"""A layout that a user describes in a file. It is held to the same strictness as a rule file."""

import re
import tomllib
from pathlib import Path

from attrs import evolve

from fxfix.adapters.tick_files.layouts.catalogue import Layout
from fxfix.adapters.user_files.rule_files import read_rule_file
from fxfix.rules.engine.strict import structure
from fxfix.rules.errors import InputError


def read_layout(path: Path) -> Layout:
    try:
        document = tomllib.loads(read_rule_file(path).text)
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
