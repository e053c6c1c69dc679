"""What a projection is: tables that follow from the log, and can be dropped and made again."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from itertools import chain
from typing import Any, Final, Literal, Protocol

from attrs import frozen

from fxfix.domain.log import Event, Recorded

_ROWS_TO_A_STATEMENT: Final = 500


class Sql(Protocol):
    """Statements that both SQLite and PostgreSQL accept, with `?` for each value."""

    def rows(self, statement: str, *values: object) -> list[tuple[Any, ...]]: ...

    def run(self, statement: str, *values: object) -> None: ...

    def run_many(self, statement: str, rows: Iterable[Sequence[object]]) -> None: ...


@frozen
class Table:
    """A projection's table. Columns named `..._us` hold recorded times, which a clock's correction moves."""

    name: str
    columns: dict[str, Literal["integer", "text", "bytes"]]
    key: tuple[str, ...]
    indexes: tuple[tuple[str, ...], ...] = ()

    def definition(self, types: Mapping[str, str]) -> str:
        """The columns and the key, in a database's own names for the three types."""
        columns = ", ".join(f"{name} {types[kind]}" for name, kind in self.columns.items())
        return f"{columns}, PRIMARY KEY ({', '.join(self.key)})"

    def index_statements(self) -> list[str]:
        return [
            f"CREATE INDEX {self.name}_by_{'_'.join(index)} ON {self.name} ({', '.join(index)})"
            for index in self.indexes
        ]

    def insert(self, sql: Sql, rows: Sequence[Sequence[object]]) -> None:
        if rows:
            sql.run_many(f"INSERT INTO {self.name} VALUES ({marks(self.columns)})", rows)

    def upsert(self, sql: Sql, rows: Sequence[Sequence[object]], changes: str) -> None:
        """Inserts rows of distinct keys, many to a statement. Where a key is taken, `changes` are SET."""
        for start in range(0, len(rows), _ROWS_TO_A_STATEMENT):
            page = rows[start : start + _ROWS_TO_A_STATEMENT]
            values = ", ".join([f"({marks(self.columns)})"] * len(page))
            conflict = f"ON CONFLICT ({', '.join(self.key)}) DO UPDATE SET {changes}"
            sql.run(f"INSERT INTO {self.name} VALUES {values} {conflict}", *chain.from_iterable(page))


@frozen
class Projection:
    name: str
    version: int
    """Raise it when the tables or their meaning change. A ledger's next write then rebuilds them."""
    tables: tuple[Table, ...]
    kinds: tuple[type[Event], ...]
    apply: Callable[[Sql, Sequence[Recorded[Any]]], None]
    """Updates the tables from events of `kinds`, in order. How they are split into calls must not matter."""


def listed(values: Iterable[object]) -> str:
    """A table with a row for each value, to select from. Both databases call its column `column1`."""
    return f"(VALUES {', '.join('(?)' for _ in values)}) AS listed"


def marks(values: Iterable[object]) -> str:
    return ", ".join("?" for _ in values)
