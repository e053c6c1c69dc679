"""The time by which a feed waits and retries. Tests put their own clock in its place."""

import time
from collections.abc import Callable
from typing import NamedTuple


class Clock(NamedTuple):
    seconds: Callable[[], float] = time.monotonic
    """Never steps back, whatever is done to the time of day."""
    sleep: Callable[[float], None] = time.sleep
