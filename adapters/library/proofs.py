"""Proof for people outside: evidence packs, consistency between checkpoints, and time stamps."""

from collections.abc import Iterable
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from attrs import frozen

from fxfix.adapters.application import Application, login_name
from fxfix.adapters.arguments.numbers import LARGEST, whole_number
from fxfix.adapters.arguments.tickers import Names, names_of
from fxfix.adapters.arguments.times import When
from fxfix.adapters.integrity.attestations import Attestations, recorded_stamp
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.consistency import ConsistencyProof as ConsistencyProof
from fxfix.adapters.signing.keys import KeyName, public_keys
from fxfix.adapters.signing.stamps import Certificates, chain_of
from fxfix.adapters.signing.stamps import Stamp as Stamp
from fxfix.adapters.signing.witnesses import Witnessed as Witnessed
from fxfix.adapters.signing.witnesses import witnesses_of
from fxfix.adapters.store.checkpointing import last_checkpoint
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.tree import StoredTree
from fxfix.checkpoints import checkpoint
from fxfix.domain.events.checkpoints import STAMPS, CheckpointMade, CheckpointStamped
from fxfix.domain.log import of_kinds
from fxfix.domain.proofs.merkle import consistency_proof, is_consistent
from fxfix.fixings import FixingsQuery
from fxfix.rules.errors import InputError, LedgerError, NotFoundError, RefusedError

if TYPE_CHECKING:
    from fxfix.evidence_packs import EvidencePack

Named: TypeAlias = Checkpoint | str | PathLike[str] | int
"""A checkpoint, its file, or the number of events that it covers."""


@frozen
class Proofs:
    _application: Application

    def pack(
        self,
        *pairs: Names,
        case: int | None = None,
        start: When | None = None,
        end: When | None = None,
        at: When | None = None,
        tenor: str | None = None,
        restated: bool = False,
    ) -> "EvidencePack":
        """The evidence of the rates that a case moves, or of a period's fixings. `check_evidence` takes it.

        With `restated`, a period's pack holds only the rates that its cases moved.
        """
        from fxfix.evidence_packs import make_pack

        query = FixingsQuery(pairs=names_of(pairs), at=at, start=start, end=end, tenor=tenor)
        return make_pack(self._application, whole_number("case", case), query, restated=restated)

    def consistency(self, old: Named, new: Named | None = None) -> ConsistencyProof:
        """A proof that the log only grew from one checkpoint to another, by default its last."""
        with self._application.reading() as transaction:
            earlier, later = _own(transaction.log, old), _own(transaction.log, new)
            if earlier.size > later.size:
                raise InputError("the checkpoints are the wrong way round", "Give the earlier one first.")
            hashes = consistency_proof(earlier.size, later.size, StoredTree(transaction.log).subtree)
        if not is_consistent(earlier.size, earlier.root, later.size, later.root, hashes):
            raise LedgerError("the log does not match its own checkpoints", "Run `fxfix verify`.")
        return ConsistencyProof(earlier.size, tuple(hashes), later)

    def stamp(
        self, authority: str | None = None, *, certificates: Certificates = (), by: str | None = None
    ) -> Stamp:
        """Has an RFC 3161 authority stamp a checkpoint of all that is recorded, and records the stamp.

        The URL and the root certificate are by default those in FXFIX_STAMP_AUTHORITY and
        FXFIX_STAMP_CERTIFICATE. No other writer waits while the authority is asked.
        """
        from fxfix.adapters.signing.authority import Authority

        asked = Authority(authority, certificates)
        stamp = asked.stamp(checkpoint(self._application, fresh=True))
        chain = chain_of(stamp.response, asked.trusted)
        event = CheckpointStamped(
            stamp.checkpoint.size, stamp.response, chain, asked.host, by or login_name()
        )
        with self._application.writing() as transaction:
            transaction.log.append([event])
        return stamp

    def stamps(self, *, after: int = 0, limit: int | None = None, newest_first: bool = False) -> list[Stamp]:
        """The ledger's time stamps, by default oldest first. `after` is how many to skip."""
        skipped, count = whole_number("after", after), whole_number("limit", limit)
        last = LARGEST if count is None else min(skipped + count, LARGEST)
        with self._application.reading() as transaction:
            if newest_first:
                total = transaction.log.version(STAMPS)
                skipped, last = max(total - last, 0), max(total - skipped, 0)
            entries = transaction.log.read(STAMPS, CheckpointStamped, after=skipped, through=last)
            entries = entries[::-1] if newest_first else entries
            try:
                return [recorded_stamp(transaction.log, entry.event) for entry in entries]
            except ValueError as error:
                raise LedgerError(f"a time stamp does not hold ({error})", "Run `fxfix verify`.") from None


