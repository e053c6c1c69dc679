"""Zip and tar archives, and gzip, zstd, bzip2 and xz packing, told by their first bytes."""

import re
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from importlib import import_module
from pathlib import PurePosixPath
from typing import TYPE_CHECKING, Final

from attrs import evolve

from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.tick_files import limits
from fxfix.adapters.tick_files.files import File, Stream, too_large
from fxfix.rules.errors import FxfixError, InputError

if TYPE_CHECKING:
    from zipfile import ZipFile, ZipInfo

_PACKINGS: Final = {
    "gzip": re.compile(rb"\x1f\x8b"),
    "zstandard": re.compile(rb"\x28\xb5\x2f\xfd|[\x50-\x5f]\x2a\x4d\x18"),
    "bz2": re.compile(rb"BZh\d"),
    "lzma": re.compile(rb"\xfd7zXZ\0"),
}
ZIP: Final = (b"PK\x03\x04", b"PK\x05\x06")
_DOCUMENT_PARTS: Final = {"[Content_Types].xml", "xl/workbook.xml", "content.xml"}
_ZSTD_STEP_BYTES: Final = 1024
"""Packed bytes fed to zstd at a time. It cannot bound its output, but expands at most 32,768 times."""


@contextmanager
def damage_reported(name: str, what: str) -> Iterator[None]:
    """Turns whatever a library raises for a damaged file into an InputError that names the file."""
    try:
        yield
    except (FxfixError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:  # A panic in a Rust library is no Exception.
        reason = printable((str(error).splitlines() or [type(error).__name__])[0][:200])
        raise InputError(
            f"the {what} is damaged, cut short or locked ({reason})", "Fetch or save it again.", name
        ) from error


def check_expansion(name: str, packed: int, unpacked: int) -> None:
    if unpacked > limits.UNPACKED_BYTES:
        raise too_large(name, limits.UNPACKED_BYTES)
    if unpacked > max(limits.EXPANSION_FREE_BYTES, packed * limits.EXPANSION):
        raise InputError(
            f"it unpacks to more than the limit of {limits.EXPANSION} times its size",
            "If it is sound, unpack it first.",
            name,
        )


class _Counted:
    def __init__(self, stream: Stream) -> None:
        self._stream, self.count = stream, 0

    def read(self, size: int, /) -> bytes:
        data = self._stream.read(size)
        self.count += len(data)
        return data


class _Unpacking:
    def __init__(self, stream: Stream, name: str, packed_bytes: Callable[[], int]) -> None:
        self._stream, self._name, self._packed_bytes = _Counted(stream), name, packed_bytes

    def read(self, size: int, /) -> bytes:
        with damage_reported(self._name, "packed file"):
            data = self._stream.read(size)
        check_expansion(self._name, self._packed_bytes(), self._stream.count)
        return data


class _Zstd:
    """Unpacks zstd, and notices a file that is cut short, which the library's own reader does not."""

    def __init__(self, stream: Stream) -> None:
        self._stream, self._ready = stream, bytearray()
        self._new_frame = import_module("zstandard").ZstdDecompressor().decompressobj
        self._frame = self._new_frame()

    def read(self, size: int, /) -> bytes:
        while len(self._ready) < size:
            packed = (self._frame.eof and self._frame.unused_data) or self._stream.read(_ZSTD_STEP_BYTES)
            if not packed and self._frame.eof:
                break
            if not packed:
                raise EOFError("it ends too early")
            if self._frame.eof:
                self._frame = self._new_frame()
            self._ready += self._frame.decompress(packed)
        data = bytes(self._ready[:size])
        del self._ready[:size]
        return data


@contextmanager
def _open_packed(file: File, packing: str) -> Iterator[Stream]:
    with file.open() as stream:
        packed = _Counted(stream)
        plain = _Zstd(packed) if packing == "zstandard" else import_module(packing).open(packed)
        # The second bound is for a packed file inside another, whose two layers must not multiply.
        yield _Unpacking(plain, file.name, lambda: min(packed.count, file.size))


@contextmanager
def _open_member(open_stream: Callable[[], Stream | None], member: File) -> Iterator[Stream]:
    with damage_reported(member.name, "archive"):
        stream = open_stream()
    assert stream is not None
    yield _Unpacking(stream, member.name, lambda: member.size)


def _member(archive: File, inner: str, size: int, open_stream: Callable[[], Stream | None]) -> File:
    path = PurePosixPath(inner.replace("\\", "/").encode(errors="replace").decode())
    member = File(
        f"{archive.name}/{path}",
        archive.open,
        size,
        (*archive.folders, *path.parent.parts),
        (*archive.names, path.name),
        is_found=True,
    )
    return evolve(member, open=partial(_open_member, open_stream, member))


def open_zip(file: File) -> "ZipFile":
    from zipfile import ZipFile

    assert file.path
    with damage_reported(file.name, "zip file"):
        return ZipFile(file.path)


def _zip_members(file: File, archive: "ZipFile") -> list[File]:
    entries: list[ZipInfo] = [entry for entry in archive.infolist() if entry.filename and not entry.is_dir()]
    # Members may share their packed bytes, so the whole is checked as well as each of them.
    check_expansion(file.name, file.size, sum(entry.file_size for entry in entries))
    return [
        _member(file, entry.filename, entry.compress_size, partial(archive.open, entry))
        for entry in sorted(entries, key=lambda entry: entry.filename)
    ]


def _tar_members(file: File) -> list[File]:
    import tarfile

    with damage_reported(file.name, "tar file"):
        archive = tarfile.TarFile(file.path)
        entries = sorted((entry for entry in archive if entry.isfile()), key=lambda entry: entry.name)
    return [_member(file, entry.name, entry.size, partial(archive.extractfile, entry)) for entry in entries]


def unpacked(file: File, depth: int = 0) -> Iterator[File]:
    """The plain files inside this one, or itself."""
    head = file.head()
    packing = next((name for name, signature in _PACKINGS.items() if signature.match(head)), None)
    if packing:
        inner = [evolve(file, open=partial(_open_packed, file, packing), path=None)]
    elif head.startswith(ZIP):
        file = evolve(file.on_disk(), size=file.size)
        archive = open_zip(file)
        if not _DOCUMENT_PARTS.isdisjoint(archive.namelist()):
            archive.close()
            yield file
            return
        inner = _zip_members(file, archive)
    elif head[257:262] == b"ustar":
        inner = _tar_members(file := file.on_disk())
    else:
        yield file
        return
    if depth == limits.NESTING:
        raise InputError(
            f"it is packed more than {limits.NESTING} layers deep", "Unpack it first.", file.name
        )
    for member in inner:
        yield from unpacked(member, depth + 1)
