"""Witnesses, who cosign a checkpoint with Ed25519 as C2SP's signed-note and tlog-cosignature describe."""

import re
from base64 import b64decode
from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import UTC, datetime
from os import fspath
from typing import Final

from attrs import frozen

from fxfix.adapters.arguments.paths import paths_of
from fxfix.adapters.signing.checkpoints import PLAIN_SIGNATURE, Checkpoint, key_id
from fxfix.adapters.signing.files import read_text
from fxfix.adapters.signing.keys import LARGEST_KEY_FILE, KeyName, is_signed
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

_TIMED_SIGNATURE: Final = 4
_VERIFIER_KEY: Final = re.compile(r"([^\s+]+)\+([0-9a-f]{8})\+([A-Za-z0-9+/]+=*)")


@frozen
class Witnessed:
    """A witness's good cosignature of a checkpoint."""

    witness: str
    size: int
    signed_at: datetime | None
    """By the witness's clock. A plain signature has no time."""

    def __str__(self) -> str:
        when = f" at {self.signed_at:%Y-%m-%dT%H:%M:%SZ}" if self.signed_at else ""
        return f"The witness {self.witness} cosigned the checkpoint of {counted(self.size, 'event')}{when}."


@frozen
class Witness:
    name: str
    algorithm: int
    key: bytes

    @classmethod
    def of(cls, given: KeyName) -> "Witness":
        """From a verifier key, NAME+ID+KEY, or a file that holds one."""
        text = fspath(given).strip()
        if not _VERIFIER_KEY.fullmatch(text):
            text = read_text(given, LARGEST_KEY_FILE, "witness's key").strip()
        with suppress(ValueError):
            if (found := _VERIFIER_KEY.fullmatch(text)) and len(raw := b64decode(found[3])) == 33:
                witness = cls(found[1], raw[0], raw[1:])
                if raw[0] in (PLAIN_SIGNATURE, _TIMED_SIGNATURE) and witness.key_id.hex() == found[2]:
                    return witness
        remedy = "Give the verifier key that the witness publishes, as NAME+ID+KEY."
        raise InputError("this is not a witness's Ed25519 key", remedy, fspath(given)[:100])

    @property
    def key_id(self) -> bytes:
        return key_id(self.name, self.algorithm, self.key)

    def cosignatures(self, checkpoints: Iterable[Checkpoint]) -> Iterator[Witnessed]:
        """This witness's valid signatures on any of the checkpoints."""
        for checkpoint in checkpoints:
            for name, content in checkpoint.cosignatures:
                if (name, content[:4]) == (self.name, self.key_id):
                    with suppress(ValueError, OverflowError, OSError):  # A time beyond any calendar.
                        yield from self._checked(checkpoint, content[4:])

    def _checked(self, checkpoint: Checkpoint, signature: bytes) -> Iterator[Witnessed]:
        text, signed_at = checkpoint.body, None
        if self.algorithm == _TIMED_SIGNATURE:
            seconds, signature = int.from_bytes(signature[:8]), signature[8:]
            text, signed_at = f"cosignature/v1\ntime {seconds}\n{text}", datetime.fromtimestamp(seconds, UTC)
        if is_signed(text.encode(), signature, self.key):
            yield Witnessed(self.name, checkpoint.size, signed_at)


def witnesses_of(names: KeyName | Iterable[KeyName]) -> list[Witness]:
    return [Witness.of(name) for name in paths_of(names)]


def unchecked_cosigners(checkpoints: Sequence[Checkpoint], known: Sequence[Witness]) -> list[str]:
    """The names on signatures for which no key was given."""
    names = {name for checkpoint in checkpoints for name, _ in checkpoint.cosignatures}
    return sorted(names - {witness.name for witness in known})
