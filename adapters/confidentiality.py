"""Keeps contributors' names from readers of the audit trail who may not see them."""

import re
from collections.abc import Iterator
from typing import Final

from attrs import fields, has

from fxfix.domain.events.contributors import CONTRIBUTORS
from fxfix.domain.events.volumes import VolumeEvent
from fxfix.domain.log import Event, EventLog

WITHHELD: Final = "Withheld: it concerns a contributor."


class Confidentiality:
    """Withholds a whole text, because a person's own words can point to a contributor in any spelling."""

    def __init__(self, log: EventLog) -> None:
        self._log = log
        self._named: dict[str, set[str]] = {}

    def shown(self, event: Event, text: str) -> str:
        if isinstance(event, VolumeEvent):
            concerned = any(contributors_in(event))
        else:
            concerned = bool(self._named_in(event.stream))
        mentioned = any(
            re.search(rf"(?<![^\W_]){re.escape(name)}(?![^\W_])", text, re.IGNORECASE)
            for name in self._named_in(CONTRIBUTORS)
        )
        return WITHHELD if concerned or mentioned else text

    def _named_in(self, stream: str) -> set[str]:
        if stream not in self._named:
            events = (entry.event for entry in self._log.read(stream, Event))
            self._named[stream] = {name for event in events for name in contributors_in(event)}
        return self._named[stream]


def contributors_in(value: object) -> Iterator[str]:
    """The names held, at any depth, in fields called `contributor` or `contributors`."""
    if isinstance(value, tuple):
        for item in value:
            yield from contributors_in(item)
    elif has(kind := type(value)):
        for attribute in fields(kind):
            held = getattr(value, attribute.name)
            if attribute.name in ("contributor", "contributors"):
                yield from filter(None, held if isinstance(held, tuple) else [held])
            else:
                yield from contributors_in(held)
