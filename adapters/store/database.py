"""What the store asks of SQLite or PostgreSQL."""

from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from typing import Final, Generic, NamedTuple, Protocol, TypeVar

from fxfix.domain.events.currency import TicksRecorded
from fxfix.projections.projection import Sql, Table

EventRow = tuple[int, str, int, str, bytes]
"""Position, stream, version, topic and state."""

MOST_IDLE_CONNECTIONS: Final = 8
LOCK_WAIT_SECONDS: Final = 30
BUSY: Final = ("another writer has the ledger", "Wait for it to finish, then run the command again.")
LOG_TABLE: Final = "stored_events"
NO_TICKS: Final = f"topic <> '{TicksRecorded.topic}'"
LIVE_INDEX: Final = "stored_events_but_ticks"
CREATE_LIVE_INDEX: Final = (
    f"CREATE INDEX IF NOT EXISTS {LIVE_INDEX} ON stored_events (originator_id) WHERE {NO_TICKS}"
)
REPLACE_STATE: Final = "UPDATE stored_events SET state = ? WHERE notification_id = ?"


class Part(NamedTuple):
    """Something in a database's catalogue: a table, index, trigger, view, rule, policy or function."""

    kind: str
    name: str


class Structure(NamedTuple):
    """The definitions of parts, as the database words them."""

    found: dict[Part, str]
    expected: dict[Part, str]
    optional: set[Part]
    """Indexes that only make answers quicker."""


class Connection(Sql, Protocol):
    """One transaction. The log is the table `stored_events`, whose `notification_id` is the position."""

    def table_names(self) -> set[str]: ...

    def create_log(self) -> None:
        """With triggers that refuse to change or remove an event."""

    def restore_log(self) -> None:
        """Makes the log's guard triggers and indexes anew."""

    def structure(self, tables: Sequence[Table]) -> Structure:
        """How the log and these tables are defined, beside how fxfix defines them."""

    def index_faults(self, tables: Sequence[Table]) -> Iterator[str]:
        """Reads every index of the log and of these tables, and tells of each that differs from its table."""

    def create_table(self, table: Table) -> None: ...

    def drop_table(self, table: Table) -> None:
        """If it is there."""

    def insert_events(self, rows: Sequence[EventRow]) -> None: ...

    def replace_states(self, states: Iterable[tuple[bytes, int]]) -> None:
        """The one way past the triggers, for archiving: each new state with its event's position."""


class Database(Protocol):
    @property
    def name(self) -> str:
        """Fit to show: it holds no password."""

    def is_absent(self) -> bool:
        """True when it is plain, without connecting, that no ledger is here."""

    def transaction(self, *, write: bool) -> AbstractContextManager[Connection]:
        """A reader sees one moment throughout. Writers take turns, and commit durably or not at all.

        Every failure of the database comes out as a LedgerError.
        """

    def close(self) -> None:
        """Lets the connections go. The next transaction makes new ones."""


class _Closable(Protocol):
    @property
    def close(self) -> Callable[[], object]: ...


C = TypeVar("C", bound=_Closable)


class IdleConnections(Generic[C]):
    """Keeps a few connections between transactions. It connects in the caller's thread, so errors show."""

    def __init__(self, is_usable: Callable[[C], bool] = lambda _: True) -> None:
        self._idle, self._is_usable = deque[C](), is_usable

    @contextmanager
    def lent(self, connect: Callable[[], C]) -> Iterator[C]:
        idle = self._idle
        connection = self._usable(idle) or connect()
        try:
            yield connection
        finally:
            if idle is self._idle and len(idle) < MOST_IDLE_CONNECTIONS:
                idle.append(connection)
            else:
                connection.close()

    def close(self) -> None:
        """A connection that is lent out is closed when it comes back."""
        idle, self._idle = self._idle, deque()
        with suppress(IndexError):
            while True:
                idle.pop().close()

    def _usable(self, idle: deque[C]) -> C | None:
        with suppress(IndexError):
            while not self._is_usable(connection := idle.pop()):
                connection.close()
            return connection
        return None
