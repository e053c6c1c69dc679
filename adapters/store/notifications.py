"""The log as eventsourcing's NotificationLog, for programs that follow a ledger."""

from collections.abc import Sequence
from itertools import chain, islice
from typing import Any, NoReturn
from uuid import UUID

from eventsourcing.application import LocalNotificationLog
from eventsourcing.persistence import ApplicationRecorder

from fxfix.adapters.store.log import LAST_POSITION
from fxfix.adapters.store.records import EventMapper, Record
from fxfix.adapters.store.store import Store
from fxfix.domain.log import Event


class LedgerNotificationLog(LocalNotificationLog):
    """Every event in order, numbered from 1 without gaps. `mapper.to_domain_event` decodes one."""

    def __init__(self, store: Store) -> None:
        super().__init__(_LedgerRecorder(store), section_size=1000)
        self.mapper = EventMapper()


class _LedgerRecorder(ApplicationRecorder):
    """Reads only, each call in a transaction of its own."""

    def __init__(self, store: Store) -> None:
        self._store = store

    def select_notifications(
        self,
        start: int | None,
        limit: int,
        stop: int | None = None,
        topics: Sequence[str] = (),
        *,
        inclusive_of_start: bool = True,
    ) -> list[Record]:
        after, through = (start or 0) - inclusive_of_start, LAST_POSITION if stop is None else stop
        with self._store.as_found() as (log, _):
            rows = chain.from_iterable(log.pages(after, through, topics, size=limit))
            return [log.record_of(row) for row in islice(rows, limit)]

    def max_notification_id(self) -> int | None:
        with self._store.as_found() as (log, _):
            return log.head.position or None

    def select_events(self, originator_id: UUID | str, **limits: Any) -> Sequence[Any]:
        with self._store.as_found() as (log, _):
            return log.event_store((Event,)).recorder.select_events(originator_id, **limits)

    def insert_events(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("events are recorded only by the calls of a Ledger")

    def subscribe(self, *_: Any, **__: Any) -> NoReturn:
        raise NotImplementedError("a ledger does not push events: ask the notification log again")
