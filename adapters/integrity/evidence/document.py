"""The evidence file: JSON, in which everything is proved, recomputed, or under the seal."""

import json
from base64 import b64decode, b64encode
from hashlib import sha256
from typing import Any, Final

from attrs import evolve, frozen
from cattrs import Converter

from fxfix.adapters.signing.keys import SigningKey, is_signed
from fxfix.adapters.store.envelopes import STUB, WHOLE, Envelope, Stub
from fxfix.adapters.store.payloads import exactly
from fxfix.rules.errors import InputError

FORMAT: Final = "fxfix-evidence/1"
OPENING: Final = b'{\n "format": "fxfix-evidence/'
LARGEST_FILE: Final = 32 * 1024 * 1024
MOST_EVENTS: Final = 50_000


@frozen
class Shown:
    """An event with its payload or, where only its place matters, with the payload's digest."""

    position: int
    stream: str
    version: int
    topic: str
    recorded_at_us: int
    payload: bytes | None = None
    digest: bytes | None = None

    @classmethod
    def of(cls, envelope: Envelope, *, whole: bool) -> "Shown":
        heading = cls(*envelope[:4], envelope.recorded_at_us)
        return (
            evolve(heading, payload=envelope.payload) if whole else evolve(heading, digest=envelope.digest())
        )

    def envelope(self) -> Envelope:
        form, payload = WHOLE, self.payload
        if payload is None:
            form, payload = STUB, Stub(self.digest or b"", 0, b"").packed()
        heading = self.position, self.stream, self.version, self.topic
        return Envelope(*heading, b"", self.recorded_at_us, form, payload)


@frozen
class Stated:
    """A revision as the file shows it to a reader. A check calculates it again, and compares."""

    revision: int
    status: str
    published_at: str
    bid: str | None = None
    ask: str | None = None
    points_bid: str | None = None
    points_ask: str | None = None
    case: int | None = None


@frozen
class Document:
    format: str
    pair: str
    tenor: str
    fix_time: str
    revisions: tuple[Stated, ...]
    checkpoint: str
    events: tuple[Shown, ...]
    proof: tuple[bytes, ...]
    digest: bytes = b""
    seal: bytes = b""
    """The ledger's signature of the digest. It vouches that no later revision was left out."""

    @classmethod
    def parse(cls, text: str, place: str) -> "Document | None":
        """Reads an evidence file's text. None if it is damaged."""
        remedy = "Give a file that `fxfix evidence` wrote, in this release or an earlier one."
        if f'"{FORMAT}"' not in text:
            raise InputError(f"this is not an evidence file in the format {FORMAT}", remedy, place)
        try:
            fields = json.loads(text, object_pairs_hook=_unique)
            if len(fields["events"]) > MOST_EVENTS:
                raise InputError(f"an evidence file may hold {MOST_EVENTS:,} events at most", remedy, place)
            document = _CONVERTER.structure(fields, cls)
        except InputError:
            raise
        except Exception:  # Damaged text can fail in the parser, in a hook or in a constructor.
            return None
        # Each content has one spelling, so the digest covers all that a reader sees.
        return document if document.format == FORMAT and _CONVERTER.unstructure(document) == fields else None

    def content(self) -> bytes:
        return json.dumps(_CONVERTER.unstructure(self), indent=1).encode() + b"\n"

    def sealed(self, key: SigningKey | None) -> "Document":
        digest = self.own_digest()
        return evolve(self, digest=digest, seal=key.sign(_seal_text(digest)) if key else b"")

    def own_digest(self) -> bytes:
        fields = _CONVERTER.unstructure(evolve(self, digest=b"", seal=b""))
        return sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()).digest()

    def is_sealed_by(self, key: bytes) -> bool:
        return is_signed(_seal_text(self.digest), self.seal, key)


def _seal_text(digest: bytes) -> bytes:
    return f"fxfix evidence\n{digest.hex()}\n".encode()


def _unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    """Refuses a JSON name given twice: a reader could see one value while the check takes the other."""
    if len(fields := dict(pairs)) != len(pairs):
        raise ValueError("a name is given twice")
    return fields


def _converter() -> Converter:
    converter = Converter(
        omit_if_default=True,
        forbid_extra_keys=True,
        detailed_validation=False,
        unstruct_collection_overrides={tuple: list},
    )
    for plain in (int, str):
        converter.register_structure_hook(plain, exactly(plain))
    converter.register_structure_hook(bytes, lambda text, _: b64decode(text, validate=True))
    converter.register_unstructure_hook(bytes, lambda value: b64encode(value).decode())
    return converter


_CONVERTER: Final = _converter()
