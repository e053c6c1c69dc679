"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike
from pathlib import Path
from secrets import token_hex
from typing import Final

from fxfix.rules.errors import InputError

_SQLITE_HEADER: Final = b"SQLite format 3\0"


@contextmanager
def whole_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Gives a path to write to, which then takes the place of `path`. A database is never overwritten."""
    target = Path(path)
    if target.is_dir():
        raise InputError("this is a folder", "Name a file to write.", str(path))
    if target.exists() and not target.is_file():
        yield target  # A pipe or a device cannot be replaced.
        return
    if target.is_file():
        with target.open("rb") as old:
            if old.read(len(_SQLITE_HEADER)) == _SQLITE_HEADER:
                raise InputError(
                    "this is a database, perhaps a ledger", "Name another file to write.", str(path)
                )
    target = target.resolve()
    draft = target.with_name(f".fxfix-{token_hex(6)}.part")
    try:
        draft.touch(exist_ok=False)
        yield draft
        with draft.open("r+b") as written:
            os.fsync(written.fileno())
        draft.replace(target)
    except OSError as error:
        remedy = "Check that the folder exists, allows writing and has room."
        raise InputError(f"cannot be written: {error.strerror or error}", remedy, str(path)) from None
    finally:
        if draft.exists():
            draft.unlink()
