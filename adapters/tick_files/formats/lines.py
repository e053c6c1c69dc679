"""Text in any encoding and with any line end, as UTF-8 blocks."""

import codecs
from collections.abc import Generator, Iterator
from pathlib import Path
from typing import Final, NamedTuple

import numpy as np

from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.faults import OtherContentError
from fxfix.adapters.tick_files.files import File, at_path
from fxfix.adapters.tick_files.values.bitmaps import Bitmap, bitmap, bits_set
from fxfix.adapters.tick_files.values.text import is_unicode
from fxfix.rules.errors import InputError

BLOCK_BYTES: Final = 4 * limits.MIB
_BLOCK_LINES: Final = 150_000
NEWLINE: Final = ord("\n")
_MARKS: Final = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


class LongLineError(InputError):
    pass


class Block(NamedTuple):
    data: bytes
    """Whole lines, each ending in a line feed."""
    first_line: int
    lines: int
    line_feeds: Bitmap
    """A bit for each byte, set where a line ends."""
    is_unfinished: bool
    """The file stopped with no line end."""

    @classmethod
    def of(cls, data: bytes, first_line: int, *, is_unfinished: bool = False) -> "Block":
        line_feeds = bitmap(NEWLINE, data)
        return cls(data, first_line, bits_set(line_feeds), line_feeds, is_unfinished)


def _encoding(head: bytes, stated: str | None) -> tuple[str, int]:
    """The codec, and the length of the byte-order mark."""
    for mark, name in _MARKS.items():
        if head.startswith(mark):
            return name, len(mark)
    for name, high_bytes in (("utf-16-le", head[1:200:2]), ("utf-16-be", head[:200:2])):
        if high_bytes.count(0) > max(len(high_bytes), head[:200].count(0)) * 0.7:
            return name, 0
    return stated or "utf-8", 0


def is_utf8(file: File, encoding: str | None) -> bool:
    return _encoding(file.head(), encoding)[0] == "utf-8"


def chunks(file: File, encoding: str | None, size: int | None = None) -> Generator[bytes, None, None]:
    """The file's text with line feeds for line ends. Bytes of an unstated code page pass unchanged."""
    size = size or BLOCK_BYTES
    with file.open() as stream:
        raw = stream.read(max(size, 200))
        name, mark = _encoding(raw, encoding)
        decoder = None if name == "utf-8" else codecs.getincrementaldecoder(name)()
        raw, after_return, has_yielded = raw[mark:], False, False
        while True:
            try:
                data = decoder.decode(raw, final=not raw).encode() if decoder else raw
            except UnicodeError as error:
                raise (InputError if mark or encoding or has_yielded else OtherContentError)(
                    f"the text is not valid {name}, or is cut short", "Save it as UTF-8.", file.name
                ) from error
            if not raw:
                return
            if after_return:
                data = data.removeprefix(b"\n")
            after_return = data.endswith(b"\r")
            yield data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data
            raw, has_yielded = stream.read(size), True


def toml_text(path: str | Path) -> str:
    """The text of a rule file or a layout file, however an editor saved it."""
    file = at_path(path)
    if file.size > limits.MIB:
        raise InputError("a rule file may hold 1 MiB at most", "Check that this is the right one.", file.name)
    content = b"".join(chunks(file, None))
    # Keys and values that decide anything are ASCII, so the code page can only touch a name or a comment.
    text = content.decode("utf-8" if is_unicode(content) else "cp1252", errors="replace")
    # Text copied from a web page brings no-break spaces, which TOML refuses and nobody can see.
    return text.replace("\u00a0", " ").lstrip("\ufeff").rstrip("\x1a")


def count_of(byte: int, data: bytes) -> int:
    return int(np.count_nonzero(np.frombuffer(data, np.uint8) == byte))  # Many times bytes.count's speed.


def blocks(file: File, encoding: str | None, size: int | None = None) -> Iterator[Block]:
    line, rest = 1, b""
    source = chunks(file, encoding, size)
    chunk = next(source, None)
    while chunk is not None:
        following = next(source, None)
        end = len(chunk) if following is None else _end_of_rows(rest, chunk)
        whole_rows = chunk if end == len(chunk) else memoryview(chunk)[:end]
        data, rest = (rest + whole_rows, chunk[end:]) if end else (b"", rest + chunk)
        if following is None:
            data, rest = (data + rest).rstrip(b"\x1a"), b""  # MS-DOS ends a file with this byte.
        unfinished = bool(data) and not data.endswith(b"\n")
        block = Block.of(data + b"\n" * unfinished, line, is_unfinished=unfinished)
        _check_lengths(block.data, file.name, line)
        _check_lengths(rest, file.name, line + block.lines)
        if data:
            yield from _halved(block)
        line, chunk = line + block.lines, following


def _halved(block: Block) -> Iterator[Block]:
    """Splits a block of very many short lines, which would cost many times its size in memory."""
    cut = _end_of_rows(b"", block.data[: len(block.data) // 2]) if block.lines > _BLOCK_LINES else 0
    if not cut:
        yield block
        return
    yield from _halved(first := Block.of(block.data[:cut], block.first_line))
    yield from _halved(
        Block.of(block.data[cut:], block.first_line + first.lines, is_unfinished=block.is_unfinished)
    )


def _end_of_rows(rest: bytes, chunk: bytes) -> int:
    """The offset after the chunk's last line end that is not inside a quoted cell."""
    end = chunk.rfind(b"\n") + 1
    if b'"' not in chunk and b'"' not in rest:
        return end
    cut, quotes = end, rest.count(b'"') + count_of(ord('"'), chunk) - chunk.count(b'"', end)
    for _ in range(limits.TITLE_ROWS):
        if quotes % 2 == 0 or not cut:
            return cut or (end if len(rest) + len(chunk) > limits.LINE_BYTES else 0)
        earlier = chunk.rfind(b"\n", 0, cut - 1) + 1
        cut, quotes = earlier, quotes - chunk.count(b'"', earlier, cut)
    return end


def _check_lengths(data: bytes, name: str, first_line: int) -> None:
    start = 0
    while len(data) - start > limits.LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.LINE_BYTES + 1)
        if end < 0:
            raise LongLineError(
                f"the line is longer than the limit of {limits.LINE_BYTES // limits.MIB} MiB",
                "Check that this is a text file with one row on each line.",
                f"{name}, line {first_line + count_of(NEWLINE, data[:start])}",
            )
        start = end + 1
