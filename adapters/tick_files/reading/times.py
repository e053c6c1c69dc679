"""A batch's times, in UTC."""

from collections.abc import Mapping

import numpy as np
from attrs import frozen

from fxfix.adapters.tick_files.faults import Fault
from fxfix.adapters.tick_files.reading.plan import Plan
from fxfix.adapters.tick_files.values.clocks import offset_name, offsets_in
from fxfix.adapters.tick_files.values.stamps import NS_PER_DAY, UNLABELLED, Stamps, read_stamps
from fxfix.adapters.tick_files.values.text import Column
from fxfix.domain.ticks.columns import Integers
from fxfix.rules.schedule import NS_PER_SECOND

_ALL = slice(None)


@frozen(eq=False)
class Times:
    utc_ns: Integers
    repeat_ns: Integers | None
    """How much later a row is if it lies in the second pass of a repeated hour. None if no row can."""
    faults: list[Fault]
    day_first: bool | None
    labels: frozenset[str]
    """The offsets that the stamps state, and "" for stamps that state none."""


def read_times(cells: Mapping[str, Column], plan: Plan, day_first: bool | None) -> Times:
    overrides = plan.clock.overrides_labels
    stamps = read_stamps(
        cells["time"],
        day_first,
        since_midnight=plan.layout.milliseconds_since_midnight,
        zone_is_given=overrides,
    )
    if not stamps.has_time.all():
        stamps.refuse(_ALL, ~stamps.has_time & ~stamps.has_date, "is empty")
        stamps.refuse(_ALL, ~stamps.has_time & stamps.has_date, "has no time of day")
    if not stamps.has_date.all():
        _add_dates(stamps, cells, plan)
    if "zone" in cells and not overrides:
        stamps.label_each(cells["zone"])
    offset, repeat_ns = stamps.offset, None
    labels = _labels(offset if not stamps.faults else offset[stamps.has_time])
    if labels == {"UTC"} and not overrides:
        return Times(stamps.wall_ns, None, stamps.faults, stamps.day_first, labels)
    seconds = offset.astype(np.int64)
    unlabelled = _ALL if overrides or labels == {""} else np.flatnonzero(offset == UNLABELLED)
    if plan.clock.zone is None:
        problem = f"is under {plan.clock.stated_by}, whose zone is not certain"
        stamps.refuse(unlabelled, stamps.has_time[unlabelled], problem, "Add `tz=` with the file's clock.")
    else:
        earlier, later = offsets_in(plan.clock.zone, stamps.wall_ns[unlabelled])
        seconds[unlabelled] = earlier
        if (earlier != later).any():
            problem = f"does not exist in {plan.clock.zone}, where the clocks went forward"
            stamps.refuse(unlabelled, earlier < later, problem, "Add `tz=` with the file's real clock.")
            repeat_ns = np.zeros(len(offset), np.int64)
            repeat_ns[unlabelled] = (earlier - later) * NS_PER_SECOND
    seconds *= NS_PER_SECOND
    return Times(stamps.wall_ns - seconds, repeat_ns, stamps.faults, stamps.day_first, labels)


def _labels(offset: Column) -> frozenset[str]:
    is_one = len(offset) and offset.min() == offset.max()
    found = offset[:1] if is_one else np.unique(offset)
    return frozenset("" if seconds == UNLABELLED else offset_name(seconds) for seconds in found.tolist())


def _add_dates(stamps: Stamps, cells: Mapping[str, Column], plan: Plan) -> None:
    dateless = stamps.has_time & ~stamps.has_date
    if "date" in cells and dateless.any():
        dates = read_stamps(cells["date"], stamps.day_first, zone_is_given=True)
        dates.refuse(_ALL, ~dates.has_date, "has no date")
        stamps.faults += [fault.among(dateless) for fault in dates.faults]
        stamps.day_first = dates.day_first
        stamps.wall_ns += dates.wall_ns // NS_PER_DAY * NS_PER_DAY * dateless
    elif plan.day_ns is not None:
        stamps.wall_ns += plan.day_ns * dateless
    else:
        remedy = "" if stamps.has_date.any() else "Add `date=` with the day of the file."
        stamps.refuse(_ALL, dateless, "has no date", remedy)
