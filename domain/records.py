"""What a use case works with, inside one transaction."""

from collections.abc import Callable
from typing import NamedTuple, Protocol

from attrs import frozen

from fxfix.domain.events.volumes import FixingReference
from fxfix.domain.log import EventLog
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.instruments import Pair

Progress = Callable[[str, int, int], None]
"""Told the name of the work, how much is done, and how much there is."""


def no_progress(_work: str, _done: int, _total: int) -> None:
    pass


class ClosedSpan(NamedTuple):
    """Consecutive fix times at which a currency's windows are closed."""

    follows: int
    """The scheduled fix time before the first."""
    first: int
    last: int


class WindowIndex(Protocol):
    """Answers that would otherwise take a walk through the log."""

    def last_own_fixing(self, currency: str, before: int) -> FixingReference | None: ...

    def closed_spans(self, currency: str, first: int, last: int) -> list[ClosedSpan]:
        """Those that touch the period, and the nearest on either side, in order."""

    def tick_spans(self) -> dict[Pair, tuple[int, int]]:
        """The stamps of each pair's first and last tick."""


@frozen
class Records:
    log: EventLog
    index: WindowIndex
    rules: RuleHistory
