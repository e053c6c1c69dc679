"""Chooses the database that a ledger's location names."""

from os import PathLike, fspath

from fxfix.adapters.extras import needing_extra
from fxfix.adapters.store.database import Database
from fxfix.adapters.store.memory import IN_MEMORY, MemoryDatabase
from fxfix.adapters.store.sqlite import SqliteDatabase


def database_at(location: str | PathLike[str], *, read_only: bool = False) -> Database:
    location = fspath(location)
    if location == IN_MEMORY:
        return MemoryDatabase()
    if not location.strip().lower().startswith(("postgresql://", "postgres://")):
        return SqliteDatabase(location, read_only=read_only)
    with needing_extra("a ledger on PostgreSQL", "postgres"):
        from fxfix.adapters.store.postgres import PostgresDatabase

    return PostgresDatabase(location)
