"""Takes from a ledger the events that one rate rests on, and proves them against its last checkpoint."""

from bisect import bisect_left
from collections.abc import Iterable, Iterator
from functools import cache

from fxfix.adapters.application import Transaction
from fxfix.adapters.integrity.evidence.document import FORMAT, Document, Shown
from fxfix.adapters.integrity.evidence.workings import Subject, revisions_in, stated
from fxfix.adapters.signing.keys import SigningKey
from fxfix.adapters.store.checkpointing import last_checkpoint
from fxfix.adapters.store.log import StoredLog, envelope_of
from fxfix.adapters.store.tree import StoredTree
from fxfix.domain.events.checkpoints import KEYS, STAMPS, CheckpointStamped
from fxfix.domain.events.clock import CLOCK
from fxfix.domain.events.currency import Publication, WindowDecided
from fxfix.domain.events.rule_books import AlmanacEvent
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import E, Event, Recorded
from fxfix.domain.proofs.evidence_scope import EvidenceScope, almanac_events, unbroken_from
from fxfix.domain.proofs.excerpt import Excerpt
from fxfix.domain.proofs.merkle import inclusion_proof
from fxfix.rules.errors import LedgerError, NotFoundError
from fxfix.rules.schedule import iso


def make_document(transaction: Transaction, subject: Subject, key: SigningKey | None) -> Document:
    log, (pair, tenor, fix_time) = transaction.log, subject
    if not (revisions := revisions_in(log, transaction.rules, subject)):
        transaction.rules.at(fix_time).book.require_pair(pair)
        missing = f"the ledger has no {pair} {tenor} rate at {iso(fix_time)}"
        raise NotFoundError(missing, f"`fxfix fixings {pair}` lists those that it has.")
    scope = EvidenceScope(log, *subject)
    needed = {
        entry.position: entry for entry in (*scope.events(), *log.read(KEYS, Event), *log.read(CLOCK, Event))
    }
    needed |= {entry.position: entry for entry in _almanac(log, subject, list(needed.values()))}
    published = {position for position, entry in needed.items() if isinstance(entry.event, Publication)}
    needed |= {entry.position: entry for entry in _stamps(log, published)}
    shown = {row[0]: Shown.of(log.whole(envelope_of(row)), whole=True) for row in log.rows_at(sorted(needed))}
    between = [position for position in _between_revisions(log, scope) if position not in shown]
    shown |= {row[0]: Shown.of(envelope_of(row), whole=False) for row in log.rows_at(between)}
    if (checkpoint := last_checkpoint(log)) is None or checkpoint.size < max(shown):
        raise LedgerError("no checkpoint covers this rate", "Run `fxfix verify`.")
    tree = StoredTree(log)
    proof = inclusion_proof((position - 1 for position in shown), checkpoint.size, tree.subtree)
    events = tuple(shown[position] for position in sorted(shown))
    document = Document(
        FORMAT,
        str(pair),
        tenor,
        iso(fix_time),
        tuple(map(stated, revisions)),
        checkpoint.text,
        events,
        tuple(proof),
    )
    return document.sealed(key if key and key.public == checkpoint.key else None)


def _almanac(log: StoredLog, subject: Subject, needed: list[Recorded[Event]]) -> Iterator[Recorded[Event]]:
    """The holidays and clock changes that the rate uses, found by running the check once."""
    excerpt = _WithAlmanac(needed, log)
    rehearsal = EvidenceScope(excerpt, *subject)
    rehearsal.replay()
    try:
        revisions_in(excerpt, rehearsal.rules, subject)
    except LedgerError:
        raise NotFoundError(
            f"{subject.pair} was never published, and the log lacks the holidays for its value date",
            "Take the evidence of its two dollar rates.",
        ) from None
    return almanac_events(log, rehearsal.facts_used())


def _stamps(log: StoredLog, positions: Iterable[int]) -> Iterator[Recorded[Event]]:
    """The first time stamp that covers each position, with the checkpoint that it stamps."""

    @cache
    def stamp(version: int) -> Recorded[CheckpointStamped]:
        return log.read(STAMPS, CheckpointStamped, after=version - 1, through=version)[0]

    versions = range(1, log.version(STAMPS) + 1)
    for index in {bisect_left(versions, one, key=lambda v: stamp(v).event.size) for one in positions}:
        if index < len(versions):
            yield (entry := stamp(versions[index]))
            yield from log.read_positions([entry.event.size + 1])


def _between_revisions(log: StoredLog, scope: EvidenceScope) -> Iterator[int]:
    """The positions of all events between a window's revisions. Their headings show that none is omitted."""
    for currency, fix_time in scope.windows:
        stream = currency_stream(currency, fix_time)
        first = unbroken_from(log, stream)
        last = max((entry.version for entry in log.read(stream, Publication, WindowDecided)), default=0)
        for heading in log.headings(fix_time):
            if heading.stream == stream and first <= heading.version <= last:
                yield heading.position


class _WithAlmanac(Excerpt):
    def __init__(self, entries: list[Recorded[Event]], log: StoredLog) -> None:
        super().__init__(entries)
        self._log = log

    def read(
        self, stream: str, *kinds: type[E], after: int = 0, through: int | None = None
    ) -> list[Recorded[E]]:
        is_almanac = all(issubclass(kind, AlmanacEvent) for kind in kinds)
        return (self._log.read if is_almanac else super().read)(stream, *kinds, after=after, through=through)
