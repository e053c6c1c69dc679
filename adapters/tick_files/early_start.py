"""Starts the readers of a large file while the command is still importing, so it imports little itself."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Final

from fxfix.adapters.processes import start_ahead, usable_cores
from fxfix.adapters.tick_files.limits import MIB

BYTES_A_READER: Final = 48 * MIB
_MOST_READERS: Final = 4
_PLAIN_TEXT: Final = (".csv", ".tsv", ".txt")


def readers_for(size: int) -> int:
    return min(usable_cores(), _MOST_READERS, size // BYTES_A_READER)


def start_readers(arguments: Iterable[str]) -> None:
    """Starts worker processes if an argument names a large text file. Unused ones end with the command."""
    with suppress(OSError):
        for name in (name for name in arguments if name.lower().endswith(_PLAIN_TEXT)):
            if (readers := readers_for(Path(name).stat().st_size)) > 1:
                for part in range(1, readers):
                    start_ahead("fxfix.adapters.tick_files.large_files:read_ahead", name, part)
                return
