"""Keeps contributors' names from readers of the audit trail who may not see them."""

import re
from collections.abc import Iterable
from typing import Final

from attrs import fields, has

from fxfix.domain.events.alerts import AlertRaised
from fxfix.domain.events.currency import CurrencyEvent
from fxfix.domain.log import Event, EventLog

WITHHELD: Final = "Withheld: it concerns a contributor."

_LETTER: Final = r"[^\W_]"


class Confidentiality:
    """Withholds an entry's whole text if it concerns a contributor: masking the name alone hides little."""

    def __init__(self, log: EventLog, contributors: Iterable[str]) -> None:
        self._log = log
        self._concerned: dict[str, bool] = {}
        # BANK_A is also found as "Bank A" and "banka".
        names = (r"[\W_]*".join(re.findall(f"{_LETTER}+", name)) or re.escape(name) for name in contributors)
        self._mention = re.compile(f"(?<!{_LETTER})({'|'.join(names) or '(?!)'})(?!{_LETTER})", re.IGNORECASE)

    def shown(self, event: Event, text: str) -> str:
        return WITHHELD if self._mention.search(text) or self._concerns_a_contributor(event) else text

    def _concerns_a_contributor(self, event: Event) -> bool:
        if isinstance(event, CurrencyEvent | AlertRaised):  # Their streams hold many unrelated events.
            return _names_a_contributor(event)
        if event.stream not in self._concerned:
            events = tuple(entry.event for entry in self._log.read(event.stream, Event))
            self._concerned[event.stream] = _names_a_contributor(events)
        return self._concerned[event.stream]


def _names_a_contributor(value: object) -> bool:
    """Whether a field called `contributor` or `contributors` is set, at any depth."""
    if isinstance(value, tuple):
        return any(map(_names_a_contributor, value))
    if not has(kind := type(value)):
        return False
    held = {attribute.name: getattr(value, attribute.name) for attribute in fields(kind)}
    return bool(held.get("contributor") or held.get("contributors")) or _names_a_contributor(
        (*held.values(),)
    )
