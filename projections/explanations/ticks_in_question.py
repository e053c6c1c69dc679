"""The window that a case corrects, as it stood before the case, with the ticks in question marked."""

from collections.abc import Iterator

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.cases import Correction
from fxfix.domain.events.currency import WindowInputs
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.fixing.screening import EXCLUDED, barred_by_people
from fxfix.domain.ticks.columns import Ticks, join, unpack
from fxfix.projections.explanations.window_ticks import WindowTicks, window_ticks
from fxfix.projections.loads import Loads
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import Pair


def window_in_question(
    snapshot: Snapshot, correction: Correction, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> WindowTicks | None:
    """Marks what the correction excludes, admits or voids as "in question". None if there is no window."""
    found = window_ticks(snapshot, pair, tenor, fix_time, known_at_us)
    window = CurrencyWindow.load(snapshot.log, pair.owner, fix_time).known_at(known_at_us)
    if found is None or window.decision is None:
        return None
    inputs, parts = window.decision.inputs, []
    if sound := found.quotes.get("sound"):
        parts.append(
            sound.take(barred_by_people(sound, evolve(inputs, exclusions=correction.exclusions)) == EXCLUDED)
        )
    if correction.admit_late and "late" in found.quotes:
        parts.append(found.quotes["late"])
    if correction.void_loads:
        edges = found.window.start_ns, found.window.end_ns
        parts += [one.between(*edges) for one in _voided(snapshot, correction, window, inputs, pair, tenor)]
    if not any(parts):
        return found
    return evolve(
        found, marked=found.marked | {"in question": join([one for one in parts if one]).in_time_order()}
    )


def _voided(
    snapshot: Snapshot,
    correction: Correction,
    window: CurrencyWindow,
    inputs: WindowInputs,
    pair: Pair,
    tenor: str,
) -> Iterator[Ticks]:
    loads = Loads(snapshot).numbered(correction.void_loads)
    for entry in Gatherer(snapshot.log, snapshot.rules).ticks(window, inputs).events():
        if any(load.after < entry.position < load.position for load in loads):
            quotes = unpack(batch for batch in entry.event.batches if batch.pair == pair and not batch.trades)
            yield from (ticks for name, ticks in quotes.items() if name == tenor)
