"""An evidence pack: a zip of a report, a checkpoint and evidence files, under one sealed manifest."""

import json
from base64 import b64decode, b64encode
from collections.abc import Iterable, Iterator
from hashlib import sha256
from io import BytesIO
from typing import Final
from zipfile import ZIP_DEFLATED, ZipFile, ZipInfo

from fxfix.adapters.integrity.evidence.document import LARGEST_FILE
from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.signing.keys import SigningKey, is_signed
from fxfix.rules.errors import InputError

FORMAT: Final = "fxfix-evidence-pack/1"
OPENING: Final = b"PK\3\4"
MOST_RATES: Final = 2000
LARGEST_PACK: Final = 256 * 1024 * 1024
MOST_UNPACKED_BYTES: Final = 4 * LARGEST_PACK

MANIFEST: Final = "manifest.json"
SEAL: Final = "manifest.seal"
CHECKPOINT: Final = "checkpoint"
REPORT: Final = "report.html"
RATES: Final = "rates/"

_MOST_MEMBERS: Final = MOST_RATES + 100


def packed(title: str, files: Iterable[tuple[str, bytes]], key: SigningKey | None) -> bytes:
    """The same files give the same bytes."""
    content, digests = BytesIO(), {}
    with ZipFile(content, "w") as archive:

        def add(name: str, data: bytes) -> None:
            member = ZipInfo(name)
            member.external_attr = 0o100644 << 16
            archive.writestr(member, data, ZIP_DEFLATED)
            if content.tell() > LARGEST_PACK or len(data) > LARGEST_FILE:
                raise _too_large("")

        for name, data in files:
            digests[name] = sha256(data).hexdigest()
            add(name, data)
        manifest = json.dumps({"format": FORMAT, "title": title, "files": digests}, indent=1).encode() + b"\n"
        add(MANIFEST, manifest)
        if key:
            add(SEAL, b64encode(key.sign(_seal_text(manifest))) + b"\n")
    return content.getvalue()


class DamagedPackError(Exception):
    def __init__(self, *faults: Fault) -> None:
        self.faults = faults


class Pack:
    """Reads a pack in memory, and gives out only what its manifest vouches for. Raises DamagedPackError."""

    def __init__(self, content: bytes, place: str) -> None:
        try:
            self._archive = ZipFile(BytesIO(content))
        except Exception:  # Damaged bytes can fail anywhere in the reader.
            raise DamagedPackError(
                Fault("the pack", "it was altered or cut short: it no longer reads")
            ) from None
        members = [
            member for member in self._archive.infolist() if member.file_size or member.filename[-1:] != "/"
        ]
        sizes, self._names = [member.file_size for member in members], [member.filename for member in members]
        if MANIFEST not in self._names:
            remedy = "Give a file that `fxfix evidence pack` wrote."
            raise InputError(f"this is not an evidence pack: it has no {MANIFEST}", remedy, place)
        if len(sizes) > _MOST_MEMBERS or max(sizes) > LARGEST_FILE or sum(sizes) > MOST_UNPACKED_BYTES:
            raise _too_large(place)
        self._manifest = self._unpacked(MANIFEST)
        self.title, self._digests = _stated(self._manifest)
        self.rates = [name for name in self._digests if name.startswith(RATES)]
        self.is_sealed = SEAL in self._names
        if faults := list(self._listing_faults()):
            raise DamagedPackError(*faults)
        for name in self._digests.keys() - self.rates:
            self.read(name)

    def read(self, name: str) -> bytes:
        if sha256(data := self._unpacked(name)).hexdigest() != self._digests[name]:
            raise DamagedPackError(Fault(name, "it was altered: it does not match the manifest"))
        return data

    def is_sealed_by(self, key: bytes) -> bool:
        try:
            return is_signed(_seal_text(self._manifest), b64decode(self._unpacked(SEAL)), key)
        except ValueError:
            return False

    def _listing_faults(self) -> Iterator[Fault]:
        if len(present := set(self._names)) != len(self._names):
            yield Fault("the pack", "it holds two files of one name")
        for name in sorted(present - {MANIFEST, SEAL, *self._digests}):
            yield Fault(name, "it was added: the manifest does not list it")
        for name in sorted({CHECKPOINT, REPORT, *self._digests} - present):
            yield Fault(name, "it was taken out of the pack")
        if not self.rates:
            yield Fault(MANIFEST, "it lists no rate")

    def _unpacked(self, name: str) -> bytes:
        try:
            with self._archive.open(name) as member:
                return member.read(LARGEST_FILE)
        except Exception:  # As above.
            raise DamagedPackError(Fault(name, "it was altered: it no longer unpacks")) from None


def _stated(manifest: bytes) -> tuple[str, dict[str, str]]:
    try:
        fields = json.loads(manifest)
    except (ValueError, RecursionError):
        fields = None
    match fields:
        case {"format": stated, "title": str(title), "files": dict(digests)} if stated == FORMAT:
            return title, digests
    raise DamagedPackError(Fault(MANIFEST, f"it is not a manifest in the format {FORMAT}"))


def _seal_text(manifest: bytes) -> bytes:
    return f"fxfix evidence pack\n{sha256(manifest).hexdigest()}\n".encode()


def _too_large(place: str) -> InputError:
    cause = f"a pack may hold {MOST_RATES:,} rates and 256 MiB at most, and no file of over 32 MiB"
    return InputError(cause, "Make packs of shorter periods, or of fewer pairs.", place)
