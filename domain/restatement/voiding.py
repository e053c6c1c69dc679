"""Takes loads back. Their ticks stay in the log and count no more, unless another load brought them too."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterator, Sequence

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow, LateTicks
from fxfix.domain.events.currency import CurrencyEvent, TicksRecorded, TicksRepeated
from fxfix.domain.events.sources import LoadsVoided
from fxfix.domain.log import Recorded, of_kinds
from fxfix.domain.restatement.loads import LoadIndex, LoadOutline
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.repeats import between, unseen
from fxfix.domain.unit_of_work import Progress, UnitOfWork
from fxfix.rules.errors import RefusedError
from fxfix.rules.instruments import Pair


def void_loads(
    work: UnitOfWork, index: LoadIndex, loads: Sequence[LoadOutline], case: int, by: str, progress: Progress
) -> dict[Pair, set[int]]:
    """Voids loads, given in order. Returns the half hours in which each pair had ticks of theirs."""
    half_hours: dict[Pair, set[int]] = defaultdict(set)
    for load in loads:
        if load.voided_by:
            cause = f"load {load.id} was voided by case {load.voided_by}"
            raise RefusedError(
                cause,
                "`fxfix loads` shows which loads still count. Reject any open case that names this one. "
                "If it was voided by mistake, run its file again.",
            )
        for entry in index.ticks_of(load):
            half_hours[entry.event.pair].add(entry.event.fix_time)
    work.log.append([LoadsVoided(tuple(load.id for load in loads), case, by)])
    places = sorted((time, pair) for pair, times in half_hours.items() for time in times)
    for done, (half_hour, pair) in enumerate(places, 1):
        work.log.append(_void(CurrencyWindow.load(work.log, pair.owner, half_hour), pair, loads, case))
        progress("Voiding ticks", done, len(places))
    return half_hours


def _void(
    window: CurrencyWindow, pair: Pair, loads: Sequence[LoadOutline], case: int
) -> Iterator[CurrencyEvent]:
    """Voids the loads' ticks of one pair and half hour, and puts back those that other loads repeated."""
    gone = window.voided
    entries: list[Recorded[TicksRecorded | TicksRepeated]] = [
        *of_kinds(window.history, TicksRecorded),
        *of_kinds(window.history, TicksRepeated),
    ]
    standing = [entry for entry in entries if entry.event.pair == pair and entry.position not in gone]
    ours = {entry.position for entry in standing if _belongs_to(loads, entry)}
    yield window.void(case, pair, sorted(ours))
    left = [entry for entry in standing if entry.position not in ours]
    batches = [batch for entry in of_kinds(left, TicksRecorded) for batch in entry.event.batches]
    for entry in of_kinds(left, TicksRepeated):
        if missing := unseen(_brought(window, entry), batches):
            batches += missing
            event = window.record_ticks(entry.event.source, missing, LateTicks())
            yield evolve(event, restores=entry.position)


def _belongs_to(loads: Sequence[LoadOutline], entry: Recorded[TicksRecorded | TicksRepeated]) -> bool:
    """Whether these loads brought an event's ticks. Restored ones belong to the load that repeated them."""
    position = (isinstance(entry.event, TicksRecorded) and entry.event.restores) or entry.position
    index = bisect_left(loads, position, key=lambda load: load.position)
    return index < len(loads) and loads[index].after < position


def _brought(window: CurrencyWindow, entry: Recorded[TicksRepeated]) -> Sequence[TickBatch]:
    """A load's ticks of the half hour: those that the event lists, or else all that then lay in its span."""
    repeat, then = entry.event, evolve(window, history=window.history[: entry.version])
    had = [batch for trades in (False, True) for batch in then.batches(repeat.pair, trades=trades)]
    return repeat.batches or between(had, repeat.first_ns, repeat.last_ns)
