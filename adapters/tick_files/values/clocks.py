"""From the clock on the wall to UTC."""

from datetime import datetime, timedelta, tzinfo
from typing import Final

import numpy as np
from attrs import define, field

from fxfix.adapters.tick_files.values.text import distinct
from fxfix.adapters.zones import zone_of
from fxfix.domain.ticks import NS_PER_SECOND, Integers
from fxfix.rules.errors import InputError

NS_PER_MINUTE: Final = 60 * NS_PER_SECOND
_WALL_EPOCH: Final = datetime(1970, 1, 1)  # noqa: DTZ001  A reading of a clock, in no zone yet.
_SECOND: Final = timedelta(seconds=1)


def zone_of_label(label: str) -> tzinfo | None:
    """The zone that a file names. An abbreviation such as EST is left open: people use it all year."""
    if label.isalpha() and label.upper() not in ("Z", "UTC", "GMT"):
        return None
    try:
        return zone_of(label)
    except InputError:
        return None


def distinct_minutes(time_ns: Integers) -> tuple[Integers, list[int]]:
    codes, values = distinct((time_ns // NS_PER_MINUTE).astype("<i8").view("S8"))
    return codes, np.array(values, "S8").view("<i8").tolist()


def offsets_in(zone: tzinfo, wall_ns: Integers) -> tuple[Integers, Integers]:
    """Seconds ahead of UTC, before and after any change of the clocks.

    The first is the greater in a repeated hour, and the smaller in a missing one.
    """
    if (fixed := zone.utcoffset(None)) is not None:
        offsets = np.full(len(wall_ns), fixed // _SECOND)
        return offsets, offsets
    codes, minutes = distinct_minutes(wall_ns)
    walls = [_WALL_EPOCH + timedelta(minutes=minute) for minute in minutes]
    earlier, later = (
        np.array([(zone.utcoffset(wall.replace(fold=fold)) or timedelta()) // _SECOND for wall in walls], int)
        for fold in (0, 1)
    )
    return earlier.take(codes), later.take(codes)


@define
class RepeatedHour:
    """Tells the two passes of a repeated hour apart by the one step back between a file's rows."""

    place: str
    last_row: int
    last_wall_ns: int
    passes: list[set[object]] = field(factory=lambda: [set()])
    """The instruments met in each pass."""

    def in_second_pass(self, row: int, wall_ns: int, instrument: object) -> bool:
        if wall_ns < self.last_wall_ns - NS_PER_MINUTE:  # A smaller step is only a feed's jitter.
            self.passes.append(set())
        self.last_row, self.last_wall_ns = row, wall_ns
        self.passes[-1].add(instrument)
        return len(self.passes) > 1

    def confirm(self) -> None:
        # A step back from one pair to another shows only that the file is sorted by pair.
        if len(self.passes) != 2 or self.passes[0].isdisjoint(self.passes[1]):
            raise self.doubt()

    def doubt(self) -> InputError:
        return InputError(
            "this time comes twice when the clocks go back, and the order of the rows does not show which is meant",
            "Add --tz with a fixed offset such as +01:00, or write the offset in each stamp.",
            self.place,
        )
