"""Gets a following feed's ticks to the service: a refused tick is held or set aside, and the rest go on."""

import re
from collections import Counter, deque
from collections.abc import Callable
from datetime import datetime, timedelta
from typing import Final

import polars as pl

from fxfix.adapters.feeding.batches import csv_of, cut
from fxfix.adapters.feeding.clock import Clock
from fxfix.adapters.feeding.remarks import Remarks
from fxfix.adapters.feeding.sender import BatchRefusedError, Sender
from fxfix.adapters.feeding.set_aside import SetAside
from fxfix.domain.checks.faults import FUTURE
from fxfix.rules.errors import RefusedError
from fxfix.rules.schedule import EPOCH, NS_PER_SECOND, iso

HOLD_SECONDS: Final = 300
"""How long a tick may wait for the service's clock to reach its stamp."""
_ROWS_REFUSED: Final = 8
"""After this many of an instrument's rows in one round, its other rows are taken to share their fault."""
_HALVINGS: Final = 40
_ROW: Final = re.compile(r"batch, line (\d+): ")
_NOTHING_RECORDED: Final = " Nothing of this batch was recorded."
_INSTRUMENT: Final = ("pair", "tenor", "contributor")


class Delivery:
    def __init__(
        self, sender: Sender, aside: SetAside, remarks: Remarks, clock: Clock, keep_trying: Callable[[], bool]
    ) -> None:
        self._sender, self._aside, self._remarks, self._clock = sender, aside, remarks, clock
        self._keep_trying = keep_trying
        self._due: deque[pl.DataFrame] = deque()
        self._held: list[pl.DataFrame] = []
        self._latest: pl.DataFrame | None = None
        """The acknowledged ticks at each pair's latest stamp."""
        self._refusals: Counter[tuple[str, ...]] = Counter()
        self._service_clock: tuple[int, float] | None = None
        """Once ticks have been ahead of it: the service's time in nanoseconds, and ours at that moment."""

    @property
    def is_holding(self) -> bool:
        return bool(self._held)

    def deliver(self, frames: list[pl.DataFrame]) -> None:
        """Sends these ticks, and those that were held."""
        deadline = pl.lit(self._clock.seconds() + HOLD_SECONDS, pl.Float64)
        frames = [*self._held, *(frame.with_columns(held_until=deadline) for frame in frames)]
        self._held = []
        if frames and self._service_clock:  # Sent now, they would only be disregarded.
            table = pl.concat(frames)
            lead_ns = pl.col("time") - self._service_now_ns()
            # The service judges those far ahead, since its clock may have been put right meanwhile.
            is_ahead = lead_ns.is_between(1, HOLD_SECONDS * NS_PER_SECOND)
            self._hold(table.filter(is_ahead))
            frames = [table.filter(~is_ahead)]
        self._due = deque(cut(frames) if frames else ())
        self._refusals.clear()
        while self._due:
            try:
                self._send(self._due[0])
            except BatchRefusedError as refusal:
                self._sort_out(refusal.cause)
            except RefusedError as refusal:
                if not _ROW.match(refusal.cause):  # The token is refused, and not one of its rows.
                    raise
                self._sort_out(refusal.cause)
            else:
                self._due.popleft()

    def start_afresh(self) -> None:
        """The input starts again, so a row equal to an earlier one is that same tick."""
        self._latest = None

    def abandon(self, reason: str) -> None:
        for table in (*self._due, *self._held):
            self._set_aside(table, reason)
        self._due, self._held = deque(), []

    def _send(self, batch: pl.DataFrame) -> None:
        # The service takes a row that it knows for a retry, unless the batch holds the known copy as well.
        known = batch.clear() if self._latest is None else self._latest
        again = known.join(batch, on=("pair", "time"), how="semi")
        body = csv_of(pl.concat([batch, again]).drop("held_until"))
        for warning in self._sender.send(body, keep_trying=self._keep_trying):
            self._remarks.once_a_minute(warning)
        self._sender.counts.subtract({"ticks": len(again), "repeated": len(again)})
        batch = self._take_back_future(batch)
        self._latest = pl.concat([known, batch]).filter(pl.col("time") == pl.col("time").max().over("pair"))

    def _sort_out(self, message: str) -> None:
        """Takes what the service objects to out of the first batch."""
        batch, named = self._due[0], _ROW.match(message)
        reason = (
            f"The service refused: {message[named.end() if named else 0 :].replace(_NOTHING_RECORDED, '')}"
        )
        row = int(named[1]) - 2 if named else -1  # The headings are line 1.
        if 0 <= row < len(batch):
            instrument = batch.select(_INSTRUMENT).row(row)
            self._refusals[instrument] += 1
            at_fault = pl.int_range(pl.len()) == row
            if self._refusals[instrument] > _ROWS_REFUSED:
                at_fault = pl.all_horizontal(
                    pl.col(name) == value for name, value in zip(_INSTRUMENT, instrument, strict=True)
                )
            self._set_aside(batch.filter(at_fault), reason)
            parts = [batch.filter(~at_fault)]
        else:
            self._refusals[()] += 1
            parts = _halves(batch, by_time=self._refusals[()] <= _HALVINGS)
            if not parts:
                self._set_aside(batch, reason)
        self._due.popleft()
        self._due.extendleft(part for part in reversed(parts) if len(part))

    def _take_back_future(self, batch: pl.DataFrame) -> pl.DataFrame:
        """Holds the ticks that the last receipt calls future, to send them again. Returns the others."""
        receipt = self._sender.last_receipt
        future = [one for one in receipt.get("failed", ()) if one["check"] == FUTURE]
        if future or self._service_clock:
            self._service_clock = _nanoseconds(receipt["received_at"]), self._clock.seconds()
        if not future:
            return batch
        is_ahead = pl.any_horizontal(
            (pl.col("pair") == one["pair"]) & (pl.col("time") >= _nanoseconds(one["first"])) for one in future
        )
        count = sum(one["ticks"] for one in future)
        self._sender.counts.subtract({"ticks": count, "disregarded": count})
        self._sender.failed[FUTURE] -= count
        self._hold(batch.filter(is_ahead))
        return batch.filter(~is_ahead)

    def _service_now_ns(self) -> int:
        told_ns, then = self._service_clock or (0, 0)
        return told_ns + int((self._clock.seconds() - then) * NS_PER_SECOND)

    def _hold(self, ahead: pl.DataFrame) -> None:
        """Holds the ticks that are a little ahead of the service's clock, and sets aside those far ahead."""
        now_ns = self._service_now_ns()
        shown = iso(now_ns // NS_PER_SECOND)
        can_wait = (pl.col("time") <= now_ns + HOLD_SECONDS * NS_PER_SECOND) & (
            pl.col("held_until") > self._clock.seconds()
        )
        if len(hopeless := ahead.filter(~can_wait)):
            self._set_aside(
                hopeless,
                f"Ticks are dated in the future: the service's clock shows {shown}. "
                "Check both clocks, and `tz=`.",
            )
        if len(waiting := ahead.filter(can_wait)):
            self._held.append(waiting)
            self._remarks.once_a_minute(
                f"Ticks are ahead of the service's clock, which shows {shown}. They wait for it."
            )

    def _set_aside(self, table: pl.DataFrame, reason: str) -> None:
        self._aside.ticks(table.drop("held_until"), reason)


def _nanoseconds(stamp: str) -> int:
    return (datetime.fromisoformat(stamp) - EPOCH) // timedelta(microseconds=1) * 1000


def _halves(batch: pl.DataFrame, *, by_time: bool) -> list[pl.DataFrame]:
    """A batch in two parts, by pair if it has several. Nothing if it cannot be divided."""
    for column in ("pair", "time") if by_time else ("pair",):
        if len(values := batch[column].unique().sort()) > 1:
            is_first = pl.col(column) < values[len(values) // 2]
            return [batch.filter(is_first), batch.filter(~is_first)]
    return []
