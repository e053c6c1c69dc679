"""A few events taken from a log, which replay can read as if they were the log."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence

from fxfix.domain.events.currency import CurrencyEvent
from fxfix.domain.log import E, Event, Recorded, of_kinds


class Excerpt:
    """An `EventLog` that only reads."""

    def __init__(self, entries: Iterable[Recorded[Event]]) -> None:
        self.entries = sorted(entries, key=lambda entry: entry.position)
        self._streams: dict[str, list[Recorded[Event]]] = defaultdict(list)
        self._fix_times: dict[int, list[Recorded[Event]]] = defaultdict(list)
        for entry in self.entries:
            self._streams[entry.event.stream].append(entry)
            if isinstance(entry.event, CurrencyEvent):
                self._fix_times[entry.event.fix_time].append(entry)
        self._times = sorted(self._fix_times)

    @property
    def now_us(self) -> int:
        return self.entries[-1].recorded_at_us

    @property
    def last_position(self) -> int:
        return self.entries[-1].position

    def read(
        self, stream: str, *kinds: type[E], after: int = 0, through: int | None = None
    ) -> list[Recorded[E]]:
        later = (entry for entry in self._streams.get(stream, ()) if entry.version > after)
        return of_kinds([entry for entry in later if through is None or entry.version <= through], *kinds)

    def read_fix_time(self, fix_time: int, *kinds: type[E]) -> list[Recorded[E]]:
        return of_kinds(self._fix_times.get(fix_time, ()), *kinds)

    def read_positions(self, positions: Sequence[int]) -> list[Recorded[Event]]:
        wanted = set(positions)
        return [entry for entry in self.entries if entry.position in wanted]

    def version(self, stream: str) -> int:
        return max((entry.version for entry in self._streams.get(stream, ())), default=0)

    def next_half_hour(self, earliest: int) -> int | None:
        index = bisect_left(self._times, earliest)
        return self._times[index] if index < len(self._times) else None

    def append(self, new: Iterable[Event]) -> list[Recorded[Event]]:
        raise TypeError("an excerpt cannot be written to")
