"""Finds a window's ticks among a volume's batches."""

from collections.abc import Iterator, Sequence

from fxfix.domain.half_hours import window_edges_ns
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import Ticks, unpack


def near_window(batches: Sequence[TickBatch], span_ns: tuple[int, int]) -> Iterator[TickBatch]:
    start_ns, end_ns = span_ns
    # A contributor's quote from before the window can still be live within it.
    return (b for b in batches if b.first_ns < end_ns and (b.last_ns >= start_ns or b.contributors))


def in_window(
    batches: Sequence[TickBatch], fix_time: int, rules: RulesInForce, edition: str | None
) -> list[Ticks]:
    """For each tenor of a dollar pair, its ticks that lie in the window."""
    found = []
    for tenor, ticks in unpack(batches).items():
        shape = rules.window(ticks.pair.owner, tenor, fix_time, edition)
        found.append(ticks.between(*window_edges_ns(shape, fix_time)))
    return found
