"""RFC 3161 time stamps of checkpoints. `rfc3161_client` is imported only when there is one to check."""

from collections.abc import Iterable, Sequence
from datetime import UTC, datetime
from os import PathLike, fspath
from typing import Final, TypeAlias

from attrs import field, frozen

from fxfix.adapters.arguments.paths import paths_of
from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.files import read_bytes
from fxfix.rules.errors import InputError
from fxfix.rules.wording import counted

Certificates: TypeAlias = str | PathLike[str] | Iterable[str | PathLike[str]]
"""Files of X.509 certificates, in PEM or DER."""

LARGEST_CERTIFICATE_FILE: Final = 1024 * 1024


@frozen
class Stamp:
    """An authority's word that a checkpoint, and so every event under it, existed by a time."""

    checkpoint: Checkpoint
    attested_at: datetime
    authority: str
    """The subject of the certificate that signed it."""
    response: bytes = field(repr=False, eq=False)
    """What `openssl ts -verify -in` reads. The stamped data is the checkpoint's text."""

    def __str__(self) -> str:
        events, made_at = counted(self.checkpoint.size, "event"), self.checkpoint.made_at
        return (
            f"{self.authority} attests that the first {events} existed by "
            f"{self.attested_at:%Y-%m-%dT%H:%M:%SZ}. The ledger dates their checkpoint "
            f"{made_at:%Y-%m-%dT%H:%M:%SZ}."
        )


def certificates_in(files: Certificates) -> list[bytes]:
    """Every certificate in the files, each in DER."""
    return [certificate for path in paths_of(files) for certificate in _certificates(path)]


def checked_stamp(
    checkpoint: Checkpoint, response: bytes, trusted: Sequence[bytes], nonce: int | None = None
) -> Stamp:
    """Raises ValueError unless it is a stamp of this checkpoint, by an authority under a trusted root."""
    from cryptography.x509 import load_der_x509_certificate
    from rfc3161_client import VerifierBuilder, decode_timestamp_response

    try:
        answer = decode_timestamp_response(response)
        roots = list(map(load_der_x509_certificate, dict.fromkeys(trusted)))
        VerifierBuilder(roots=roots, nonce=nonce).build().verify_message(answer, checkpoint.text.encode())
        (signer,) = answer.signed_data.signer_infos
        # The set is not under the signature, so a second certificate could be added to pose as the signer's.
        (own,) = (
            one
            for one in map(load_der_x509_certificate, answer.signed_data.certificates)
            if (one.issuer, one.serial_number) == (signer.issuer, signer.serial_number)
        )
        name = "".join(filter(str.isprintable, own.subject.rfc4514_string()))
        return Stamp(checkpoint, answer.tst_info.gen_time.astimezone(UTC), name, response)
    except Exception as error:  # Damaged bytes can fail in the parser, in OpenSSL or in a certificate.
        raise ValueError(" ".join(str(error).split())[:300] or type(error).__name__) from None


def chain_of(response: bytes, trusted: Sequence[bytes]) -> tuple[bytes, ...]:
    """Those of the trusted certificates that a good response rests on, out of what may be a whole bundle."""
    from cryptography.x509 import load_der_x509_certificate
    from rfc3161_client import decode_timestamp_response

    known = {der: load_der_x509_certificate(der) for der in trusted}
    sent = decode_timestamp_response(response).signed_data.certificates
    issuers = {load_der_x509_certificate(der).issuer for der in sent}
    while further := {one.issuer for one in known.values() if one.subject in issuers} - issuers:
        issuers |= further
    return tuple(der for der, one in known.items() if one.subject in issuers)


def _certificates(path: str | PathLike[str]) -> list[bytes]:
    from cryptography import x509
    from cryptography.hazmat.primitives.serialization import Encoding

    content = read_bytes(path, LARGEST_CERTIFICATE_FILE, "certificate")
    try:
        is_pem = b"-----BEGIN" in content
        found = (
            x509.load_pem_x509_certificates(content) if is_pem else [x509.load_der_x509_certificate(content)]
        )
    except (ValueError, x509.InvalidVersion):
        remedy = "Give the authority's root certificate, in PEM or DER."
        raise InputError("this is not a certificate", remedy, fspath(path)) from None
    return [one.public_bytes(Encoding.DER) for one in found]
