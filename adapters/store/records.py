"""The ledger in eventsourcing's terms: its Mapper, and the AggregateRecorder of one transaction."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any
from uuid import UUID

from eventsourcing.persistence import AggregateRecorder, Mapper, Notification, StoredEvent

from fxfix.adapters.store.database import EventRow
from fxfix.adapters.store.envelopes import damaged
from fxfix.adapters.store.payloads import TRANSCODER, event_of, payload_of
from fxfix.domain.events.clock import ClockCorrected, with_corrected_times
from fxfix.domain.log import Event, Recorded


@dataclass(frozen=True, init=False)
class Record(Notification):
    """A stored event as it is read. Its `id` is its position, and its `state` the CBOR of its fields."""

    recorded_at_us: int
    """As it is stored. The mapper applies the `corrections`."""
    corrections: tuple[ClockCorrected, ...]

    def __init__(
        self, row: EventRow, state: bytes, time_us: int, corrections: tuple[ClockCorrected, ...]
    ) -> None:
        own = self.__dict__  # A frozen dataclass would set each field by a call, at three times the cost.
        own["id"], own["originator_id"], own["originator_version"], own["topic"], _ = row
        own["state"], own["recorded_at_us"], own["corrections"] = state, time_us, corrections


class EventMapper(Mapper[str]):
    """The stock mapper needs a `__dict__`, which attrs classes lack, and names topics after modules."""

    def __init__(self) -> None:
        super().__init__(TRANSCODER)

    def to_stored_event(self, domain_event: Recorded[Event]) -> StoredEvent:  # type: ignore[override]
        event = domain_event.event
        return StoredEvent(event.stream, domain_event.version, event.topic, payload_of(event))

    def to_domain_event(self, stored_event: Record) -> Recorded[Any]:  # type: ignore[override]
        version, position = stored_event.originator_version, stored_event.id
        try:
            event = event_of(stored_event.topic, stored_event.state)
        except ValueError as error:
            raise damaged((position, stored_event.originator_id, version), error) from None
        entry = Recorded(event, version, position, stored_event.recorded_at_us)
        return with_corrected_times(entry, stored_event.corrections) if stored_event.corrections else entry


class TransactionRecorder(AggregateRecorder):
    """Works inside the caller's transaction. The stock recorders commit each call by itself."""

    def __init__(
        self, select: Callable[..., list[Record]], insert: Callable[[Sequence[StoredEvent]], None]
    ) -> None:
        self._select, self._insert = select, insert

    def insert_events(self, stored_events: Sequence[StoredEvent], **_: Any) -> None:
        self._insert(stored_events)

    def select_events(
        self,
        originator_id: UUID | str,
        *,
        gt: int | None = None,
        lte: int | None = None,
        desc: bool = False,
        limit: int | None = None,
    ) -> list[Record]:
        condition, values = "originator_id = ?", list[object]([originator_id])
        for comparison, version in ((">", gt), ("<=", lte)):
            if version is not None:
                condition += f" AND originator_version {comparison} ?"
                values.append(version)
        return self._select(condition, *values)[:: -1 if desc else 1][:limit]
