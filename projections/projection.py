"""What a projection is: tables that follow from the log, and can be dropped and made again."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, Literal, Protocol

from attrs import frozen

from fxfix.domain.log import Event, Recorded


class Sql(Protocol):
    """Statements that both SQLite and PostgreSQL accept, with `?` for each value."""

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]: ...

    def run(self, statement: str, *values: object) -> None: ...

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None: ...


@frozen
class Table:
    name: str
    columns: dict[str, Literal["integer", "text", "bytes"]]
    key: tuple[str, ...]
    indexes: tuple[tuple[str, ...], ...] = ()

    def insert(self, sql: Sql, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            sql.run_many(f"INSERT INTO {self.name} VALUES ({marks(self.columns)})", rows)


@frozen
class Projection:
    name: str
    version: int
    """Raise it when the tables or their meaning change. Ledgers then rebuild them on opening."""
    tables: tuple[Table, ...]
    kinds: tuple[type[Event], ...]
    apply: Callable[[Sql, Sequence[Recorded[Any]]], None]
    """Takes events of those kinds in the log's order. How they are split into calls must not matter."""


def marks(values: Iterable[object]) -> str:
    return ", ".join("?" for _ in values)