@frozen
class ConsistencyCheck:
    faults: tuple[Fault, ...]
    old: Checkpoint
    new: Checkpoint
    witnessed: tuple[Witnessed, ...]
    cautions: tuple[str, ...]
    """What the check could not establish."""

    @property
    def ok(self) -> bool:
        return not self.faults


def check_consistency(
    old: Checkpoint | str | PathLike[str],
    proof: ConsistencyProof | str | PathLike[str],
    *,
    keys: KeyName | Iterable[KeyName] = (),
    witnesses: KeyName | Iterable[KeyName] = (),
) -> ConsistencyCheck:
    """Checks, with no ledger, that the checkpoint in a proof extends one that was kept.

    It must be signed by one of `keys`, or else as the kept one is. Each of `witnesses` must have cosigned
    one of the two.
    """
    kept = old if isinstance(old, Checkpoint) else Checkpoint.read(old)
    proof = proof if isinstance(proof, ConsistencyProof) else ConsistencyProof.read(proof)
    found, new, trusted = Attestations(), proof.checkpoint, public_keys(keys) or [kept.key]
    for place, one in (("the kept checkpoint", kept), ("the later checkpoint", new)):
        if not one.signature_holds():
            found.faults.append(Fault(place, "its signature does not hold"))
    if any(trusted) and new.key not in trusted:
        signer = f"signed by {new.key.hex()}" if new.signed else "unsigned"
        found.faults.append(Fault("the later checkpoint", f"it is {signer}, and not by the key expected"))
    if (proof.old_size, new.ledger) != (kept.size, kept.ledger):
        cause = f"it starts from {proof.old_size} events of ledger {new.ledger}, not from the kept checkpoint"
        found.faults.append(Fault("the proof", cause))
    elif not is_consistent(kept.size, kept.root, new.size, new.root, proof.hashes):
        found.faults.append(Fault("the proof", "it does not lead from the kept checkpoint to the later one"))
    found.check_witnesses([kept, new], witnesses_of(witnesses))
    if not any(trusted):
        found.cautions.append("The kept checkpoint is unsigned, so nothing shows who made the later one.")
    return ConsistencyCheck(tuple(found.faults), kept, new, tuple(found.witnessed), tuple(found.cautions))


def _own(log: StoredLog, named: Named | None) -> Checkpoint:
    """Finds a checkpoint in the ledger's log. One that was given whole keeps its cosignatures."""
    given = Checkpoint.read(named) if isinstance(named, str | PathLike) else named
    if given is None:
        own = last_checkpoint(log)
    else:
        size = given.size if isinstance(given, Checkpoint) else whole_number("size", given)
        entries = of_kinds(log.read_positions([min(size + 1, LARGEST)]), CheckpointMade)
        own = Checkpoint.of(entries[0]) if entries else None
    if isinstance(given, Checkpoint):
        if given != own:
            cause = f"the checkpoint of {given.size} events is not in this ledger's log"
            raise RefusedError(cause, "`fxfix verify --checkpoint FILE` tells how they differ.")
        return given
    if own is None:
        raise NotFoundError(
            "the ledger has no such checkpoint", "Give the number on a checkpoint's second line."
        )
    return own
