"""The counts and notices that gather while a table is read, and end in its `Reading`."""

from collections import Counter
from collections.abc import Mapping
from typing import Final

from attrs import Factory, define

from fxfix.adapters.tick_files.reading.batches import Conventions
from fxfix.adapters.tick_files.reading.misread_signs import MisreadSigns

_SYMBOLS_NAMED: Final = 100


@define
class Findings:
    conventions: Conventions
    signs: MisreadSigns
    skipped: Counter[str] = Factory(Counter)
    other_symbols: Counter[str] = Factory(Counter)
    passed_over: Counter[str] = Factory(Counter)
    labels: set[str] = Factory(set)
    notices: dict[str, None] = Factory(dict)
    instruments: set[tuple[str, str]] = Factory(set)
    minutes: set[int] = Factory(set)
    """Minutes since 1970 that hold ticks: not all of them, but enough to find the weekend gaps."""
    met_repeated_hour: bool = False
    last_line: int = 0

    def count_symbols(self, counts: Mapping[str, int]) -> None:
        for symbol, count in counts.items():
            has_room = symbol in self.other_symbols or len(self.other_symbols) < _SYMBOLS_NAMED
            self.other_symbols[symbol if has_room else "other symbols"] += count

    def is_known_to(self, later: "Findings") -> bool:
        """Whether a later part, read alone, knew what these rows show of date order and decimal mark."""
        return later.conventions == self.conventions.joined(later.conventions)

    def absorb(self, later: "Findings") -> None:
        self.conventions = later.conventions
        self.last_line += later.last_line
        self.signs.absorb(later.signs)
        self.skipped += later.skipped
        self.passed_over += later.passed_over
        self.count_symbols(later.other_symbols)
        self.labels |= later.labels
        self.notices |= later.notices
        self.instruments |= later.instruments
        self.minutes |= later.minutes
