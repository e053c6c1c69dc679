"""Checks what stands between the stored rows and a reader: indexes, triggers, views and definitions."""

from collections.abc import Iterator
from typing import Final

from fxfix.adapters.integrity.faults import Fault
from fxfix.adapters.integrity.projection_check import unbuilt
from fxfix.adapters.store.database import Connection
from fxfix.adapters.store.formats import FORMAT_TABLE
from fxfix.adapters.store.projecting import TRACKING
from fxfix.adapters.store.tree import NODES
from fxfix.projections.catalogue import all_projections

_MEND: Final = "run `fxfix rebuild` or, if the fault stays, `fxfix backup`, and verify and use the copy"


def structure_faults(connection: Connection) -> Iterator[Fault]:
    passed_over = unbuilt(connection)
    tables = [FORMAT_TABLE, TRACKING, NODES]
    tables += (table for one in all_projections() if one.name not in passed_over for table in one.tables)
    found, expected, optional = connection.structure(tables)
    # The checks of the projections and of the tree report a table that is missing.
    absent = {table.name for table in tables} - connection.table_names()
    for part in sorted({*found, *expected}):
        place = " ".join(part)
        if part not in expected:
            yield Fault(place, "fxfix did not make it, and it can change what is read or written; drop it")
        elif part in found and found[part] != expected[part]:
            yield Fault(place, f"it was altered, and is now: {' '.join(found[part].split())[:300]}; {_MEND}")
        elif part not in found and part.kind == "trigger":
            yield Fault(place, "this guard against changing events is missing; run `fxfix rebuild`")
        elif part not in found and part not in optional and part.name.removesuffix("_pkey") not in absent:
            yield Fault(place, f"it is missing; {_MEND}")
    for cause in connection.index_faults(tables):
        yield Fault("the indexes", f"{cause}; {_MEND}")
