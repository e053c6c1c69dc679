"""Signs, in the ticks themselves, that a file was read wrongly."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from typing import Final

import numpy as np

from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.tick_files.values.clocks import NS_PER_MINUTE, offset_name
from fxfix.adapters.tick_files.values.symbols import whole_price_ceiling
from fxfix.domain.ticks.columns import Integers
from fxfix.domain.ticks.sources import TickRows
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair

# The market's week by convention, whatever a rule book says of fixings: Sunday to Friday, 17:00 New York.
_MARKET_ZONE, _CLOSING_HOUR, _FRIDAY = "America/New_York", 17, 4
_HOUR: Final = 60
_WEEKEND: Final = 48 * _HOUR
_SLACK: Final = 20
"""Minutes by which a feed may stop early or start late."""
_FURTHEST_ZONE_HOURS: Final = 14


def minutes_in(time_ns: Integers) -> list[int]:
    """The minutes that hold ticks. Of a span too short to hide a gap, only the first and the last."""
    if not len(time_ns):
        return []
    first, last = int(time_ns.min()) // NS_PER_MINUTE, int(time_ns.max()) // NS_PER_MINUTE
    if last - first < _SLACK:
        return [first, last]
    minutes = time_ns // NS_PER_MINUTE
    found: list[int] = np.unique(minutes[np.diff(minutes, prepend=-1) != 0]).tolist()
    return found


class MisreadSigns:
    def __init__(self, *, scale_is_known: bool) -> None:
        self._scale_is_known = scale_is_known
        self._fractional: set[Pair] = set()
        self._ticks = self._crossed = 0
        self._has_seconds = self._shares_minutes = False

    def examine(self, rows: TickRows) -> None:
        ticks = rows.ticks
        self._ticks += len(ticks)
        if (ticks.bid > ticks.ask).any():
            self._crossed += int(ticks.crossed().sum())
        self._has_seconds = self._has_seconds or bool((ticks.time_ns % NS_PER_MINUTE).any())
        if not self._has_seconds and ticks.contributor is None:
            self._shares_minutes |= bool((ticks.time_ns[2:] == ticks.time_ns[:-2]).any())
        if self._scale_is_known or ticks.tenor != SPOT or ticks.pair in self._fractional:
            return
        if ticks.places:
            self._fractional.add(ticks.pair)
            return
        highest = np.maximum(ticks.bid, ticks.ask)
        if (ceiling := whole_price_ceiling(ticks.pair)) and highest.max() >= ceiling:
            row = int((highest >= ceiling).argmax())
            raise InputError(
                f"the {ticks.pair} prices are whole numbers such as {highest[row]}, with no decimal point",
                "Add what to divide them by, such as `scale=100000`.",
                rows.place(row),
            )

    def absorb(self, other: "MisreadSigns") -> None:
        self._ticks += other._ticks
        self._crossed += other._crossed
        self._has_seconds |= other._has_seconds
        self._shares_minutes |= other._shares_minutes

    def warnings(self) -> Iterator[str]:
        if self._shares_minutes and not self._has_seconds:
            yield "Every time is a whole minute. A spreadsheet may have dropped the seconds."
        if 2 * self._crossed > self._ticks > 1:
            yield (
                f"{self._crossed:,} of {self._ticks:,} ticks have the bid above the ask, "
                "so the two columns may be swapped. If so, name them with `columns=`."
            )


def clock_warnings(minutes: set[int], zone: str) -> list[str]:
    if not (hours := _clock_shift(minutes)):
        return []
    amount = f"{abs(hours)} hour{'s' * (abs(hours) > 1)} {'ahead' if hours > 0 else 'behind'}"
    hint = f'`tz="{offset_name(hours * 3600)}"`' if zone == "UTC" else "`tz=` with the real clock"
    return [f"The weekend gap shows a shifted clock: as {zone}, it is about {amount}. If so, add {hint}."]


def _clock_shift(minutes: set[int]) -> int:
    """Hours by which the weekend gaps miss the market's weekend, or 0 unless a third of them do."""
    shifts = []
    for last, first in pairwise(sorted(minutes)):
        if _WEEKEND - 2 * _HOUR <= first - last <= _WEEKEND + 2 * _HOUR:
            close, opening = _weekend_near(last)
            hours = (first - opening + _SLACK) // _HOUR
            # Many feeds open an hour late or close an hour early, so one hour needs both ends to agree.
            agrees = abs(last - close - hours * _HOUR) <= _SLACK + _HOUR * (abs(hours) > 1)
            shifts.append(hours if agrees and abs(hours) <= _FURTHEST_ZONE_HOURS else 0)
    shifted = [hours for hours in shifts if hours]
    return max(set(shifted), key=shifted.count) if 3 * len(shifted) >= len(shifts) > 0 else 0


def _weekend_near(minute: int) -> tuple[int, int]:
    """The minutes at which the market closes and opens again."""
    moment = datetime.fromtimestamp(minute * 60, UTC).astimezone(zone_of(_MARKET_ZONE))
    friday = moment + timedelta(days=(_FRIDAY - moment.weekday() + 3) % 7 - 3)
    close = friday.replace(hour=_CLOSING_HOUR, minute=0)
    return int(close.timestamp()) // 60, int((close + timedelta(days=2)).timestamp()) // 60
