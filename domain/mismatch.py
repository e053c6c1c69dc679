"""What replay reports when a recomputed figure differs from the recorded one."""

from attrs import frozen


@frozen
class Mismatch:
    fix_time: int
    pair: str
    tenor: str
    recorded: str
    replayed: str
