"""The port through which ticks arrive."""

from collections.abc import Callable, Iterator
from typing import Protocol

from attrs import field, frozen

from fxfix.domain.ticks.columns import Ticks


@frozen(eq=False)
class TickRows:
    """Some of one instrument's ticks, as a source gave them."""

    ticks: Ticks
    place: Callable[[int], str]
    """Where the tick with this index came from, such as "ticks.csv, line 12"."""


@frozen
class Reading:
    """How a source was read. It is recorded with the ticks."""

    layout: str
    zone: str
    skipped: dict[str, int] = field(factory=dict)
    """Bad rows that were left out on request, counted by cause."""
    other_symbols: dict[str, int] = field(factory=dict)
    """Rows whose symbol is no currency pair, such as US30."""
    notices: tuple[str, ...] = ()


class TickSource(Protocol):
    """One file, archive member, frame or request body."""

    @property
    def name(self) -> str: ...

    def rows(self) -> Iterator[TickRows]:
        """Yields every tick once, in pieces of bounded size. Raises InputError for a bad row."""

    def reading(self) -> Reading:
        """Complete once `rows` is exhausted."""
