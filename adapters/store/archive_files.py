"""An archive: an SQLite file of the payloads that a ledger has moved out, by position."""

import os
import sqlite3
from collections.abc import Iterable, Iterator
from contextlib import closing, contextmanager
from pathlib import Path, PureWindowsPath
from typing import Final

from fxfix.rules.errors import LedgerError

FOLDERS_VARIABLE: Final = "FXFIX_ARCHIVES"


def find_archive(recorded_path: str) -> Path | None:
    """By its name in the folders that the environment lists, or else where it was made."""
    name = PureWindowsPath(recorded_path).name  # This takes either slash for a separator.
    folders = filter(None, os.environ.get(FOLDERS_VARIABLE, "").split(os.pathsep))
    places = (*(Path(folder, name).expanduser() for folder in folders), Path(recorded_path))
    return next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113  It never raises.


def write_archive(path: Path, payloads: Iterable[tuple[int, bytes]]) -> None:
    with _opened(path, "rw") as archive:
        archive.execute("PRAGMA journal_mode = OFF")
        archive.execute("CREATE TABLE payloads (position INTEGER PRIMARY KEY, payload BLOB NOT NULL)")
        archive.executemany("INSERT INTO payloads VALUES (?, ?)", payloads)
        archive.commit()


def read_archive(path: Path) -> Iterator[tuple[int, bytes]]:
    with _opened(path, "ro") as archive:
        yield from archive.execute("SELECT position, payload FROM payloads ORDER BY position")


def read_payload(path: Path, position: int) -> bytes:
    """Empty if the archive lacks it."""
    with _opened(path, "ro") as archive:
        found = archive.execute("SELECT payload FROM payloads WHERE position = ?", (position,)).fetchone()
    return found[0] if found and isinstance(found[0], bytes) else b""


@contextmanager
def _opened(path: Path, mode: str) -> Iterator[sqlite3.Connection]:
    try:
        with closing(sqlite3.connect(f"{path.absolute().as_uri()}?mode={mode}", uri=True)) as archive:
            yield archive
    except sqlite3.Error as error:
        raise LedgerError(f"the archive failed: {error}", "Check the file and its disk.", str(path)) from None
