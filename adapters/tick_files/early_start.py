"""Starts the readers of a large file while the command is still importing, so it imports little itself."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Final

from fxfix.adapters.processes import start_ahead, usable_cores
from fxfix.adapters.tick_files.limits import MIB

SMALLEST_PART: Final = 48 * MIB
_MOST_PARTS: Final = 4
_PLAIN_TEXT: Final = (".csv", ".tsv", ".txt")


def parts_for(size: int) -> int:
    return min(usable_cores(), _MOST_PARTS, size // SMALLEST_PART)


def start_readers(arguments: Iterable[str]) -> None:
    """Starts worker processes if an argument names a large text file. Unused ones end with the command."""
    with suppress(OSError):
        for name in (name for name in arguments if name.lower().endswith(_PLAIN_TEXT)):
            if (parts := parts_for(Path(name).stat().st_size)) > 1:
                start_ahead("fxfix.adapters.tick_files.large_files", parts - 1)
                return
