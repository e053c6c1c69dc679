"""The recorded ticks that a window can reach, in whichever half hours they are kept."""

from collections.abc import Callable, Iterator
from typing import TypeAlias

from attrs import define

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import (
    CurrencyEvent,
    TicksRecorded,
    TicksVoided,
    WindowDecided,
    WindowInputs,
)
from fxfix.domain.half_hours import currency_stream, half_hours_in_reach
from fxfix.domain.log import EventLog, Recorded, of_kinds
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.ticks.batch import TickBatch
from fxfix.rules.instruments import Pair

LoadStream: TypeAlias = Callable[[str, int], CurrencyWindow]
"""Gives a currency's stream of one half hour."""


def half_hours_used(decision: WindowDecided, history: RuleHistory) -> range:
    """The half hours whose ticks a closed window rests on."""
    rules, fix_time = history.adoption(decision.inputs.adoption), decision.fix_time
    span_ns = rules.window_span_ns(decision.currency, fix_time, decision.inputs.edition)
    return half_hours_in_reach(fix_time, *span_ns)


@define(eq=False)
class TicksInReach:
    """One pair's batches around a window. Iterating gives those that count under the window's inputs.

    Each pass reads the log again, a half hour at a time, so a window of a whole day is never held at once.
    """

    _log: EventLog
    _load: LoadStream
    _window: CurrencyWindow
    _inputs: WindowInputs
    _pair: Pair
    _span_ns: tuple[int, int]

    def __iter__(self) -> Iterator[TickBatch]:
        return (batch for entry in self._counted() for batch in self._near(entry))

    def events(self) -> Iterator[Recorded[TicksRecorded]]:
        """The events that hold the batches that count."""
        return filter(self._near, self._counted())

    def _counted(self) -> Iterator[Recorded[TicksRecorded]]:
        for kept in self._half_hours():
            for entry in of_kinds(kept.history, TicksRecorded):
                if self._inputs.counts(entry.position, in_time=self._is_in_time(entry)):
                    yield entry

    def late(self, known_at_us: int | None = None) -> Iterator[TickBatch]:
        """The batches that were recorded after the inputs were taken, and are not voided."""
        for kept in (whole.known_at(known_at_us) for whole in self._half_hours()):
            passed_over = kept.voided | self._inputs.restored
            for entry in of_kinds(kept.history, TicksRecorded):
                if not self._is_in_time(entry) and entry.position not in passed_over:
                    yield from self._near(entry)

    @property
    def has_other_half_hours(self) -> bool:
        return list(half_hours_in_reach(self._window.fix_time, *self._span_ns)) != [self._window.fix_time]

    def voided_and_restored(self) -> tuple[frozenset[int], frozenset[int]]:
        """What `WindowInputs.voided` and `restored` must be, after every case so far."""
        voided, restored = set[int](), set[int]()
        for kept in self._half_hours(only_with_voids=True):
            in_time = {entry.position for entry in kept.history if self._is_in_time(entry)}
            ticks, gone = of_kinds(kept.history, TicksRecorded), kept.voided
            # A tick that is put back was in time if its repeat was, or if the voided original was.
            counted = all(e.position in in_time for e in ticks if e.position in gone and not e.event.restores)
            again = {
                e.position for e in ticks if e.event.restores in in_time or (e.event.restores and counted)
            }
            voided |= gone & in_time
            restored |= again - in_time - gone
        return frozenset(voided), frozenset(restored)

    def _is_in_time(self, entry: Recorded[CurrencyEvent]) -> bool:
        if entry.event.fix_time == self._window.fix_time:
            return entry.version <= self._inputs.ticks_through
        return entry.position <= self._inputs.other_ticks_through

    def _half_hours(self, *, only_with_voids: bool = False) -> Iterator[CurrencyWindow]:
        log, window = self._log, self._window
        for half_hour in half_hours_in_reach(window.fix_time, *self._span_ns):
            if half_hour == window.fix_time:
                if not only_with_voids or window.voided:
                    yield window
            elif not only_with_voids or log.read(currency_stream(window.currency, half_hour), TicksVoided):
                yield self._load(window.currency, half_hour)

    def _near(self, entry: Recorded[TicksRecorded]) -> list[TickBatch]:
        return [b for b in entry.event.batches if b.pair == self._pair and b.may_count_in(*self._span_ns)]
