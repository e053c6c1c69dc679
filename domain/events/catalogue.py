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
