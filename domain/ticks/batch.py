"""A batch of one pair's ticks as an event holds it: an outline that is quick to read, and packed columns."""

from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, Final, NoReturn, Protocol

from attrs import frozen

from fxfix.rules.errors import LedgerError
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND, iso

if TYPE_CHECKING:
    from fxfix.domain.ticks.columns import TickColumns


class PackedColumns(Protocol):
    """A batch's columns in whatever form they are kept. Empty, and so false, once they are archived."""

    def unpack(self, counts: Sequence[int], following: Sequence[Any] = ()) -> "TickColumns":
        """Its rows, and then those of `following` columns. `counts` says how many each has."""


@frozen
class Series:
    """One tenor's run of rows within a batch, in time order."""

    tenor: str
    count: int
    places: int
    whole_digits: int
    """The digits of the largest price, before the decimal point."""


@frozen
class TickBatch:
    pair: Pair
    first_ns: int
    last_ns: int
    series: tuple[Series, ...]
    columns: PackedColumns
    contributors: tuple[str, ...] = ()
    trades: bool = False
    """True for a batch of trades. No batch holds both trades and quotes."""

    @property
    def count(self) -> int:
        return sum([series.count for series in self.series])

    @property
    def has_dealers_quotes(self) -> bool:
        return bool(self.contributors) and not self.trades

    @property
    def is_stored(self) -> bool:
        """Whether its columns are at hand as the log keeps them. Such batches can be unpacked together."""
        return isinstance(self.columns, bytes) and bool(self.columns)

    def unpack(self, *following: "TickBatch") -> "TickColumns":
        """Its rows, and then those of any `following` batches."""
        if not self.columns:
            since = iso(self.first_ns // NS_PER_SECOND)
            raise LedgerError(
                f"the {self.pair} ticks from {since} are in an archive not at hand",
                "`fxfix archive list` names it. Put it back, or set FXFIX_ARCHIVES to its folder.",
            )
        return self.columns.unpack(
            [one.count for one in (self, *following)], [one.columns for one in following]
        )

    def may_count_in(self, start_ns: int, end_ns: int) -> bool:
        """Whether a window could use any of it. A contributor's earlier quote can still be live in one."""
        return self.first_ns < end_ns and (self.last_ns >= start_ns or self.has_dealers_quotes)

    def count_within(self, edges_ns: Callable[[str], tuple[int, int]]) -> int:
        """How many ticks lie from the first edge up to the second. Each tenor has its own edges."""
        count = start = 0
        time_ns = self.unpack().time_ns
        for series in self.series:
            first, last = time_ns[start : (start := start + series.count)].searchsorted(
                edges_ns(series.tenor)
            )
            count += int(last - first)
        return count

    def outline(self) -> "TickBatch":
        """The batch without its columns: its pair, its span and its counts."""
        return self.with_columns(NO_COLUMNS)

    def with_columns(self, columns: PackedColumns) -> "TickBatch":
        return TickBatch(
            self.pair, self.first_ns, self.last_ns, self.series, columns, self.contributors, self.trades
        )


class _NoColumns(bytes):
    def unpack(self, counts: Sequence[int], following: Sequence[Any] = ()) -> NoReturn:
        raise TypeError("an outline has no ticks")


NO_COLUMNS: Final[PackedColumns] = _NoColumns()
