"""What an event says about its ticks without unpacking them."""

from attrs import frozen

from fxfix.rules.instruments import Pair


@frozen
class Series:
    """One tenor's run of rows within a batch."""

    tenor: str
    count: int
    places: int
    whole_digits: int
    """Of the largest price, before the decimal point."""


@frozen
class TickBatch:
    pair: Pair
    first_ns: int
    last_ns: int
    series: tuple[Series, ...]
    columns: bytes
    contributors: tuple[str, ...] = ()

    @property
    def count(self) -> int:
        return sum(series.count for series in self.series)
