"""Reads a key, a checkpoint or evidence, however it was passed on."""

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
