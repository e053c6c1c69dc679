"""The temporary file in which packed ticks wait for the ledger."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import TemporaryFile, gettempdir

from fxfix.adapters.packing.compression import CompressedTicks, ticks_to_bytes
from fxfix.domain.ticks.batch import PackedColumns
from fxfix.rules.errors import LedgerError


class SpoolFile:
    def __init__(self, descriptor: int) -> None:
        self._descriptor, self._size = descriptor, 0

    def put(self, columns: PackedColumns) -> tuple[int, int]:
        content = ticks_to_bytes(columns)
        offset, rest = self._size, memoryview(content)
        with _explained():
            os.lseek(self._descriptor, offset, os.SEEK_SET)
            while rest:
                rest = rest[os.write(self._descriptor, rest) :]
        self._size += len(content)
        return offset, len(content)

    def get(self, offset: int, size: int) -> PackedColumns:
        os.lseek(self._descriptor, offset, os.SEEK_SET)
        content = os.read(self._descriptor, size)
        if len(content) != size:
            raise LedgerError("a temporary file was cut short, so nothing was recorded", "Run it again.")
        return CompressedTicks(content)


@contextmanager
def spool_file() -> Iterator[SpoolFile]:
    with _explained():
        file = TemporaryFile(buffering=0)  # noqa: SIM115
    with file:
        yield SpoolFile(file.fileno())


@contextmanager
def _explained() -> Iterator[None]:
    try:
        yield
    except OSError as error:
        cause = f"a temporary file cannot be written ({error.strerror}), so nothing was recorded"
        raise LedgerError(cause, "Free some space, or name another folder in TMPDIR.", gettempdir()) from None
