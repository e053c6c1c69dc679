"""A ledger's format: the number that tells a release whether it can read every event in the log."""

from typing import Final

from fxfix.adapters.store.database import Connection
from fxfix.projections.projection import Table
from fxfix.rules.errors import LedgerError

FORMAT: Final = 2
"""The first release after a new topic or field raises it, since older releases cannot decode those."""

FORMAT_TABLE: Final = Table("ledger_format", {"version": "integer"}, key=("version",))

_FORMAT_1: Final = """
    alert-raised.1 case-approved.1 case-proposed.1 case-rejected.1 case-reviewed.1 checkpoint-made.1
    clock-year-recorded.1 complaint-examined.1 complaint-linked.1 complaint-received.1
    contributor-readmitted.1 contributor-suspended.1 currency-ceased.1 fixing-carried-forward.1
    fixing-derived.1 fixing-published.1 fixing-restated.1 gap-left.1 holiday-year-recorded.1
    index-level-completed.1 index-level-recorded.1 index-level-restated.1 index-member-removed.1
    index-rate-escalated.1 index-started.1 interest-imported.1 interest-recorded.1 notice-issued.1
    rules-adopted.1 signing-key-adopted.1 source-read.1 ticks-archived.1 ticks-recorded.1
    token-created.1 token-revoked.1 window-closed.1 window-corrected.1
"""
OLDER_TOPICS: Final = {1: frozenset(_FORMAT_1.split())}
"""All that a log of each older format can hold. Nobody need search it for any other topic."""


def format_of(connection: Connection, tables: set[str], place: str) -> int | None:
    """None for an empty database. Raises for one that is no ledger, or that a later release wrote."""
    if not tables:
        return None
    if not {FORMAT_TABLE.name, "stored_events"} <= tables:
        raise LedgerError("this database is not a ledger", "Check `location=`.", place)
    ((found,),) = connection.rows("SELECT MAX(version) FROM ledger_format")
    if found != FORMAT and found not in OLDER_TOPICS:
        cause = f"the ledger has format {found}, and this release reads formats up to {FORMAT}"
        raise LedgerError(cause, "Install a newer fxfix.", place)
    return int(found)


def create_ledger(connection: Connection, stored_format: int = FORMAT) -> None:
    connection.create_log()
    connection.create_table(FORMAT_TABLE)
    FORMAT_TABLE.insert(connection, [(stored_format,)])


def upgrade(connection: Connection) -> None:
    """Every event of an older format is one of this format too, so only the number changes."""
    connection.run("UPDATE ledger_format SET version = ?", FORMAT)
