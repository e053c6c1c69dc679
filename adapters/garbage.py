"""Memory management for a process that serves one command."""

import gc


def collect_rarely() -> None:
    """Closing makes many small objects and next to no cycles, so frequent collection only costs time."""
    gc.set_threshold(500_000)
    # Once it has freed a block this large, glibc keeps freed arrays for reuse. Otherwise it hands each back
    # to the system, and pays for fresh pages at every fix time.
    bytes(4 << 20)
