"""The temporary file in which packed ticks wait for the ledger."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import accumulate
from tempfile import TemporaryFile, gettempdir
from typing import IO

from fxfix.adapters.packing.compression import CompressedTicks
from fxfix.adapters.packing.tick_columns import compress_batches
from fxfix.domain.ticks.batch import PackedColumns
from fxfix.domain.ticks.columns import TickColumns
from fxfix.rules.errors import LedgerError


class SpoolFile:
    def __init__(self, file: IO[bytes]) -> None:
        self._file, self._size = file, 0

    def put(self, rows: TickColumns, starts: Sequence[int]) -> list[tuple[int, int]]:
        batches = compress_batches(rows, starts)
        sizes = list(map(len, batches))
        return list(zip(accumulate(sizes, initial=self.append(b"".join(batches))), sizes, strict=False))

    def append(self, content: bytes) -> int:
        offset, rest = self._size, memoryview(content)
        with _explained():
            self._file.seek(offset)
            while rest:
                rest = rest[self._file.write(rest) :]
        self._size += len(content)
        return offset

    def get(self, offset: int, size: int) -> PackedColumns:
        self._file.seek(offset)
        content = self._file.read(size)
        if len(content) != size:
            raise LedgerError("a temporary file was cut short, so nothing was recorded", "Run it again.")
        return CompressedTicks(content)


@contextmanager
def spool_file() -> Iterator[SpoolFile]:
    with _explained():
        file = TemporaryFile(buffering=0)  # noqa: SIM115
    with file:
        yield SpoolFile(file)


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"a temporary file cannot be written ({error.strerror}), so nothing was recorded"
        raise LedgerError(cause, "Free some space, or name another folder in TMPDIR.", gettempdir()) from None
