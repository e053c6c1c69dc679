"""A checkpoint as others keep it: a signed note, in the form that transparency logs use (C2SP)."""

import re
from base64 import b64decode, b64encode
from collections.abc import Collection, Iterable
from datetime import datetime
from hashlib import sha256
from os import PathLike, fspath
from typing import Final

from attrs import evolve, field, frozen

from fxfix.adapters.signing.files import read_text
from fxfix.adapters.signing.keys import SigningKey, is_signed
from fxfix.adapters.user_files.whole_files import write_new
from fxfix.domain.events.checkpoints import CheckpointMade, SigningKeyAdopted
from fxfix.domain.log import Recorded
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import moment_us

LARGEST_CHECKPOINT_FILE: Final = 64 * 1024
LEDGER_ID_BYTES: Final = 16
PLAIN_SIGNATURE: Final = 1
"""The number by which a signed note knows Ed25519."""

_SIGNER: Final = "fxfix"
# The dash that opens a signature is the first thing that a wrong code page spoils, and it says nothing.
_SIGNATURE: Final = re.compile(r"\s++\S{1,3} ([^\s+]{1,255}) ([A-Za-z0-9+/]{6,}+={0,2})")
_NOTE: Final = re.compile(
    r"fxfix/(?P<ledger>[0-9a-f]{32})\s+(?P<size>[1-9][0-9]{0,17})\s+(?P<root>[A-Za-z0-9+/]{43}=)\s+"
    r"time (?P<time>[0-9T:.-]{26}Z)(?:\s+key (?P<key>[0-9a-f]{64}))?"
    rf"(?P<signatures>(?:{_SIGNATURE.pattern})*)"
)


@frozen
class Checkpoint:
    ledger: str
    """The ledger's identity, in hexadecimal."""
    size: int
    """It covers the events from 1 to this one."""
    root: bytes
    made_at: datetime
    key: bytes = b""
    """The public key. Empty when the checkpoint is unsigned."""
    signature: bytes = b""
    cosignatures: tuple[tuple[str, bytes], ...] = field(default=(), eq=False)
    """The name and bytes of every other signature on the note, such as a witness's. They are unchecked."""

    @classmethod
    def of(cls, entry: Recorded[CheckpointMade]) -> "Checkpoint":
        event, made_at = entry.event, moment_us(entry.recorded_at_us)
        return cls(event.ledger.hex(), entry.position - 1, event.root, made_at, event.key, event.signature)

    @classmethod
    def read(cls, path: str | PathLike[str]) -> "Checkpoint":
        return cls.parse(read_text(path, LARGEST_CHECKPOINT_FILE, "checkpoint"), fspath(path))

    @classmethod
    def parse(cls, text: str, place: str = "") -> "Checkpoint":
        try:
            if not (note := _NOTE.fullmatch(text.strip())):
                raise ValueError
            made_at = datetime.fromisoformat(note["time"])
            lines = [(name, b64decode(content)) for name, content in _SIGNATURE.findall(note["signatures"])]
            if not all(name.isprintable() for name, _ in lines):
                raise ValueError
        except ValueError:
            remedy = "Give a file that `fxfix checkpoint` wrote."
            raise InputError("this is not a checkpoint", remedy, place) from None
        key = bytes.fromhex(note["key"] or "")
        own = [content for name, content in lines if name == _SIGNER and len(content) == 4 + 64]
        signature = max(own, key=lambda one: one[:4] == key_id(_SIGNER, PLAIN_SIGNATURE, key), default=b"")
        others = tuple(line for line in lines if line != (_SIGNER, signature))
        return cls(
            note["ledger"], int(note["size"]), b64decode(note["root"]), made_at, key, signature[4:], others
        )

    @property
    def signed(self) -> bool:
        return bool(self.key)

    @property
    def text(self) -> str:
        own = [(_SIGNER, key_id(_SIGNER, PLAIN_SIGNATURE, self.key) + self.signature)] * bool(self.signature)
        lines = [
            f"\N{EM DASH} {name} {b64encode(one).decode()}\n" for name, one in (*own, *self.cosignatures)
        ]
        return self.body + "\n" * bool(lines) + "".join(lines)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a new file, and never over another: an earlier checkpoint is worth more than a later one."""
        write_new(path, self.text.encode())

    def signed_by(self, key: SigningKey) -> "Checkpoint":
        named = evolve(self, key=key.public)
        return evolve(named, signature=key.sign(named.body.encode()))

    def signature_holds(self) -> bool:
        """Whether the signature is that of the key named. True too if there is neither key nor signature."""
        return is_signed(self.body.encode(), self.signature, self.key) if self.key else not self.signature

    def event(self) -> CheckpointMade:
        return CheckpointMade(bytes.fromhex(self.ledger), self.root, self.key, self.signature)

    @property
    def body(self) -> str:
        """The lines that are signed."""
        lines = [f"fxfix/{self.ledger}", str(self.size), b64encode(self.root).decode()]
        lines.append(f"time {self.made_at:%Y-%m-%dT%H:%M:%S.%f}Z")
        return "".join(f"{line}\n" for line in (*lines, *([f"key {self.key.hex()}"] if self.key else ())))


def key_id(name: str, algorithm: int, key: bytes) -> bytes:
    """The four bytes that open a signature on a note."""
    return sha256(f"{name}\n".encode() + bytes([algorithm]) + key).digest()[:4]


def handover_text(ledger: str, key: bytes) -> bytes:
    """What the outgoing key signs."""
    return f"fxfix key handover\n{ledger}\n{key.hex()}\n".encode()


def is_vouched_for(
    checkpoint: Checkpoint, trusted: Collection[bytes], adoptions: Iterable[SigningKeyAdopted]
) -> bool:
    """Whether it was signed by a trusted key, or by one that a trusted key handed over to."""
    vouched, outgoing = set(trusted), b""
    for adoption in adoptions:
        text = handover_text(checkpoint.ledger, adoption.key)
        if outgoing in vouched and is_signed(text, adoption.handover, outgoing):
            vouched.add(adoption.key)
        outgoing = adoption.key
    return checkpoint.key in vouched and checkpoint.signature_holds()
