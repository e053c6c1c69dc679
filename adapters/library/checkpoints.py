"""Checkpoints that someone else can keep, and the keys that sign them."""

from collections.abc import Iterable
from functools import partial
from os import PathLike
from typing import TYPE_CHECKING, TypeAlias

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.numbers import LARGEST, whole_number
from fxfix.adapters.arguments.paths import one_or_many
from fxfix.adapters.signing.checkpoints import Checkpoint as Checkpoint
from fxfix.adapters.signing.checkpoints import handover_text
from fxfix.adapters.signing.keys import KEY_VARIABLE, KeyName, SigningKey, public_keys
from fxfix.adapters.store.checkpointing import last_checkpoint
from fxfix.domain.events.checkpoints import CHECKPOINTS, CheckpointMade, SigningKeyAdopted
from fxfix.domain.people import require_name_and_reason
from fxfix.rules.errors import LedgerError, RefusedError

if TYPE_CHECKING:
    from fxfix.adapters.integrity.verification import Verification
    from fxfix.adapters.signing.stamps import Certificates

Kept: TypeAlias = Checkpoint | str | PathLike[str] | Iterable[Checkpoint | str | PathLike[str]]
"""Checkpoints, or their files."""


def verify_ledger(
    application: Application,
    kept: Kept,
    keys: KeyName | Iterable[KeyName],
    workers: int | None,
    cluster: str | None,
    witnesses: KeyName | Iterable[KeyName],
    certificates: "Certificates",
) -> "Verification":
    from fxfix.adapters.integrity.verification import verify
    from fxfix.adapters.signing.stamps import certificates_in
    from fxfix.adapters.signing.witnesses import witnesses_of
    from fxfix.adapters.workers.pool import Split, WorkerPool
    from fxfix.adapters.workers.verifying import RangeChecker

    checkpoints = [one if isinstance(one, Checkpoint) else Checkpoint.read(one) for one in one_or_many(kept)]
    trusted, others = public_keys(keys), (witnesses_of(witnesses), certificates_in(certificates))
    with (
        application.store.as_found() as opened,
        WorkerPool(application, opened.log, RangeChecker, Split(workers, cluster)) as pool,
    ):
        spread = partial(pool.map, RangeChecker.check)
        return verify(opened, application.progress, spread, checkpoints, trusted, *others)


def create_key(path: str | PathLike[str]) -> str:
    """Writes a private key, and its public key as PATH.pub. Returns the public key in hexadecimal."""
    return SigningKey.create(path).public.hex()


def checkpoint(application: Application, *, fresh: bool) -> Checkpoint:
    if fresh:
        with application.store.sealing() as (opened, sealer):
            last = last_checkpoint(opened.log)
            if last is None or last.size + 1 < opened.log.head.position:
                sealer.ask_for_checkpoint()
    with application.store.reading() as opened:
        if (last := last_checkpoint(opened.log)) is None:
            raise LedgerError("the ledger holds no checkpoint", "Run `fxfix verify`.")
        return last


def checkpoints(application: Application, after: int, limit: int | None) -> list[Checkpoint]:
    first, count = whole_number("after", after) + 1, whole_number("limit", limit)
    last = LARGEST if count is None else min(after + count, LARGEST)
    with application.reading() as transaction:
        entries = transaction.log.read(CHECKPOINTS, CheckpointMade, after=first - 1, through=last)
    return [Checkpoint.of(entry) for entry in entries]


def adopt_key(
    application: Application, path: str | PathLike[str], by: str, reason: str, *, old_key_lost: bool
) -> Checkpoint:
    require_name_and_reason("adopting a key", by, reason)
    key, outgoing = SigningKey(path), application.store.key
    with application.store.sealing() as (opened, sealer):
        last, handover = last_checkpoint(opened.log), b""
        if last and last.key == key.public:
            return last
        if last and last.signed and not old_key_lost:
            if outgoing is None or outgoing.public != last.key:
                raise RefusedError(
                    f"the key in force, {last.key.hex()}, must hand over",
                    f"Set {KEY_VARIABLE} to its file or, if it is gone, add `old_key_lost=True`.",
                )
            handover = outgoing.sign(handover_text(last.ledger, key.public))
        sealer.adopt(key, SigningKeyAdopted(key.public, by, reason, handover))
    application.store.key = key
    return checkpoint(application, fresh=False)
