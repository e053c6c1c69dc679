from datetime import timedelta

from support.ticks import at


class Clock:
    """Stands still until it is moved."""

    def __init__(self, now="2024-06-04T18:00"):
        self.now = at(now)

    def __call__(self):
        return self.now

    def move(self, **span):
        self.now += timedelta(**span)
        return self.now
