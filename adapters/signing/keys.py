"""Ed25519 keys in PEM files. `cryptography` is imported only when one is used."""

import os
import re
from base64 import b64decode
from collections.abc import Iterable
from functools import cached_property
from os import PathLike, fspath
from pathlib import Path
from typing import TYPE_CHECKING, Final, TypeAlias

from fxfix.adapters.arguments.paths import path_of, paths_of
from fxfix.adapters.signing.files import read_text
from fxfix.adapters.user_files.whole_files import write_new
from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

KeyName: TypeAlias = str | PathLike[str]
"""A public key's file, or its 64 hexadecimal digits."""

KEY_VARIABLE: Final = "FXFIX_SIGNING_KEY"
LARGEST_KEY_FILE: Final = 16 * 1024

_HEX: Final = re.compile(r"[0-9a-fA-F]{64}")
_PUBLIC_PEM: Final = re.compile(
    r"-----BEGIN PUBLIC KEY-----\s+([A-Za-z0-9+/]{59}=)\s+-----END PUBLIC KEY-----"
)
_ED25519_DER: Final = bytes.fromhex("302a300506032b6570032100")
"""What stands before the key in every Ed25519 SubjectPublicKeyInfo (RFC 8410)."""


class SigningKey:
    """A private key's file, which is read when it is first needed."""

    def __init__(self, path: str | PathLike[str]) -> None:
        self.path = path_of(path)

    @classmethod
    def configured(cls, path: str | PathLike[str] | None) -> "SigningKey | None":
        path = (path is not None and path_of(path)) or os.environ.get(KEY_VARIABLE)
        return cls(path) if path else None

    @classmethod
    def create(cls, path: str | PathLike[str]) -> "SigningKey":
        """Writes the private key for its owner's eyes only, and the public one beside it as PATH.pub."""
        from cryptography.hazmat.primitives import serialization as forms
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

        key, pem = Ed25519PrivateKey.generate(), forms.Encoding.PEM
        write_new(
            path_of(path), key.private_bytes(pem, forms.PrivateFormat.PKCS8, forms.NoEncryption()), 0o600
        )
        try:
            public = key.public_key().public_bytes(pem, forms.PublicFormat.SubjectPublicKeyInfo)
            write_new(f"{fspath(path)}.pub", public)
        except InputError:
            Path(path).expanduser().unlink()
            raise
        return cls(path)

    @cached_property
    def public(self) -> bytes:
        return self._private.public_key().public_bytes_raw()

    def sign(self, message: bytes) -> bytes:
        return self._private.sign(message)

    @cached_property
    def _private(self) -> "Ed25519PrivateKey":
        from cryptography.exceptions import UnsupportedAlgorithm
        from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
        from cryptography.hazmat.primitives.serialization import load_pem_private_key

        if "PRIVATE KEY" in self.path:  # An error would name the path, and so print the key.
            raise InputError("a signing key was given in place of its file's path", "Give the path.")
        try:
            key = load_pem_private_key(read_text(self.path, LARGEST_KEY_FILE, "key").encode(), None)
        except (ValueError, TypeError, UnsupportedAlgorithm):
            key = None
        if not isinstance(key, Ed25519PrivateKey):
            cause = "this is not an Ed25519 private key in PEM without a passphrase"
            raise InputError(cause, "Make one with `fxfix key create`.", self.path)
        return key


def public_keys(names: KeyName | Iterable[KeyName]) -> list[bytes]:
    return [_public_key(name) for name in paths_of(names)]


def _public_key(name: KeyName) -> bytes:
    text = fspath(name).strip()
    if not _HEX.fullmatch(text):
        text = read_text(name, LARGEST_KEY_FILE, "key").strip()
    if _HEX.fullmatch(text):
        return bytes.fromhex(text)
    if (pem := _PUBLIC_PEM.fullmatch(text)) and (der := b64decode(pem[1])).startswith(_ED25519_DER):
        return der.removeprefix(_ED25519_DER)
    raise InputError(
        "this is not an Ed25519 public key",
        "Give the .pub file from `fxfix key create`, or the key's 64 hexadecimal digits.",
        fspath(name),
    )


def is_signed(message: bytes, signature: bytes, key: bytes) -> bool:
    from cryptography.exceptions import InvalidSignature
    from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PublicKey

    try:
        Ed25519PublicKey.from_public_bytes(key).verify(signature, message)
    except (InvalidSignature, ValueError):
        return False
    return True
