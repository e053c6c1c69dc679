"""Files that must be whole or not be there at all."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from json import detect_encoding
from os import PathLike, fspath
from pathlib import Path

from fxfix.rules.errors import InputError


def read_text(path: str | PathLike[str], limit: int, kind: str) -> str:
    try:
        with Path(path).expanduser().open("rb") as file:
            content = file.read(limit + 1)
    except OSError as error:
        cause = f"the {kind} file cannot be read: {error.strerror}"
        raise InputError(cause, "Check the path.", fspath(path)) from None
    return text_of(content, limit, kind, fspath(path))


def text_of(content: bytes, limit: int, kind: str, place: str = "") -> str:
    """Mail and editors change encodings and line ends. Neither changes what these files say."""
    if len(content) > limit:
        cause = f"it is larger than any {kind} file may be ({limit:,} bytes)"
        raise InputError(cause, "Check that this is the right file.", place)
    text = content.decode(detect_encoding(content), "replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


@contextmanager
def new_file(path: str | PathLike[str], mode: int = 0o666, *, replace: bool = False) -> Iterator[Path]:
    """Yields an empty draft, which takes the name once it is on disk."""
    target = Path(path).expanduser()
    draft = target.parent / f".{target.name}.{os.urandom(4).hex()}.part"
    try:
        if os.path.lexists(target) and not replace:
            raise FileExistsError
        draft.touch(mode, exist_ok=False)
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
    finally:
        if draft.exists():
            draft.unlink()


def write_new(path: str | PathLike[str], content: bytes, mode: int = 0o666) -> None:
    with new_file(path, mode) as draft:
        draft.write_bytes(content)


def write_over(path: str | PathLike[str], content: bytes, own_kind: bytes) -> None:
    """Replaces only a file that starts as its own kind do: a slip must not cost a ledger or a key."""
    target, same_kind = Path(path).expanduser(), False
    if target.is_file() and os.access(target, os.R_OK):
        with target.open("rb") as file:
            same_kind = file.read(len(own_kind)) in (own_kind, b"")
    with new_file(path, replace=same_kind) as draft:
        draft.write_bytes(content)


def _sync(path: Path, flags: int) -> None:
    descriptor = os.open(path, flags)
    try:
        os.fsync(descriptor)
    finally:
        os.close(descriptor)
