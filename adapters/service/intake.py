"""Takes one batch of ticks into the ledger, whole or not at all."""

import re
from collections.abc import Iterator
from math import gcd
from typing import Final

from attrs import frozen
from starlette.exceptions import HTTPException

from fxfix.adapters.service import limits
from fxfix.adapters.service.access import Person
from fxfix.adapters.service.feed_limits import WithinLimits
from fxfix.adapters.service.parameters import for_a_sender, remedy_for_a_sender
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.domain.half_hours import HALF_HOUR_LEAD, half_hour_of
from fxfix.domain.ticks.sources import Reading, TickRows, TickSource
from fxfix.ledger import Ledger
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND, US_PER_SECOND, iso

_STEP_NS: Final = gcd(HALF_HOUR, HALF_HOUR_LEAD) * NS_PER_SECOND
"""Stamps within one such step are kept in the same half hour."""
_HEADINGS: Final = re.compile(rb'[a-z_ ,;|\t"]{0,200}(?:bid|price)', re.IGNORECASE)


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
        count, half_hours = 0, set[tuple[str, int]]()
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
            steps = set((stamps // _STEP_NS).tolist())
            half_hours.update((rows.ticks.pair, half_hour_of(step * _STEP_NS)) for step in steps)
            if len(half_hours) > limits.BATCH_PAIR_HALF_HOURS:
                raise HTTPException(
                    413,
                    f"The batch's pairs and half hours come to more than {limits.BATCH_PAIR_HALF_HOURS:,}.",
                )
            yield rows


def take_batch(
    ledger: Ledger, body: bytes, options: ReadOptions, feeder: Person, received_us: int
) -> Receipt:
    _refuse_joined_lines(body.strip())
    try:
        source = WithinLimits(bytes_source(body, "batch", options), feeder.feed_limits)
        report = ledger.ingest([_Checked(source, received_us)], options, by=feeder.name)
    except InputError as error:
        error.remedy = remedy_for_a_sender(error.remedy)
        raise
    warnings = tuple(map(for_a_sender, report.warnings))
    return Receipt(report.ticks, report.repeated, report.late, report.disregarded, report.skipped, warnings)


def _refuse_joined_lines(body: bytes) -> None:
    """`curl -d @FILE` drops line ends. The rows could then pass for headings, and be acknowledged unread."""
    is_one_line = b"\n" not in body and b"\r" not in body
    if is_one_line and _HEADINGS.match(body) and re.search(rb"\d[.:]\d", body):
        raise InputError(
            "its headings and rows are all on one line", "With curl, use --data-binary.", "batch"
        )
