"""Works a rate out again from an excerpt, with the code that replays a ledger."""

from collections.abc import Iterable
from typing import Final, NamedTuple

import cbor2

from fxfix.adapters.integrity.evidence.document import Stated
from fxfix.adapters.packing.compression import decompressed_size, ticks_to_bytes
from fxfix.adapters.presentation.cells import text_of
from fxfix.domain.events.currency import TicksRecorded, WindowDecided
from fxfix.domain.explanation import own_legs
from fxfix.domain.log import EventLog
from fxfix.domain.proofs.evidence_scope import EvidenceScope
from fxfix.domain.proofs.excerpt import Excerpt
from fxfix.domain.rule_history import RuleHistory
from fxfix.projections.fixings.published import Published, Revision
from fxfix.projections.fixings.records import sides
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, TOMORROW, Pair
from fxfix.rules.schedule import moment, moment_us

MOST_TICKS: Final = 5_000_000
MOST_DECISIONS: Final = 200
"""Each closing or correction of a window averages its ticks again."""
MOST_UNPACKED_BYTES: Final = 16 * 1024 * 1024
"""The most that a file's rule books and rates may unpack to, together."""
_MOST_BYTES_A_TICK: Final = 66


class Subject(NamedTuple):
    pair: Pair
    tenor: str
    fix_time: int

    @property
    def file_name(self) -> str:
        tenor = "" if self.tenor == SPOT else f"-{self.tenor}"
        return f"{self.pair}{tenor}-{moment(self.fix_time):%Y%m%dT%H%MZ}.evidence.json"


class _Source(NamedTuple):
    log: EventLog
    rules: RuleHistory


def revisions_in(log: EventLog, rules: RuleHistory, subject: Subject) -> list[Revision]:
    return Published(_Source(log, rules), None, "all").pair(subject.pair, subject.fix_time, subject.tenor)


def legs_in(log: EventLog, scope: EvidenceScope, subject: Subject) -> list[Revision]:
    """Every revision of the dollar rates under the subject."""
    tenors = (subject.tenor, *own_legs(subject.tenor, from_window=subject.tenor != TOMORROW))
    rates = (rate for rate in scope.rates if not rate.pair.is_cross and rate.tenor in tenors)
    keys = dict.fromkeys(rate.key for rate in rates if rate.key != subject[:2])
    return [one for key in keys for one in revisions_in(log, scope.rules, Subject(*key, subject.fix_time))]


def stated(revision: Revision) -> Stated:
    rate, published_at = revision.rate, text_of(moment_us(revision.recorded_at_us))
    if revision.withdrawn:
        return Stated(revision.number, "withdrawn", published_at, case=revision.case)
    prices = (text_of(side) or None for side in (*sides(rate.price), *sides(rate.points)))
    bid, ask, points_bid, points_ask = prices
    return Stated(revision.number, rate.status, published_at, bid, ask, points_bid, points_ask, revision.case)


def ticks_in(excerpt: Excerpt) -> int:
    events = (entry.event for entry in excerpt.entries if isinstance(entry.event, TicksRecorded))
    return sum(abs(series.count) for event in events for batch in event.batches for series in batch.series)


def require_small_payloads(payloads: Iterable[bytes], place: str) -> None:
    """Refuses events that would unpack to too much. Call it first: a few bytes can stand for gigabytes."""
    if sum(decompressed_size(cbor2.loads(payload)) for payload in payloads) > MOST_UNPACKED_BYTES:
        raise _too_large(place)


def require_within_limits(excerpt: Excerpt, place: str) -> None:
    """Refuses a file that would unpack to too much. Call it before any tick is unpacked."""
    events = [entry.event for entry in excerpt.entries]
    ticks = ticks_in(excerpt)
    batches = (batch for event in events if isinstance(event, TicksRecorded) for batch in event.batches)
    tick_bytes = sum(decompressed_size(cbor2.loads(ticks_to_bytes(batch.columns))) for batch in batches)
    decisions = sum(isinstance(event, WindowDecided) for event in events)
    if tick_bytes > ticks * _MOST_BYTES_A_TICK or ticks > MOST_TICKS or decisions > MOST_DECISIONS:
        raise _too_large(place)


def _too_large(place: str) -> InputError:
    return InputError(
        f"an evidence file may unpack to {MOST_TICKS:,} ticks, {MOST_DECISIONS} decisions on windows "
        "and 16 MiB of rules and rates at most",
        "Use `fxfix verify` and `fxfix replay` on a backup of the ledger.",
        place,
    )
