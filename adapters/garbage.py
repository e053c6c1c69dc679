"""Garbage collection for a process that serves one command."""

import gc


def collect_rarely() -> None:
    """Closing makes many small objects and next to no cycles, so frequent collection only costs time."""
    gc.set_threshold(500_000)
