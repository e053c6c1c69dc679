"""Results that show as a table, in a notebook or in print, and turn into frames."""

from collections.abc import Iterable, Sequence
from typing import TYPE_CHECKING, Any, Generic, Self, SupportsIndex, TypeVar, overload

from fxfix.adapters.exports.frames import Column, Prices, columns_of_records, pandas_frame, polars_frame
from fxfix.adapters.presentation.cells import printable
from fxfix.adapters.presentation.notebook import ROWS_AT_EACH_END, block, paragraph, plain_table, table

if TYPE_CHECKING:
    import polars

T = TypeVar("T")


class Tabular:
    """A result with rows."""

    __slots__ = ()

    def _records(self) -> tuple[type | None, Sequence[object]]:
        """The class of the rows, and the rows."""
        raise NotImplementedError

    def _columns(self) -> dict[str, Column]:
        return columns_of_records(*self._records())

    def _shown(self, columns: dict[str, Sequence[Any]]) -> dict[str, Sequence[Any]]:
        """The columns as a notebook shows them."""
        return columns

    def to_polars(self, *, prices: Prices = "decimal") -> "polars.DataFrame":
        """Prices are decimals at the scale of each column's finest. `prices="float"` suits a plot."""
        return polars_frame(self._columns(), prices)

    def to_pandas(self, *, prices: Prices = "decimal") -> Any:
        """Prices are `Decimal` objects. `prices="float"` suits a plot."""
        return pandas_frame(self._columns(), prices)

    def _ends(self) -> tuple[dict[str, Sequence[Any]], int, tuple[str, ...]]:
        """The columns to show, with only the ends of a long result; the count of rows; and any notes."""
        kind, rows = self._records()
        is_long = len(rows) > 3 * ROWS_AT_EACH_END
        shown = [*rows[:ROWS_AT_EACH_END], *rows[-ROWS_AT_EACH_END:]] if is_long else rows
        columns = {name: column.values for name, column in columns_of_records(kind, shown).items()}
        notes = (*getattr(self, "notices", ()), *getattr(self, "warnings", ()))
        return self._shown(columns), len(rows), notes

    def _repr_html_(self) -> str:
        columns, count, notes = self._ends()
        return block(table(columns, count), *map(paragraph, notes))

    def __str__(self) -> str:
        columns, count, notes = self._ends()
        return "\n".join([*plain_table(columns, count), *map(printable, notes)])


class _OfOneClass(Tabular, Generic[T]):
    """Makes a list or a tuple of records a table, and each slice of it too. `_kind` is their class."""

    _kind: type | None = None

    def _records(self: Any) -> tuple[type | None, Sequence[object]]:
        return self._kind or (type(self[0]) if self else None), self

    @overload
    def __getitem__(self, index: SupportsIndex) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> Self: ...
    def __getitem__(self: Any, index: SupportsIndex | slice) -> Any:
        found = super().__getitem__(index)  # type: ignore[misc]
        return type(self)(found, self._kind) if isinstance(index, slice) else found


class Records(_OfOneClass[T], list[T]):
    """A list of records of one class. A slice, a copy or a sum is one too.

    `kind` is that class, which gives even an empty list its columns.
    """

    def __init__(self, records: Iterable[T] = (), kind: type[T] | None = None) -> None:
        super().__init__(records)
        self._kind = kind or self._kind or getattr(records, "_kind", None)

    def __add__(self, other: list[Any]) -> Self:  # type: ignore[override]
        return type(self)(super().__add__(other), self._kind)

    def copy(self) -> Self:
        return self[:]


class FrozenRecords(_OfOneClass[T], tuple[T, ...]):
    """`Records` as a tuple, for the results that the first release gave as tuples."""

    def __new__(cls, records: Iterable[T] = (), kind: type[T] | None = None) -> Self:
        made = super().__new__(cls, records)
        made._kind = kind
        return made
