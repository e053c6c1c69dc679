"""Keeps a feed that runs for weeks from repeating a warning with every batch."""

import re
from collections.abc import Callable
from math import inf
from typing import Final

from fxfix.adapters.feeding.clock import Clock

_QUIET_SECONDS: Final = 60
_KINDS_REMEMBERED: Final = 1000
_PARTICULARS: Final = re.compile(r'"[^"]*"|\d[\d,.:]*')


class Remarks:
    """Two warnings are of one kind if they differ only in their numbers and quotations."""

    def __init__(self, notify: Callable[[str], None], clock: Clock) -> None:
        self.always, self._clock = notify, clock
        self._quiet_until: dict[str, float] = {}

    def once(self, text: str) -> None:
        self._say(text, inf)

    def once_a_minute(self, text: str) -> None:
        self._say(text, _QUIET_SECONDS)

    def _say(self, text: str, quiet_seconds: float) -> None:
        kind, now = _PARTICULARS.sub("", text), self._clock.seconds()
        if now >= self._quiet_until.get(kind, -inf):
            if len(self._quiet_until) >= _KINDS_REMEMBERED:
                self._quiet_until.clear()
            self._quiet_until[kind] = now + quiet_seconds
            self.always(text)
