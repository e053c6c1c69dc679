"""What reading a table has shown so far."""

from collections import Counter
from collections.abc import Mapping
from typing import Final

from attrs import Factory, define

from fxfix.adapters.tick_files.reading.batches import Habits
from fxfix.adapters.tick_files.reading.symptoms import Symptoms
from fxfix.rules.instruments import SPOT

_SYMBOLS_NAMED: Final = 100


@define
class Findings:
    habits: Habits
    symptoms: Symptoms
    skipped: Counter[str] = Factory(Counter)
    other_symbols: Counter[str] = Factory(Counter)
    labels: set[str] = Factory(set)
    notices: dict[str, None] = Factory(dict)
    instruments: set[tuple[str, str]] = Factory(set)
    minutes: set[int] = Factory(set)
    """Those with ticks, near enough to find the gaps."""
    met_repeated_hour: bool = False

    def count_symbols(self, counts: Mapping[str, int]) -> None:
        for symbol, count in counts.items():
            has_room = symbol in self.other_symbols or len(self.other_symbols) < _SYMBOLS_NAMED
            self.other_symbols[symbol if has_room else "other symbols"] += count

    def can_absorb(self, later: "Findings") -> bool:
        """Whether a later part, read alone, was read as it would have been after this one.

        Its notices and its forward rows would be told of by line numbers that it does not know.
        """
        return (
            later.habits == self.habits
            and not (self.met_repeated_hour or later.met_repeated_hour or later.notices)
            and all(tenor == SPOT for _, tenor in later.instruments)
        )

    def absorb(self, later: "Findings") -> None:
        self.symptoms.absorb(later.symptoms)
        self.skipped += later.skipped
        self.count_symbols(later.other_symbols)
        self.labels |= later.labels
        self.instruments |= later.instruments
        self.minutes |= later.minutes
