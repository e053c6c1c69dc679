"""Checks an evidence file. Nothing in it is decoded, let alone reported, before it is proved."""

from collections.abc import Collection, Iterator, Sequence
from typing import NamedTuple

from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.integrity.attestations import Attestations
from fxfix.adapters.integrity.evidence.document import Document
from fxfix.adapters.integrity.evidence.workings import (
    Subject,
    legs_in,
    require_small_payloads,
    require_within_limits,
    revisions_in,
    stated,
    ticks_in,
)
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.signing.checkpoints import Checkpoint, is_vouched_for
from fxfix.domain.events.catalogue import topics
from fxfix.domain.events.checkpoints import KEYS, STAMPS, CheckpointStamped, SigningKeyAdopted
from fxfix.domain.events.clock import CLOCK, ClockCorrected, with_corrected_times
from fxfix.domain.events.currency import Publication, WindowDecided
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import Event
from fxfix.domain.proofs.evidence_scope import EvidenceScope, unbroken_from
from fxfix.domain.proofs.excerpt import Excerpt
from fxfix.domain.proofs.merkle import proven_root
from fxfix.projections.fixings.published import Revision
from fxfix.rules.errors import FxfixError, InputError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import iso


class Proved(NamedTuple):
    checkpoint: Checkpoint
    subject: Subject
    revisions: list[Revision]
    legs: list[Revision]
    origins: list[tuple[int, Revision]]
    ticks: int
    attested: Attestations


def check_document(
    document: Document, keys: Collection[bytes], certificates: Sequence[bytes], place: str
) -> Proved | list[Fault]:
    if document.digest != document.own_digest():
        return [Fault("the file", "it was altered: its content does not match its digest")]
    checkpoint = Checkpoint.parse(document.checkpoint, place)
    if faults := list(_proof_faults(document, checkpoint)):
        return faults
    try:
        require_small_payloads((shown.payload for shown in document.events if shown.payload), place)
        excerpt = _excerpt(document)
        if faults := list(_key_faults(document, checkpoint, keys, excerpt)):
            return faults
        require_within_limits(excerpt, place)
        attested = _attested(document, checkpoint, excerpt, certificates)
        return attested.faults or _recomputed(document, checkpoint, excerpt, attested)
    except InputError:
        raise
    except Exception as error:  # A forger who also makes the checkpoint can prove any bytes at all.
        cause = error.cause if isinstance(error, FxfixError) else f"{type(error).__name__}: {error}"
        return [Fault("the events", f"the rate cannot be worked out from them ({cause})")]


def _excerpt(document: Document) -> Excerpt:
    stored = Excerpt(shown.envelope().opened() for shown in document.events if shown.payload is not None)
    corrections = [entry.event for entry in stored.read(CLOCK, ClockCorrected)]
    return Excerpt(with_corrected_times(entry, corrections) for entry in stored.entries)


def _proof_faults(document: Document, checkpoint: Checkpoint) -> Iterator[Fault]:
    if checkpoint.text != document.checkpoint or not checkpoint.signature_holds():
        yield Fault("the checkpoint", "its signature does not hold")
    if document.seal and not document.is_sealed_by(checkpoint.key):
        yield Fault("the seal", "it was not made by the checkpoint's key for this content")
    plain = all(
        (shown.payload is None) == (len(shown.digest or b"") == 32)
        and (shown.stream + shown.topic).isprintable()
        for shown in document.events
    )
    leaves = _leaves(document) if plain else {}
    well_formed = len(leaves) == len(document.events) and all(len(node) == 32 for node in document.proof)
    if not well_formed or proven_root(leaves, checkpoint.size, document.proof) != checkpoint.root:
        yield Fault("the events", "they are not those that the checkpoint covers")


def _key_faults(
    document: Document, checkpoint: Checkpoint, keys: Collection[bytes], excerpt: Excerpt
) -> Iterator[Fault]:
    if not keys:
        return
    if not is_vouched_for(checkpoint, keys, (entry.event for entry in excerpt.read(KEYS, SigningKeyAdopted))):
        signer = f"signed by {checkpoint.key.hex()}" if checkpoint.signed else "unsigned"
        yield Fault("the checkpoint", f"it is {signer}, and the key given does not vouch for it")
    elif not document.seal:
        yield Fault("the seal", "there is none, so a later revision may have been left out")


def _attested(
    document: Document, checkpoint: Checkpoint, excerpt: Excerpt, certificates: Sequence[bytes]
) -> Attestations:
    """The time stamps, each of a root that the file's own proof must lead to."""
    found = Attestations()
    found.check_stamps(excerpt, excerpt.read(STAMPS, CheckpointStamped), certificates)
    for stamped in (stamp.checkpoint for stamp in found.stamps):
        if (
            proven_root(_leaves(document), checkpoint.size, document.proof, before=stamped.size)
            != stamped.root
        ):
            found.faults.append(Fault("the time stamps", "one is of other events than those in the file"))
    last = max((one.position for one in excerpt.entries if isinstance(one.event, Publication)), default=0)
    if found.stamps and max(stamp.checkpoint.size for stamp in found.stamps) < last:
        found.cautions.append("A revision was recorded after the last time stamp, which does not cover it.")
    return found


def _leaves(document: Document) -> dict[int, bytes]:
    return {shown.position - 1: shown.envelope().leaf_hash() for shown in document.events}


def _recomputed(
    document: Document, checkpoint: Checkpoint, excerpt: Excerpt, attested: Attestations
) -> Proved | list[Fault]:
    subject = Subject(Pair.parse(document.pair), document.tenor, fix_time_of(document.fix_time))
    scope = EvidenceScope(excerpt, *subject)
    faults = [
        fault for window in scope.windows for fault in _gaps(document, excerpt, currency_stream(*window))
    ]
    faults += (
        Fault(
            f"{one.pair} {one.tenor} at {iso(one.fix_time)}",
            f"recorded {one.recorded}; recomputed {one.replayed}",
        )
        for one in scope.replay()
    )
    origins: list[tuple[int, Revision]] = []
    for pair, tenor, fix_time in scope.origins:
        if fix_time is None:
            faults.append(Fault(f"{pair} {tenor}", "the fixing that it carries forward is not in the file"))
        else:
            found = revisions_in(excerpt, scope.rules, Subject(pair, tenor, fix_time))
            origins += ((fix_time, revision) for revision in found)
    revisions = revisions_in(excerpt, scope.rules, subject)
    if not revisions or tuple(map(stated, revisions)) != document.revisions:
        faults.append(Fault("the revisions", "those stated are not those that the events give"))
    legs = legs_in(excerpt, scope, subject)
    return faults or Proved(checkpoint, subject, revisions, legs, origins, ticks_in(excerpt), attested)


def _gaps(document: Document, excerpt: Excerpt, stream: str) -> Iterator[Fault]:
    own = [shown for shown in document.events if shown.stream == stream]
    first = unbroken_from(excerpt, stream)
    versions = sorted(shown.version for shown in own if shown.version >= first)
    withheld = (topics().get(shown.topic, Event) for shown in own if shown.payload is None)
    if versions != list(range(first, first + len(versions))) or any(
        issubclass(kind, Publication | WindowDecided) for kind in withheld
    ):
        yield Fault(stream, "an event among its revisions was left out")
