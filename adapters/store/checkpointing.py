"""Ends a commit: the tree takes in its events, and a checkpoint covers them."""

from typing import Final

from fxfix.adapters.signing.checkpoints import LEDGER_ID_BYTES, Checkpoint
from fxfix.adapters.signing.keys import KEY_VARIABLE, SigningKey
from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.log import StoredLog
from fxfix.adapters.store.tree import StoredTree
from fxfix.domain.events.checkpoints import CHECKPOINTS, MAY_WAIT, CheckpointMade, SigningKeyAdopted
from fxfix.domain.proofs.merkle import extended_root
from fxfix.projections.projection import marks
from fxfix.rules.errors import LedgerError, RefusedError
from fxfix.rules.schedule import moment_us

_RESTORE: Final = "Run `fxfix verify`, and restore from a backup."


def last_checkpoint(log: StoredLog) -> Checkpoint | None:
    entry = log.last(CHECKPOINTS, CheckpointMade)
    return Checkpoint.of(entry) if entry else None


def unsealed_position(connection: Connection, after: int, through: int) -> int | None:
    """The first event in a stretch that no writer would have left without a checkpoint."""
    ((position,),) = connection.rows(
        "SELECT MIN(notification_id + 0) FROM stored_events "  # The sum keeps a planner within the stretch.
        f"WHERE notification_id > ? AND notification_id <= ? AND topic NOT IN ({marks(MAY_WAIT)})",
        after,
        through,
        *MAY_WAIT,
    )
    return None if position is None else int(position)


class Sealer:
    """Lives for one writing transaction, and is made before anything is appended."""

    def __init__(self, log: StoredLog, key: SigningKey | None) -> None:
        self._log, self._key = log, key
        self._found = self._grown = log.head.position
        self._adopting = self._asked = False

    def ask_for_checkpoint(self) -> None:
        self._asked = True

    def can_sign(self) -> bool:
        """Whether this writer holds the key in force, or the ledger is unsigned and it holds none."""
        last = last_checkpoint(self._log)
        return last is not None and last.key == (self._key.public if self._key else b"")

    def adopt(self, key: SigningKey, adoption: SigningKeyAdopted) -> None:
        self._log.append([adoption])
        self._key, self._adopting = key, True

    def seal(self) -> None:
        if self._asked or self._log.appended_topics.difference(MAY_WAIT):
            if self._key and not self._found and not self._adopting:
                self.adopt(self._key, SigningKeyAdopted(self._key.public, "", "a new ledger"))
            self._log.append([self._checkpoint().event()])
        self._tree()

    def _tree(self) -> StoredTree:
        tree = StoredTree(self._log)
        tree.grow(self._grown, self._log.head.position)
        self._grown = self._log.head.position
        return tree

    def _checkpoint(self) -> Checkpoint:
        tree, size, last = self._tree(), self._log.head.position, last_checkpoint(self._log)
        if not self._adopting:
            self._require_key(last.key if last else b"")
        if last:
            self._require_untouched(last, tree)
        ledger = last.ledger if last else tree.subtree(0, 1)[:LEDGER_ID_BYTES].hex()
        root = extended_root(last.size if last else 0, size, tree.subtree)
        checkpoint = Checkpoint(ledger, size, root, moment_us(self._log.now_us))
        return checkpoint.signed_by(self._key) if self._key else checkpoint

    def _require_key(self, in_force: bytes) -> None:
        """Signing on top of a stripped or re-signed history would make it good."""
        if in_force == (self._key.public if self._key else b""):
            return
        if self._key is None:
            cause = f"this ledger's checkpoints are signed by {in_force.hex()}, and no key is set up"
            raise RefusedError(cause, f"Set {KEY_VARIABLE} to that key's file.")
        state = f"signed by another key, {in_force.hex()}" if in_force else "unsigned"
        raise RefusedError(
            f"this ledger's checkpoints are {state}",
            "If that is a surprise, run `fxfix verify --checkpoint FILE`. To sign with this key from now on, "
            "run `fxfix key adopt`.",
            self._key.path,
        )

    def _require_untouched(self, last: Checkpoint, tree: StoredTree) -> None:
        if tree.root(last.size) != last.root or not last.signature_holds():
            raise LedgerError(f"the log does not match its checkpoint at event {last.size + 1}", _RESTORE)
        if position := unsealed_position(self._log.connection, last.size + 1, self._found):
            raise LedgerError(f"event {position} was recorded without a checkpoint", _RESTORE)
