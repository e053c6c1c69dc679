"""Lets a ledger be read, and not written, when it lacks a projection or holds an older version of one."""

import re
from collections.abc import Iterable, Sequence
from threading import Lock
from typing import Any, Final

from attrs import frozen

from fxfix.adapters.store.log import Head, StoredLog
from fxfix.adapters.store.projecting import rebuild
from fxfix.adapters.store.sqlite import SqliteConnection
from fxfix.domain.unit_of_work import no_progress
from fxfix.projections.catalogue import all_projections
from fxfix.projections.projection import Projection

_WORD_OR_TEXT: Final = re.compile(r"'[^']*'|\w+")


class TemporaryProjections:
    """Projections of the log up to `head`, in a scratch database. Each is built when first queried."""

    def __init__(self, head: Head) -> None:
        self.head = head
        self._scratch, self._lock = SqliteConnection(), Lock()
        self._built: list[Projection] = []

    def rows(
        self, log: StoredLog, needed: Sequence[Projection], statement: str, values: Sequence[object]
    ) -> list[tuple[Any, ...]]:
        with self._lock:
            if missing := [projection for projection in needed if projection not in self._built]:
                rebuild(self._scratch, log, missing, no_progress)
                self._built += missing
            return self._scratch.rows(statement, *values)


@frozen
class OutdatedLedgerSql:
    """Sends a query to the temporary projections if it names an outdated one, and else to the ledger."""

    _log: StoredLog
    _outdated: Sequence[Projection]
    _temporary: TemporaryProjections

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]:
        words = set(_WORD_OR_TEXT.findall(statement))
        named = [one for one in all_projections() if any(table.name in words for table in one.tables)]
        if any(projection in self._outdated for projection in named):
            return self._temporary.rows(self._log, named, statement, values)
        return self._log.connection.rows(statement, *values)

    def run(self, statement: str, *values: object) -> None:
        raise TypeError("a reading transaction writes nothing")

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None:
        self.run(statement)
