"""Rows that are neither data nor faults, such as titles and totals. They are counted, and reported once."""

import re
from collections.abc import Iterable, Mapping
from typing import Final

from fxfix.adapters.tick_files.values.numbers import is_number

TITLE: Final = "row{s} above the table"
REMARK: Final = "remark{s}"
TOTALS: Final = "row{s} of totals"
HEARTBEAT: Final = "heartbeat{s}"
UNREAD: Final = "row{s} with text only in columns that are not read"

_WORD: Final = (
    r"(grand |sub-?)?(totals?|totaal|totale|totaux|sum|summe|somme|suma|gesamt(summe|ergebnis)?"
    r"|average|avg|mean|count|\u5408[\u8ba1\u8a08]|\u603b\u8ba1|\u0438\u0442\u043e\u0433\u043e)"
)
_TOTAL: Final = re.compile(
    rf"{_WORD}( ?[:(=].*| (of|for|g.n.ral|count|(row|record|tick|line)s?)\b.*)?|\S+ total:?", re.IGNORECASE
)


def is_total(cell: str) -> bool:
    """Whether a cell labels a row of totals, as "Total", "Total rows: 3" and "EURUSD Total" do."""
    return bool(_TOTAL.fullmatch(cell))


def is_totals_row(cells: Iterable[str]) -> bool:
    """Whether the first cell that holds words, in whichever column, labels a row of totals."""
    return is_total(next((cell for cell in cells if cell and not is_number(cell)), ""))


def notices_of(counts: Mapping[str, int]) -> list[str]:
    """Such as ["Passed over 2 rows above the table and 1 remark."], or nothing."""
    parts = [f"{count:,} {kind.format(s='s' * (count != 1))}" for kind, count in counts.items() if count]
    return [f"Passed over {' and '.join(parts)}."] if parts else []
