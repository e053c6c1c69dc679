"""The bytes of a pipe or a growing file, as they come. What a stalled feed cannot take yet waits on disk."""

import os
import tempfile
from collections import deque
from collections.abc import Callable
from io import FileIO
from pathlib import Path
from threading import Lock, Thread
from typing import Final, NamedTuple, Protocol

from fxfix.adapters.tick_files.files import unreadable

PIECE_BYTES: Final = 1 << 20
_OVERLAP_BYTES: Final = 256


class Piece(NamedTuple):
    data: bytes = b""
    restart: str = ""
    """If the file starts again before this data, why: "was rotated" or "was truncated"."""


class Tail(Protocol):
    name: str

    def take(self) -> Piece | None:
        """What has come, without waiting. None once the input has ended and all of it is taken."""

    def keep_up(self) -> bool:
        """Saves what has come while the feed is stalled. Returns whether more may come."""

    def close(self) -> bytes:
        """Returns what was never taken and cannot be read again."""


class _Backlog:
    """A queue of bytes in a temporary file. One thread may put while another takes."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile(prefix="fxfix-")  # noqa: SIM115
        self._start = self._end = 0
        self._restarts: deque[tuple[int, str]] = deque()
        self._lock = Lock()

    def __bool__(self) -> bool:
        return self._start < self._end or bool(self._restarts)

    def put(self, piece: Piece) -> None:
        with self._lock:
            if piece.restart:
                self._restarts.append((self._end, piece.restart))
            self._file.seek(self._end)
            self._end += self._file.write(piece.data)

    def take(self) -> Piece:
        with self._lock:
            is_restart = self._restarts and self._restarts[0][0] == self._start
            restart = self._restarts.popleft()[1] if is_restart else ""
            end = self._restarts[0][0] if self._restarts else self._end
            self._file.seek(self._start)
            data = self._file.read(min(PIECE_BYTES, end - self._start))
            self._start += len(data)
            if self._end and not self:
                self._start = self._end = self._file.truncate(0)
            return Piece(data, restart)

    def close(self) -> None:
        with self._lock:
            self._file.close()


class PipeTail:
    """A thread empties the pipe at all times, so that its writer is never held up."""

    def __init__(self, read: Callable[[int], bytes], name: str = "standard input") -> None:
        self.name, self._backlog = name, _Backlog()
        self._failure: OSError | None = None
        self._thread = Thread(target=self._pump, args=(read,), daemon=True)
        self._thread.start()

    def _pump(self, read: Callable[[int], bytes]) -> None:
        try:
            while data := read(PIECE_BYTES):
                self._backlog.put(Piece(data))
        except OSError as error:
            self._failure = error
        except ValueError:  # The feed has stopped, and closed the backlog.
            pass

    def take(self) -> Piece | None:
        if self._thread.is_alive() or self._backlog:
            return self._backlog.take()
        if self._failure:
            raise unreadable(self.name, self._failure)
        return None

    def keep_up(self) -> bool:
        return self._thread.is_alive()

    def close(self) -> bytes:
        pieces = []
        while len(data := self._backlog.take().data) == PIECE_BYTES:
            pieces.append(data)
        self._backlog.close()
        return b"".join([*pieces, data])


class FileTail:
    """Follows a file by its name, from its first byte, through rotation and truncation."""

    def __init__(self, path: Path) -> None:
        self.name, self._path = str(path), path
        try:
            self._file = FileIO(path)
        except OSError as error:
            raise unreadable(self.name, error) from error
        self._backlog = _Backlog()
        self._overlap = b""
        """The last bytes read. If the file no longer has them there, it was truncated, even if it regrew."""

    def take(self) -> Piece:
        return self._backlog.take() if self._backlog else self._read()

    def keep_up(self) -> bool:
        while any(piece := self._read()):
            self._backlog.put(piece)
        return True

    def close(self) -> bytes:
        self._file.close()
        self._backlog.close()
        return b""

    def _read(self) -> Piece:
        # The writer has left the old file once it has written to the new, so that is looked for first.
        is_replaced = self._is_replaced()
        self._file.seek(-len(self._overlap), os.SEEK_CUR)
        data = self._file.read(len(self._overlap) + PIECE_BYTES)
        if not data.startswith(self._overlap):
            self._file.seek(0)
            self._overlap = b""
            return Piece(restart="was truncated")
        new, self._overlap = data[len(self._overlap) :], data[-_OVERLAP_BYTES:]
        if new or not is_replaced:
            return Piece(new)
        try:
            successor = FileIO(self._path)
        except FileNotFoundError:
            return Piece()
        self._file.close()
        self._file, self._overlap = successor, b""
        return Piece(restart="was rotated")

    def _is_replaced(self) -> bool:
        try:
            named = self._path.stat()
        except FileNotFoundError:  # It is between a rename and the new file.
            return False
        return named.st_size > 0 and not os.path.samestat(named, os.fstat(self._file.fileno()))
