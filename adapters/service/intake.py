"""Takes one batch of ticks into the ledger, whole or not at all."""

from collections.abc import Iterator
from math import gcd
from typing import Final

import numpy as np
from attrs import frozen
from starlette.exceptions import HTTPException

from fxfix.adapters.service import limits
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.domain.half_hours import volume_time
from fxfix.domain.ticks.sources import Reading, TickRows, TickSource
from fxfix.ledger import Ledger
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND, US_PER_SECOND, iso
from fxfix.rules.terms.editions import LONGEST_LEAD

_VOLUME_STEP_NS: Final = gcd(HALF_HOUR, LONGEST_LEAD) * NS_PER_SECOND
"""Stamps within one such step share a volume."""


@frozen
class Receipt:
    """The batch is durable. Each tick that is not `late` counts in its window."""

    ticks: int
    repeated: int
    late: int
    disregarded: int
    skipped: int
    warnings: tuple[str, ...]


@frozen
class _Checked:
    _source: TickSource
    _received_us: int

    @property
    def name(self) -> str:
        return self._source.name

    def reading(self) -> Reading:
        return self._source.reading()

    def rows(self) -> Iterator[TickRows]:
        latest_ns = self._received_us * 1000 + limits.CLOCK_SKEW_SECONDS * NS_PER_SECOND
        count, volumes = 0, set[tuple[str, int]]()
        for rows in self._source.rows():
            stamps = rows.ticks.time_ns
            if (count := count + len(stamps)) > limits.BATCH_ROWS:
                raise HTTPException(413, f"The batch has more than the limit of {limits.BATCH_ROWS:,} ticks.")
            if (future := stamps > latest_ns).any():
                row = int(future.argmax())
                raise InputError(
                    f"the tick of {iso(int(stamps[row]) // NS_PER_SECOND)} is dated in the future "
                    f"(it is now {iso(self._received_us // US_PER_SECOND)})",
                    "Check the sender's clock and time zone. Nothing of this batch was recorded.",
                    rows.place(row),
                )
            steps = np.unique(stamps // _VOLUME_STEP_NS).tolist()
            volumes.update((rows.ticks.pair, volume_time(step * _VOLUME_STEP_NS)) for step in steps)
            if len(volumes) > limits.BATCH_VOLUMES:
                raise HTTPException(
                    413, f"The batch's pairs and half hours come to more than {limits.BATCH_VOLUMES:,}."
                )
            yield rows


def take_batch(ledger: Ledger, body: bytes, options: ReadOptions, by: str, received_us: int) -> Receipt:
    report = ledger.ingest([_Checked(bytes_source(body, "batch", options), received_us)], options, by=by)
    return Receipt(
        report.ticks, report.repeated, report.late, report.disregarded, report.skipped, report.warnings
    )
