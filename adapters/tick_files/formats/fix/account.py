"""The account of a FIX log: what became of each message, and what the reader could not be sure of."""

from collections import Counter
from collections.abc import Iterator
from typing import Final

from fxfix.rules.wording import counted

QUOTED: Final = "gave quotes"
TRADED: Final = "gave trades"
_MOST_CAUTIONS: Final = 50


class Account:
    def __init__(self) -> None:
        self.messages: Counter[str] = Counter()
        """Counts every message under what became of it, such as `QUOTED` or "changed no best price"."""
        self.other_lines = 0
        self.trades_left_out: Counter[str] = Counter()
        """Counted by the reason, such as "with no size (tag 271)"."""
        self._cautions: dict[str, tuple[int, int]] = {}
        self._told = 0

    def caution(self, text: str, line: int) -> None:
        """Notes a doubt. It is reported once, with its count and its first line."""
        if text not in self._cautions and len(self._cautions) >= _MOST_CAUTIONS:
            text = "There are more kinds of doubt than can be listed."
        count, first_line = self._cautions.get(text, (0, line))
        self._cautions[text] = count + 1, first_line

    def cautions(self) -> list[str]:
        """In the order in which they first came up."""
        return [
            f"{f'Line {line}' if count == 1 else f'{count:,} times from line {line}'}: {text}"
            for text, (count, line) in self._cautions.items()
        ]

    def new_cautions(self) -> list[str]:
        """Those that have come up since this was last called, for a log that is being followed."""
        told, self._told = self._told, len(self._cautions)
        return self.cautions()[told:]

    def totals(self) -> Iterator[str]:
        """Says nothing if every line was a message that gave quotes or trades."""
        if self.messages.keys() - {QUOTED, TRADED}:
            fates = ", ".join(f"{count:,} {fate}" for fate, count in self.messages.most_common())
            yield f"Of {counted(self.messages.total(), 'FIX message')}, {fates}."
        for reason, count in self.trades_left_out.items():
            yield f"Passed over {counted(count, 'trade')} (269=2) {reason}."
        if self.other_lines:
            yield f"Passed over {counted(self.other_lines, 'line')} with no FIX message."
