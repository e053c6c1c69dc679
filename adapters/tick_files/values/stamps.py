"""Dates and times, read as the clock on the wall showed them, with the offset that their label states."""

from itertools import pairwise
from typing import Any, Final

import numpy as np
from attrs import define, field
from numpy.typing import NDArray

from fxfix.adapters.tick_files.faults import ORDER_REMEDY, Fault, quoted, rows_where
from fxfix.adapters.tick_files.values.clocks import offsets_in, zone_of_label
from fxfix.adapters.tick_files.values.stamp_forms import StampForm, day_and_month, stamp_form
from fxfix.adapters.tick_files.values.text import (
    CellShapes,
    Column,
    Rows,
    Text,
    as_text,
    byte_ranges,
    bytes_of,
    cell_at,
    decoded,
    distinct,
    each_group,
    encoded,
    shape_of,
)
from fxfix.domain.ticks.columns import Integers, Mask
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import NS_PER_SECOND

UNLABELLED: Final = np.iinfo(np.int32).min
SECONDS_PER_DAY: Final = 86_400
NS_PER_DAY: Final = SECONDS_PER_DAY * NS_PER_SECOND
_FIRST_YEAR, _LAST_YEAR = 1970, 2100
_MONTH_STARTS: Final = np.arange((_LAST_YEAR + 1 - _FIRST_YEAR) * 12 + 1).astype("M8[M]").astype("M8[D]")
_MONTH_START_DAYS: Final = _MONTH_STARTS.astype(np.int64)
_END_SECONDS: Final = int(_MONTH_START_DAYS[-1]) * SECONDS_PER_DAY
_FIRST_EPOCH_SECONDS: Final = 315_532_800
"""1980. A smaller count is more likely a row number or a date such as 202406041500."""
_SERIAL_OF_1970: Final = 25_569
_SERIAL_PLACES: Final = 10
_OUT_OF_RANGE: Final = f"is not between {_FIRST_YEAR} and {_LAST_YEAR}"
_UNREADABLE: Final = "is not a date and time"


@define(eq=False)
class Stamps:
    cells: Column
    wall_ns: Integers
    offset: NDArray[np.int32]
    """Seconds ahead of UTC, or UNLABELLED."""
    has_date: Mask
    has_time: Mask
    day_first: bool | None = None
    """Whether 04/06 is 4 June: as the user said, or as a date such as 13/06 shows."""
    faults: list[Fault] = field(factory=list)

    @classmethod
    def blank(cls, cells: Column, day_first: bool | None) -> "Stamps":
        count = len(cells)
        offset = np.full(count, UNLABELLED, np.int32)
        return cls(
            cells, np.zeros(count, np.int64), offset, np.zeros(count, bool), np.zeros(count, bool), day_first
        )

    def refuse(self, rows: Rows, mask: Any, problem: str, remedy: str = "") -> None:
        """Marks some of these rows as bad. One with a remedy of its own cannot be skipped."""
        if np.any(mask):
            among = np.arange(len(self.cells))[rows]
            self.faults.append(
                Fault(
                    among[rows_where(mask, len(among))],
                    f"the time {problem}",
                    remedy or "Write it like 2024-06-04T15:00:00Z, or add `skip_bad_rows=True`.",
                    lambda row: f"the time {quoted(cell_at(self.cells, row))} {problem}",
                    skippable=not remedy,
                )
            )

    def label(self, rows: Rows, name: str) -> None:
        """Gives these rows the offsets of a zone that the file names."""
        zone = zone_of_label(name)
        if zone is None:
            self.refuse(rows, True, "names no zone that is certain", "Add `tz=` with the file's clock.")
            return
        earlier, later = offsets_in(zone, self.wall_ns[rows])
        self.refuse(rows, earlier != later, "is repeated or missing when the clocks change")
        self.offset[rows] = earlier

    def label_each(self, zones: Column) -> None:
        codes, names = distinct(as_text(zones))
        for code, rows in each_group(codes, len(names)):
            unlabelled = np.arange(len(codes))[rows][self.offset[rows] == UNLABELLED]
            if decoded(names[code]) and len(unlabelled):
                self.label(unlabelled, decoded(names[code]))


def read_stamps(
    column: Column, day_first: bool | None, *, since_midnight: bool = False, zone_is_given: bool = False
) -> Stamps:
    stamps = Stamps.blank(column, day_first)
    if column.dtype.kind == "M":
        _from_datetimes(stamps)
    elif since_midnight or column.dtype.kind == "S" or not _from_whole_epochs(stamps):
        _from_text(stamps, since_midnight, zone_is_given)
    return stamps


def read_day(text: str, day_first: bool | None) -> int:
    """The midnight of a date that `date=` or a path gives."""
    stamps = read_stamps(encoded([text]), day_first)
    if stamps.faults or stamps.has_time[0] or not stamps.has_date[0]:
        raise InputError(f"{quoted(text)} is not a date", 'Write it like `date="2024-06-04"`.')
    return int(stamps.wall_ns[0])


