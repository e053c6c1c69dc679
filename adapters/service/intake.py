"""Takes one batch of ticks into the ledger, whole or not at all."""

import re
from collections.abc import Iterator, Sequence
from datetime import datetime
from math import gcd
from typing import Final

from attrs import evolve, frozen
from starlette.exceptions import HTTPException

from fxfix.adapters.service import limits
from fxfix.adapters.service.access import Person
from fxfix.adapters.service.feed_limits import WithinLimits
from fxfix.adapters.service.parameters import for_a_sender, remedy_for_a_sender
from fxfix.adapters.tick_files.options import ReadOptions
from fxfix.adapters.tick_files.sources import bytes_source
from fxfix.checking import FailedCheck
from fxfix.domain.half_hours import HALF_HOUR_LEAD, half_hour_of
from fxfix.domain.ticks.sources import Reading, TickRows, TickSource
from fxfix.ledger import Ledger
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import HALF_HOUR, NS_PER_SECOND, moment_us

_STEP_NS: Final = gcd(HALF_HOUR, HALF_HOUR_LEAD) * NS_PER_SECOND
"""Stamps within one such step are kept in the same half hour."""
_HEADINGS: Final = re.compile(rb'[a-z_ ,;|\t"]{0,200}(?:bid|price)', re.IGNORECASE)


@frozen
class Receipt:
    """The batch is durable. Each tick that is not `late` or `disregarded` counts in its window."""

    ticks: int
    repeated: int
    late: int
    disregarded: int
    skipped: int
    warnings: tuple[str, ...]
    failed: tuple[FailedCheck, ...]
    """The ticks that failed a check, by check and pair. They are among the `disregarded`."""
    received_at: datetime


@frozen
class _Checked:
    _source: TickSource

    @property
    def name(self) -> str:
        return self._source.name

    def reading(self) -> Reading:
        return self._source.reading()

    def rows(self) -> Iterator[TickRows]:
        count, half_hours = 0, set[tuple[str, int]]()
        for rows in self._source.rows():
            stamps = rows.ticks.time_ns
            if (count := count + len(stamps)) > limits.BATCH_ROWS:
                raise HTTPException(413, f"The batch has more than the limit of {limits.BATCH_ROWS:,} ticks.")
            steps = set((stamps // _STEP_NS).tolist())
            half_hours.update((rows.ticks.pair, half_hour_of(step * _STEP_NS)) for step in steps)
            if len(half_hours) > limits.BATCH_PAIR_HALF_HOURS:
                raise HTTPException(
                    413,
                    f"The batch's pairs and half hours come to more than {limits.BATCH_PAIR_HALF_HOURS:,}.",
                )
            yield rows


def take_batch(
    ledger: Ledger,
    body: bytes,
    options: ReadOptions,
    feeder: Person,
    received_us: int,
    waive: Sequence[str] = (),
) -> Receipt:
    _refuse_joined_lines(body.strip())
    try:
        source = WithinLimits(bytes_source(body, "batch", options), feeder.feed_limits)
        report = ledger.ingest([_Checked(source)], options, by=feeder.name, waive=waive, disregard=True)
    except InputError as error:
        error.remedy = remedy_for_a_sender(error.remedy)
        raise
    warnings = tuple(map(for_a_sender, report.warnings))
    counts = report.ticks, report.repeated, report.late, report.disregarded, report.skipped
    failed = tuple(evolve(one, remedy=for_a_sender(one.remedy)) for one in report.failed)
    return Receipt(*counts, warnings, failed, moment_us(received_us))


def _refuse_joined_lines(body: bytes) -> None:
    """`curl -d @FILE` drops line ends. The rows could then pass for headings, and be acknowledged unread."""
    is_one_line = b"\n" not in body and b"\r" not in body
    if is_one_line and _HEADINGS.match(body) and re.search(rb"\d[.:]\d", body):
        raise InputError(
            "its headings and rows are all on one line", "With curl, use --data-binary.", "batch"
        )
