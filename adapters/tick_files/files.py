"""Files, wherever they are: on disk, on standard input, packed, or inside an archive."""

import io
import os
import sys
import tempfile
import weakref
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Final, Protocol, TypeAlias

from attrs import evolve, frozen

from fxfix.adapters.tick_files import limits
from fxfix.rules.errors import InputError

STANDARD_INPUT: Final = "-"
SIGNATURE_BYTES: Final = 512


OnRead: TypeAlias = Callable[[int], None]
"""Called with the count of a stored file's bytes that have been read, to show progress."""


class Stream(Protocol):
    def read(self, size: int, /) -> bytes: ...


@frozen(eq=False)
class File:
    name: str
    open: Callable[[], AbstractContextManager[Stream]]
    """Opens the file at its start, any number of times. A read is short only at the end."""
    size: int
    """Bytes as stored, before any unpacking."""
    folders: tuple[str, ...] = ()
    names: tuple[str, ...] = ()
    """Its archives' names, then its own."""
    path: Path | None = None
    """The file on disk, or None if the bytes are packed, in an archive or in memory."""
    is_found: bool = False
    """True if it was found in a folder or an archive, and not named by the user."""
    on_read: OnRead | None = None

    @property
    def full_path(self) -> str:
        return "/" + "/".join((*self.folders, *self.names[-1:])).lstrip("/")

    def head(self, size: int = SIGNATURE_BYTES) -> bytes:
        with self.open() as stream:
            return stream.read(size)

    def whole(self, limit: int = limits.WHOLE_BYTES) -> bytes:
        with self.open() as stream:
            data = stream.read(limit + 1)
        if len(data) > limit:
            raise too_large(self.name, limit)
        return data

    def between(self, start: int, end: int | None) -> "File":
        """Part of a text file on disk. A read of it runs on to the end of a line."""
        assert self.path
        return evolve(
            self, open=partial(_open_path, self.path, self.name, self.on_read, (start, end)), path=None
        )

    def on_disk(self) -> "File":
        """The same file, where a reader that seeks can get at it."""
        if self.path:
            return self
        with self.open() as stream:
            return _spooled(self, stream)


def too_large(name: str, limit: int) -> InputError:
    return InputError(f"it is larger than the limit of {limit // limits.MIB:,} MiB", "Split it.", name)


class _Watched:
    def __init__(self, stream: IO[bytes], on_read: OnRead) -> None:
        self._stream, self._on_read = stream, on_read

    def read(self, size: int, /) -> bytes:
        data = self._stream.read(size)
        self._on_read(self._stream.tell())
        return data


class _Lines(io.BufferedReader):
    """Reads between two offsets. It stops at line ends, so no block is copied to make its lines whole."""

    def __init__(self, path: Path, start: int, end: int | None) -> None:
        super().__init__(io.FileIO(path))
        self._end = sys.maxsize if end is None else end
        self.seek(start)

    def read(self, size: int | None = -1, /) -> bytes:
        start = self.tell()
        end = self.seek(start + (size or 0)) + len(self.readline(limits.LINE_BYTES))
        self.seek(start)
        return super().read(min(end, self._end) - start)


@contextmanager
def _open_path(
    path: Path, name: str, on_read: OnRead | None = None, between: tuple[int, int | None] | None = None
) -> Iterator[Stream]:
    try:
        with _Lines(path, *between) if between else path.open("rb") as stream:
            yield _Watched(stream, on_read) if on_read else stream
    except OSError as error:
        raise unreadable(name, error) from error


def unreadable(name: str, error: OSError) -> InputError:
    if isinstance(error, FileNotFoundError):
        return InputError("there is no such file or folder", "Check the path.", name)
    return InputError(
        f"it cannot be read ({error.strerror or error})", "Check the path and its rights.", name
    )


class _Spool:
    """A temporary copy that lasts as long as something can still open it."""

    def __init__(self, name: str, stream: Stream) -> None:
        handle, path = tempfile.mkstemp(prefix="fxfix-")
        self.name, self.path = name, Path(path)
        weakref.finalize(self, self.path.unlink, missing_ok=True)
        with os.fdopen(handle, "wb") as copy:
            copy.writelines(iter(partial(stream.read, limits.MIB), b""))

    def open(self) -> AbstractContextManager[Stream]:
        return _open_path(self.path, self.name)


def _spooled(file: File, stream: Stream) -> File:
    spool = _Spool(file.name, stream)
    return evolve(file, open=spool.open, path=spool.path, size=spool.path.stat().st_size)


def in_memory(data: bytes, name: str) -> File:
    return File(name, partial(io.BytesIO, data), len(data), names=(name,))


def at_path(given: str | Path, *, is_found: bool = False, on_read: OnRead | None = None) -> File:
    """A file on disk. What can be read only once, such as standard input or a pipe, is copied first."""
    if str(given) == STANDARD_INPUT:
        return _spooled(in_memory(b"", "standard input"), sys.stdin.buffer)
    path, name = Path(given), os.fsencode(given).decode(errors="replace")
    try:
        size, folders = path.stat().st_size, Path(os.path.normpath(path.absolute())).parent.parts
    except OSError as error:
        raise unreadable(name, error) from error
    opener = partial(_open_path, path, name, on_read)
    file = File(name, opener, size, folders, (path.name,), path, is_found, on_read)
    return file if path.is_file() else evolve(file, path=None).on_disk()


def files_under(folder: Path) -> Iterator[Path]:
    """Every file below a folder, in order of name. Links are followed, but no folder is visited twice."""

    def refuse(error: OSError) -> None:
        raise unreadable(str(error.filename), error)

    visited = set()
    for parent, folders, names in os.walk(folder, onerror=refuse, followlinks=True):
        if (real := Path(parent).resolve()) in visited:
            folders.clear()
            continue
        visited.add(real)
        folders[:] = sorted(name for name in folders if not name.startswith("."))
        yield from (Path(parent, name) for name in sorted(names))
