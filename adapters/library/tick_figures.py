"""A fixing with the count, total size and range of the ticks that made it."""

from collections.abc import Callable
from decimal import Decimal
from typing import TYPE_CHECKING, Final

from attrs import astuple, frozen

from fxfix.fixings import Fixing

if TYPE_CHECKING:
    from fxfix.explanations import Explanation

TICK_COLUMNS: Final = ("ticks", "size", "low", "high")


@frozen
class FixingWithTicks(Fixing):
    """The four added fields are None for a rate that was not made from ticks, such as a cross."""

    ticks: int | None = None
    size: Decimal | None = None
    """Their total size, if the method reads sizes."""
    low: Decimal | None = None
    """The lowest bid or trade."""
    high: Decimal | None = None
    """The highest ask or trade."""

    def row(self) -> dict[str, object]:
        return Fixing.row(self) | {name: getattr(self, name) for name in TICK_COLUMNS}


def with_ticks(fixing: Fixing, explain: Callable[..., "Explanation"]) -> FixingWithTicks:
    """Reads the window's ticks again with a ledger's `explain`, as they stood for this revision."""
    published = astuple(fixing, recurse=False)
    if fixing.status != "fixed":
        return FixingWithTicks(*published)
    told = explain(fixing.pair, fixing.fix_time, tenor=fixing.tenor, known_at=fixing.published_at)
    figures = (told.ticks_used, told.total_size, told.low, told.high)
    return FixingWithTicks(*published + figures)
