"""Loads: each file or batch that brought new ticks, and the port that finds them."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

from fxfix.domain.events.currency import TicksRecorded, TicksRepeated, WindowClosed
from fxfix.domain.log import Recorded
from fxfix.rules.instruments import Pair


class LoadOutline(NamedTuple):
    """Where one load lies in the log, and where its ticks lie in time."""

    id: int
    after: int
    position: int
    """Its ticks lie in the log above `after` and below `position`, where its `SourceRead` is."""
    recorded_at_us: int
    pairs: tuple[Pair, ...]
    first_ns: int
    last_ns: int
    has_unlisted_repeats: bool
    """It repeated ticks of earlier loads, and a ledger of format 1 did not record which."""
    voided_by: int | None
    late: int
    """How many of its new ticks came after their window had closed."""


class LoadIndex(Protocol):
    def numbered(self, ids: Sequence[int]) -> list[LoadOutline]:
        """Raises NotFoundError for an id that no load has."""

    def recorded_at(self, moment_us: int) -> list[LoadOutline]:
        """The loads of one commit."""

    def standing_since(self, first_ns: int) -> list[LoadOutline]:
        """The loads that are not voided and whose ticks reach past a moment."""

    def ticks_of(self, load: LoadOutline) -> Iterator[Recorded[TicksRecorded | TicksRepeated]]: ...

    def closed_with(self, load: LoadOutline) -> Iterator[WindowClosed]:
        """The windows that the load's command closed."""