def _from_datetimes(stamps: Stamps) -> None:
    column = stamps.cells
    present, days = ~np.isnat(column), column.astype("M8[D]")
    in_range = (days >= _MONTH_STARTS[0]) & (days < _MONTH_STARTS[-1])
    stamps.refuse(slice(None), present & ~in_range, _OUT_OF_RANGE)
    stamps.wall_ns[in_range] = column[in_range].astype("M8[ns]").view(np.int64)
    stamps.has_date[:] = present
    stamps.has_time[:] = present & (column.dtype != days.dtype)


def _from_whole_epochs(stamps: Stamps) -> bool:
    """Reads typed numbers that all count in one unit, which spares writing them out."""
    column = stamps.cells
    if not len(column) or (column.dtype.kind == "f" and (column != np.floor(column)).any()):
        return False
    for per_second in (1, 10**3, 10**6, 10**9):
        if _FIRST_EPOCH_SECONDS * per_second <= column.min() and column.max() < _END_SECONDS * per_second:
            stamps.wall_ns[:] = column.astype(np.int64) * (NS_PER_SECOND // per_second)
            stamps.offset[:], stamps.has_date[:], stamps.has_time[:] = 0, True, True
            return True
    return False


class _Parts:
    """The numeric parts of cells that share a form."""

    def __init__(self, form: StampForm, rows: Rows, cells: Text, ranges: tuple[bytes, bytes]) -> None:
        self.form, self.rows, self._bytes = form, rows, bytes_of(cells)
        # Ticks come close together, so most digits are the same in every row and are read only once.
        self._lowest, self._highest = ranges

    def __call__(self, name: str, places: int = 0) -> Any:
        """A part such as "hour": one number if all cells agree, else an array. `places` cuts a fraction."""
        span = self.form.digits.get(name, range(0))[: places or None]
        weights = {at: 10 ** ((places or len(span)) - 1 - index) for index, at in enumerate(span)}
        varying = [at for at in span if self._lowest[at] != self._highest[at]]
        steady = sum(((0 if at in varying else self._lowest[at]) - ord("0")) * weights[at] for at in span)
        if not varying:
            return np.int64(steady)
        # Narrow integers are several times quicker, and most parts have two or three digits.
        kind = np.uint16 if varying[-1] - varying[0] < 4 else np.int64
        total: Any = self._bytes[:, varying[0]].astype(kind)
        for before, at in pairwise(varying):
            total *= 10 ** (at - before)
            total += self._bytes[:, at]
        whole = total.astype(np.int64, copy=False)
        if weights[varying[-1]] > 1:
            whole *= weights[varying[-1]]
        whole += steady
        return whole


def _by_form(stamps: Stamps, since_midnight: bool) -> list[_Parts]:
    """Groups the cells by their shape, and refuses those whose shape is that of no stamp."""
    if not len(cells := as_text(stamps.cells)):
        return []
    ranges = byte_ranges(cells)
    shape, other = (shape_of(bound).rstrip(b"\0") for bound in ranges)
    if shape == other and (form := stamp_form(shape, since_midnight)):
        return [_Parts(form, slice(None), cells, ranges)]
    shaped = CellShapes.of(cells)
    forms = [stamp_form(shape, since_midnight) for shape in shaped.shapes]
    unreadable = [not form and bool(decoded(shape)) for form, shape in zip(forms, shaped.shapes, strict=True)]
    if any(unreadable):
        stamps.refuse(slice(None), np.array(unreadable).take(shaped.codes), _UNREADABLE)
    return [
        _Parts(form, rows, own := cells[rows], byte_ranges(own))
        for code, rows in each_group(shaped.codes, len(forms))
        if (form := forms[code])
    ]


def _from_text(stamps: Stamps, since_midnight: bool, zone_is_given: bool) -> None:
    groups = _by_form(stamps, since_midnight)
    if stamps.day_first is None:
        stamps.day_first = _order_shown([parts for parts in groups if "first" in parts.form.digits])
    _check_serials(stamps, [parts for parts in groups if "of_day" in parts.form.digits])
    for parts in groups:
        stamps.has_date[parts.rows], stamps.has_time[parts.rows] = parts.form.has_date, parts.form.has_time
        stamps.wall_ns[parts.rows] = _wall_ns(stamps, parts)
        _read_label(stamps, parts, zone_is_given)


def _ms_of_day(parts: _Parts) -> Any:
    return (parts("of_day", _SERIAL_PLACES + 1) * 864 + 500_000) // 10**6


def _check_serials(stamps: Stamps, groups: list[_Parts]) -> None:
    """45457.621 may count seconds, or have lost them. Only full digits, or whole minutes, are trusted."""
    is_precise = any(len(parts.form.digits["of_day"]) >= _SERIAL_PLACES for parts in groups)
    for parts in groups:
        is_doubtful = not is_precise and np.any(_ms_of_day(parts) % 60_000)
        stamps.refuse(parts.rows, is_doubtful or parts("no_days") != 0, _UNREADABLE)


def _order_shown(groups: list[_Parts]) -> bool | None:
    # With a year of two digits, 24/06/04 shows nothing: its first part could be the year.
    sure = [parts for parts in groups if len(parts.form.digits["year"]) == 4]
    day_leads, month_leads = (
        any(np.any((parts(day) > 12) & (parts(day) <= 31) & (parts(month) <= 12)) for parts in sure)
        for day, month in (("first", "next"), ("next", "first"))
    )
    return None if day_leads == month_leads else day_leads


def _wall_ns(stamps: Stamps, parts: _Parts) -> Any:
    if "milliseconds" in parts.form.digits:
        since = parts("milliseconds") * 10**6 + parts("fraction", 6)
        stamps.refuse(parts.rows, since >= NS_PER_DAY, _UNREADABLE)
        return since
    if "no_days" in parts.form.digits:
        return _ms_of_day(parts) * 10**6
    if "serial" in parts.form.digits:
        days = parts("serial") - _SERIAL_OF_1970
        stamps.refuse(parts.rows, (days < 0) | (days >= _MONTH_START_DAYS[-1]), _UNREADABLE)
        return days * NS_PER_DAY + _ms_of_day(parts) * 10**6
    if "epoch" in parts.form.digits:
        seconds = parts("epoch")
        stamps.refuse(parts.rows, seconds < _FIRST_EPOCH_SECONDS, _UNREADABLE)
        stamps.refuse(parts.rows, seconds >= _END_SECONDS, _OUT_OF_RANGE)
        return np.minimum(seconds, _END_SECONDS) * NS_PER_SECOND + parts("fraction", 9)
    hour, minute, second = parts("hour"), parts("minute"), parts("second")
    if half := parts.form.words.get("half"):
        stamps.refuse(parts.rows, hour > 12, _UNREADABLE)
        hour = hour % 12 + (12 if half == "pm" else 0)
    if hour.max() > 23 or minute.max() > 59 or second.max() > 59:
        leap_second = (second == 60) & (minute == 59)
        stamps.refuse(parts.rows, (hour > 23) | (minute > 59) | ((second > 59) & ~leap_second), _UNREADABLE)
        second = second - leap_second
    days = _days(stamps, parts) if parts.form.has_date else 0
    return (((days * 24 + hour) * 60 + minute) * 60 + second) * NS_PER_SECOND + parts("fraction", 9)


def _days(stamps: Stamps, parts: _Parts) -> Any:
    year, month, day = parts("year"), parts.form.named_month or parts("month"), parts("day")
    if len(parts.form.digits["year"]) == 2:
        year = year + np.where(year < _FIRST_YEAR % 100, 2000, 1900)
    if "dotted_day" in parts.form.digits:
        day, month = parts("dotted_day"), parts("dotted_month")
        if stamps.day_first is False:
            day, month = month, day
        elif stamps.day_first is None:
            is_swapped = (day <= 12) & (month > 12) & (month <= 31)
            stamps.refuse(parts.rows, is_swapped, "seems to have the month first", "Add `day_first=False`.")
    elif "first" in parts.form.digits:
        day, month = parts("first"), parts("next")
        if stamps.day_first is None:
            _refuse_ambiguous_order(stamps, parts)
        elif not stamps.day_first:
            day, month = month, day
    months = (year - _FIRST_YEAR) * 12 + month - 1
    days = _MONTH_START_DAYS.take(months, mode="clip") + day - 1
    in_range = (year >= _FIRST_YEAR) & (year <= _LAST_YEAR)
    exists = (
        (month >= 1) & (month <= 12) & (day >= 1) & (days < _MONTH_START_DAYS.take(months + 1, mode="clip"))
    )
    stamps.refuse(parts.rows, ~in_range, _OUT_OF_RANGE)
    stamps.refuse(parts.rows, in_range & ~exists, "has a date that does not exist")
    return days


def _refuse_ambiguous_order(stamps: Stamps, parts: _Parts) -> None:
    among = np.arange(len(stamps.cells))[parts.rows]
    first, second = (np.broadcast_to(parts(name), len(among)) for name in ("first", "next"))

    def detail(row: int) -> str:
        one, other = (int(part[among.searchsorted(row)]) for part in (first, second))
        cell = quoted(cell_at(stamps.cells, row))
        if 1 <= min(one, other) <= max(one, other) <= 12:
            return f"{cell} could be {day_and_month(one, other)} or {day_and_month(other, one)}"
        return f"the order of day and month in {cell} is not certain"

    stamps.faults.append(Fault(among[first != second], "the date is in doubt", ORDER_REMEDY, detail, False))


def _read_label(stamps: Stamps, parts: _Parts, zone_is_given: bool) -> None:
    words = parts.form.words
    if "utc" in words or "epoch" in parts.form.digits:
        stamps.offset[parts.rows] = 0
    elif "sign" in words:
        hours, minutes = parts("zone_hour"), parts("zone_minute")
        stamps.refuse(parts.rows, (hours > 18) | (minutes > 59), "has an offset that does not exist")
        stamps.offset[parts.rows] = (hours * 60 + minutes) * (60 if words["sign"] == "+" else -60)
    elif "zone" in words and not zone_is_given:
        stamps.label(parts.rows, words["zone"])
