"""An event as it is stored, and the hash that ties it to every event before it."""

import struct
from hashlib import sha256
from typing import Any, Final, NamedTuple

from fxfix.adapters.store.database import EventRow
from fxfix.adapters.store.payloads import event_of
from fxfix.domain.log import Event, Recorded
from fxfix.domain.proofs.merkle import leaf_hash
from fxfix.rules.errors import LedgerError

GENESIS: Final = bytes(32)
"""The hash that the first event follows."""
WHOLE: Final = 0
"""The form of an event whose payload is in the ledger."""
STUB: Final = 1
"""The form of one whose payload is in an archive. A stub stands in its place."""

HEAD: Final = struct.Struct(">32sqB")
"""What precedes the payload: the hash, the recorded time and the form."""
HEAD_SIZE: Final = HEAD.size
_STUB: Final = struct.Struct(">32sI")


class Stub(NamedTuple):
    digest: bytes
    """Of the whole payload."""
    archive: int
    outline: bytes
    """The payload without its ticks, which is all that projections need."""

    def packed(self) -> bytes:
        return _STUB.pack(self.digest, self.archive) + self.outline


class Envelope(NamedTuple):
    position: int
    stream: str
    version: int
    topic: str
    hash: bytes
    recorded_at_us: int
    form: int
    payload: bytes

    @classmethod
    def of_row(cls, position: int, stream: str, version: int, topic: str, state: bytes) -> "Envelope":
        """Raises ValueError for a state that cannot be one."""
        if not isinstance(state, bytes):
            raise ValueError("it was altered: it is no longer stored as bytes")
        if len(state) < HEAD_SIZE:
            raise ValueError("its stored bytes are cut short")
        digest, recorded_at_us, form = HEAD.unpack_from(state)
        return cls(position, stream, version, topic, digest, recorded_at_us, form, state[HEAD_SIZE:])

    def stored(self) -> EventRow:
        return *self[:4], HEAD.pack(self.hash, self.recorded_at_us, self.form) + self.payload

    @property
    def place(self) -> str:
        return place_of(self.position, self.stream, self.version)

    def stub(self) -> Stub:
        """Raises ValueError for one too short to be a stub."""
        if len(self.payload) < _STUB.size:
            raise ValueError("its stub is cut short")
        digest, archive = _STUB.unpack_from(self.payload)
        return Stub(digest, archive, self.payload[_STUB.size :])

    def with_stub(self, archive: int, outline: bytes) -> "Envelope":
        return self._replace(form=STUB, payload=Stub(self.digest(), archive, outline).packed())

    def stub_digest(self) -> bytes:
        return sha256(self.position.to_bytes(8) + self.payload).digest()

    def digest(self) -> bytes:
        return self.payload[:32] if self.form == STUB else sha256(self.payload).digest()

    def leaf_hash(self) -> bytes:
        """The payload enters by its digest, so it can be kept elsewhere."""
        return leaf_of(*self[:4], self.recorded_at_us, self.digest())

    def opened(self) -> Recorded[Event]:
        """Raises ValueError for a payload that does not decode. A stub gives its outline."""
        return Recorded(event_of(self.topic, self.fields()), self.version, self.position, self.recorded_at_us)

    def fields(self) -> bytes:
        """The payload, or a stub's outline. Raises ValueError if it is neither."""
        if self.form not in (WHOLE, STUB):
            raise ValueError(f"its form ({self.form}) is unknown")
        return self.stub().outline if self.form == STUB else self.payload


def leaf_of(position: int, stream: object, version: int, topic: str, time_us: int, digest: bytes) -> bytes:
    """An event's leaf in the Merkle tree, given the digest of its payload."""
    return leaf_hash(f"{position}\n{stream}\n{version}\n{topic}\n{time_us}\n".encode() + digest)


def damaged(row: tuple[Any, ...], error: ValueError) -> LedgerError:
    """The error for a row that cannot be read. The row starts with its position, stream and version."""
    return LedgerError(str(error), "Run `fxfix verify`, and restore from a backup.", place_of(*row[:3]))


def chained(previous: bytes, leaf: bytes) -> bytes:
    return sha256(previous + leaf).digest()


def place_of(position: int, stream: object, version: object) -> str:
    return f"event {position} ({stream}, version {version})"
