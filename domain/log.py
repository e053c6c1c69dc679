"""Events, and the port to the log that keeps them."""

from collections.abc import Callable, Iterable, Sequence
from typing import ClassVar, Generic, Protocol, Self, TypeVar, cast

from attrs import frozen


@frozen
class AuditNote:
    """How an event reads in the audit trail. Only `text` may be reworded in a later release."""

    kind: str
    text: str
    person: str = ""
    currency: str = ""
    fix_time: int | None = None


def sole(currencies: Sequence[str]) -> str:
    """The currency under which the audit trail files an event: its only one, or "" if it has several."""
    return currencies[0] if len(currencies) == 1 else ""


@frozen
class Event:
    """A field added after a release needs a default; any other change needs a new topic."""

    topic: ClassVar[str]

    @property
    def stream(self) -> str:
        """The id of the aggregate that the event belongs to."""
        raise NotImplementedError

    def audit_note(self) -> AuditNote | None:
        return None

    def redated(self, corrected: Callable[[int], int]) -> Self:
        """The event with any recorded times in its fields put right, after a clock was found to be ahead."""
        return self


E = TypeVar("E", bound=Event)
E_co = TypeVar("E_co", bound=Event, covariant=True)

TOPICS: dict[str, type[Event]] = {}


def topic(name: str) -> Callable[[type[E]], type[E]]:
    """Gives an event class the name under which it is stored, whatever becomes of its module."""

    def declare(kind: type[E]) -> type[E]:
        if name in TOPICS:
            raise ValueError(f"the topic {name} is declared twice")
        kind.topic = name
        TOPICS[name] = kind
        return kind

    return declare


@frozen
class Recorded(Generic[E_co]):
    event: E_co
    version: int
    """Its place in its stream, from 1."""
    position: int
    """Its place in the whole log, from 1."""
    recorded_at_us: int
    """The time of its commit. It is greater for each later commit."""

    @property
    def originator_id(self) -> str:
        """The stream, by eventsourcing's name for it."""
        return self.event.stream

    @property
    def originator_version(self) -> int:
        return self.version


class EventLog(Protocol):
    """The log inside one transaction, which sees its own writes."""

    @property
    def now_us(self) -> int:
        """The time at which this transaction's events are recorded."""

    @property
    def last_position(self) -> int:
        """The position of the newest event."""

    def read(
        self, stream: str, *kinds: type[E], after: int = 0, through: int | None = None
    ) -> list[Recorded[E]]:
        """One aggregate's events of the given classes (`Event` for all) between versions, oldest first."""

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        """Every currency's events of the given classes at one fix time, oldest first."""

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]: ...

    def version(self, stream: str) -> int:
        """How many events the aggregate has."""

    def next_half_hour(self, earliest: int) -> int | None:
        """The first half hour or fix time, from `earliest` on, for which any currency has events."""

    def append(self, new: Iterable[Event]) -> list[Recorded[Event]]: ...


def of_kinds(entries: Iterable[Recorded[Event]], *kinds: type[E]) -> list[Recorded[E]]:
    return cast("list[Recorded[E]]", [entry for entry in entries if isinstance(entry.event, kinds)])


def known_by(entries: list[Recorded[E]], moment_us: int | None) -> list[Recorded[E]]:
    return entries if moment_us is None else [entry for entry in entries if entry.recorded_at_us <= moment_us]
