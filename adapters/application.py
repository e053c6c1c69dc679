"""The composition root: wires a store, the projections and the almanac for the use cases."""

import getpass
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from os import PathLike

from attrs import frozen

from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.signing.keys import SigningKey
from fxfix.adapters.store.locations import database_at
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.positions import StoredLogSearch
from fxfix.adapters.store.store import Opened, Store
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.unit_of_work import Progress, no_progress
from fxfix.projections.snapshot import Snapshot
from fxfix.projections.windows import ProjectedIndex
from fxfix.rules.almanac import Almanac
from fxfix.rules.engine.book import RuleBook


@frozen
class Transaction(Snapshot):
    log: StoredLog


def system_clock() -> int:
    """Microseconds since 1970."""
    return time.time_ns() // 1000


def login_name() -> str:
    try:
        return getpass.getuser()
    except (KeyError, OSError):
        return "unknown"


class Application:
    """A ledger's store, clock and progress callback. It is safe to share between threads."""

    def __init__(
        self,
        location: str | PathLike[str],
        clock: Callable[[], int] = system_clock,
        progress: Progress = no_progress,
        signing_key: str | PathLike[str] | None = None,
        *,
        read_only: bool = False,
    ) -> None:
        self.location, self.clock, self.progress = location, clock, progress
        database = database_at(path_of(location), read_only=read_only)
        self.store = Store(database, clock, SigningKey.configured(signing_key), read_only=read_only)

    @contextmanager
    def reading(self) -> Iterator[Transaction]:
        """A transaction that sees one moment throughout. It never creates a ledger."""
        with self.store.reading() as opened:
            yield _transaction(opened, recording=False)

    @contextmanager
    def writing(self, *, create: bool = False) -> Iterator[Transaction]:
        """Commits when the block ends, and records nothing if it raises."""
        with self.store.writing(create=create) as opened:
            yield _transaction(opened, recording=True)

    def close(self) -> None:
        self.store.database.close()


def _transaction(opened: Opened, *, recording: bool) -> Transaction:
    rules = RuleHistory(opened.log, _installed_almanac, recording=recording)
    return Transaction(
        log=opened.log,
        index=ProjectedIndex(opened.sql),
        rules=rules,
        sql=opened.sql,
        search=StoredLogSearch(opened.log),
    )


def _installed_almanac(book: RuleBook) -> Almanac:
    from fxfix.adapters.calendars.almanac import InstalledAlmanac

    return InstalledAlmanac(book)
