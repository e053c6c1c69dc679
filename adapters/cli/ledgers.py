"""Opens the ledger for a command, with progress bars on a terminal."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Final

from fxfix.ledger import Ledger

if TYPE_CHECKING:
    from rich.progress import Progress, TaskID

_QUIET_SECONDS: Final = 0.3
"""Work that is over sooner shows no bar."""


class ProgressBar:
    """One bar at a time, on standard error, gone when its work is done."""

    def __init__(self) -> None:
        self._started = time.monotonic()
        self._shown: tuple[str, Progress, TaskID] | None = None

    def __call__(self, work: str, done: int, total: int) -> None:
        if self._shown and (self._shown[0] != work or done >= total):
            self.clear()
        if done >= total or time.monotonic() - self._started < _QUIET_SECONDS or not sys.stderr.isatty():
            return
        if self._shown is None:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            self._shown = work, bar, bar.add_task(work)
            bar.start()
        self._shown[1].update(self._shown[2], completed=done, total=total)

    def clear(self) -> None:
        if self._shown:
            self._shown[1].stop()
        self._shown = None


@contextmanager
def opened(location: str) -> Iterator[Ledger]:
    bar = ProgressBar()
    try:
        with Ledger(location, progress=bar) as ledger:
            yield ledger
    finally:
        bar.clear()
