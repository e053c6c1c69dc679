"""Reads a key, a checkpoint or evidence, however it was passed on."""

from json import detect_encoding
from os import PathLike, fspath
from pathlib import Path

from fxfix.adapters.arguments.paths import path_of
from fxfix.rules.errors import InputError


def read_text(path: str | PathLike[str], limit: int, kind: str) -> str:
    return decoded_text(read_bytes(path, limit, kind), limit, kind)


def read_bytes(path: str | PathLike[str], limit: int, kind: str) -> bytes:
    try:
        with Path(path_of(path)).expanduser().open("rb") as file:
            return within_limit(file.read(limit + 1), limit, kind, fspath(path))
    except OSError as error:
        cause = f"the {kind} file cannot be read: {error.strerror}"
        raise InputError(cause, "Check the path.", fspath(path)) from None


def within_limit(content: bytes, limit: int, kind: str, place: str) -> bytes:
    if len(content) > limit:
        cause = f"it is larger than any {kind} file may be ({limit:,} bytes)"
        raise InputError(cause, "Check that this is the right file.", place)
    return content


def decoded_text(content: bytes, limit: int, kind: str, place: str = "") -> str:
    """Decodes a file, whatever mail or an editor has made of its encoding and line ends."""
    within_limit(content, limit, kind, place)
    text = content.decode(detect_encoding(content), "replace").lstrip("\ufeff").rstrip("\x1a")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
