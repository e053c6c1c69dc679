"""Every event class, by the topic under which it is stored."""

import pkgutil
from functools import cache
from importlib import import_module

from fxfix.domain import events
from fxfix.domain.log import TOPICS, Event


@cache
def topics() -> dict[str, type[Event]]:
    for module in pkgutil.iter_modules(events.__path__):
        import_module(f"{events.__name__}.{module.name}")
    return TOPICS


def kind_of(topic: str) -> type[Event] | None:
    """A topic's class. The other events are imported only if it is not at hand, which shortens a start."""
    return TOPICS.get(topic) or topics().get(topic)


@cache
def topics_of(kinds: tuple[type[Event], ...]) -> tuple[str, ...]:
    """The topics of some classes. A class's subclasses stand in its own module, so they are at hand too."""
    known = topics() if Event in kinds else TOPICS.copy()
    return tuple(name for name, kind in known.items() if issubclass(kind, kinds))
