"""An event as it is stored, and the hash that ties it to every event before it."""

import struct
from hashlib import sha256
from typing import Final, NamedTuple

from eventsourcing.persistence import Notification

from fxfix.adapters.store.payloads import event_of, payload_of
from fxfix.domain.log import Event, Recorded

GENESIS: Final = bytes(32)
"""The hash that the first event follows."""
WHOLE: Final = 0
"""The form of an event whose payload is in the ledger."""

_HEAD: Final = struct.Struct(">32sqB")
HEAD_SIZE: Final = _HEAD.size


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
    def seal(cls, entry: Recorded[Event], previous: bytes) -> "Envelope":
        event = entry.event
        open_one = cls(
            entry.position,
            event.stream,
            entry.version,
            event.topic,
            b"",
            entry.recorded_at_us,
            WHOLE,
            payload_of(event),
        )
        return open_one._replace(hash=open_one.hash_after(previous))

    @classmethod
    def of_row(cls, position: int, stream: str, version: int, topic: str, state: bytes) -> "Envelope":
        """Raises ValueError for a state too short to be one."""
        if not isinstance(state, bytes) or len(state) < HEAD_SIZE:
            raise ValueError("its stored bytes are cut short")
        digest, recorded_at_us, form = _HEAD.unpack_from(state)
        return cls(position, stream, version, topic, digest, recorded_at_us, form, state[HEAD_SIZE:])

    def stored(self) -> Notification:
        state = _HEAD.pack(self.hash, self.recorded_at_us, self.form) + self.payload
        return Notification(self.stream, self.version, self.topic, state, self.position)

    def leaf_hash(self) -> bytes:
        """As RFC 9162 hashes a leaf. The payload enters by its digest, so it can be kept elsewhere."""
        heading = f"{self.position}\n{self.stream}\n{self.version}\n{self.topic}\n{self.recorded_at_us}\n"
        return sha256(b"\0" + heading.encode() + sha256(self.payload).digest()).digest()

    def hash_after(self, previous: bytes) -> bytes:
        return sha256(previous + self.leaf_hash()).digest()

    def opened(self) -> Recorded[Event]:
        """Raises ValueError for a payload that does not decode."""
        if self.form != WHOLE:
            raise ValueError(f"its form ({self.form}) is unknown")
        return Recorded(event_of(self.topic, self.payload), self.version, self.position, self.recorded_at_us)


def place_of(position: int, stream: object, version: object) -> str:
    return f"event {position} ({stream}, version {version})"
