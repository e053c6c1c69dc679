"""A ledger that lives in this process's memory, and is gone once nothing refers to it."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock
from typing import Final

from fxfix.adapters.store.sqlite import SqliteConnection, ledger_errors, writers_turn

IN_MEMORY: Final = ":memory:"


class MemoryDatabase:
    """SQLite has no WAL in memory. So a writer works on a copy, which replaces the original on commit."""

    name = IN_MEMORY

    def __init__(self) -> None:
        self._committed, self._writer = SqliteConnection(IN_MEMORY), Lock()

    def is_absent(self) -> bool:
        return False

    @contextmanager
    def transaction(self, *, write: bool) -> Iterator[SqliteConnection]:
        with ledger_errors(self.name):
            if not write:
                yield self._committed
                return
            with writers_turn(self._writer, self.name):
                draft = SqliteConnection(IN_MEMORY)
                self._committed.copy_to(draft)
                with draft.transaction(write=True):
                    yield draft
                self._committed = draft

    def close(self) -> None:
        """The ledger stays, as a file would."""
