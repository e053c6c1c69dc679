"""Files that appear whole or not at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from os import PathLike, fspath
from pathlib import Path
from secrets import token_hex
from typing import Final, TextIO

from fxfix.rules.errors import InputError

_SQLITE_HEADER: Final = b"SQLite format 3\0"


@contextmanager
def whole_file(path: str | PathLike[str]) -> Iterator[Path]:
    """Gives a path to write to, which then takes the place of `path`. A database is never overwritten."""
    target = Path(path).expanduser()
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
    try:
        with _drafted(target.with_name(f".fxfix-{token_hex(6)}.part")) as draft:
            yield draft
            _sync(draft, os.O_RDWR)
            draft.replace(target)
    except OSError as error:
        remedy = "Check that the folder exists, allows writing and has room."
        raise InputError(f"cannot be written: {error.strerror or error}", remedy, str(path)) from None


@contextmanager
def whole_text_file(path: str | PathLike[str]) -> Iterator[TextIO]:
    with whole_file(path) as draft, draft.open("w", encoding="utf-8", newline="") as stream:
        yield stream


@contextmanager
def new_file(path: str | PathLike[str], mode: int = 0o666, *, replace: bool = False) -> Iterator[Path]:
    """Like `whole_file`, but refuses a name that is taken: a key or an archive cannot be made again."""
    target = Path(path).expanduser()
    try:
        if os.path.lexists(target) and not replace:
            raise FileExistsError
        with _drafted(target.parent / f".{target.name}.{token_hex(4)}.part", mode) as draft:
            yield draft
            _sync(draft, os.O_RDWR)
            if os.path.lexists(target) and not replace:
                raise FileExistsError
            draft.replace(target)
        if os.name == "posix":
            _sync(target.parent, os.O_RDONLY)
    except FileExistsError:
        raise InputError("it exists already", "Choose another name.", fspath(path)) from None
    except OSError as error:
        cause = f"it cannot be written: {error.strerror}"
        raise InputError(cause, "Check the folder and its free space.", fspath(path)) from None


def write_new(path: str | PathLike[str], content: bytes, mode: int = 0o666) -> None:
    with new_file(path, mode) as draft:
        draft.write_bytes(content)


def write_over(path: str | PathLike[str], content: bytes, own_kind: bytes) -> None:
    """Writes a file, replacing one only if it starts with `own_kind`, so a slip cannot cost a ledger."""
    target, same_kind = Path(path).expanduser(), False
    if target.is_file() and os.access(target, os.R_OK):
        with target.open("rb") as file:
            same_kind = file.read(len(own_kind)) in (own_kind, b"")
    with new_file(path, replace=same_kind) as draft:
        draft.write_bytes(content)


@contextmanager
def _drafted(draft: Path, mode: int = 0o666) -> Iterator[Path]:
    """An empty file, which is removed unless it has been given its real name."""
    draft.touch(mode, exist_ok=False)
    try:
        yield draft
    finally:
        draft.unlink(missing_ok=True)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
