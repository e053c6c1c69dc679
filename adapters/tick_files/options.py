"""What a user can say about a file that does not say it itself."""

from attrs import frozen


@frozen(kw_only=True)
class ReadOptions:
    pair: str | None = None
    """The pair of a file that has no pair column."""
    tz: str | None = None
    """The clock of the stamps. It overrides the layout's zone and any label in the file."""
    day_first: bool | None = None
    scale: int | None = None
    """What the prices are divided by, such as 100000."""
    columns: str | None = None
    """`time,-,bid,ask` in the file's order, or `time=Stamp,bid=Buy` by heading."""
    layout: str | None = None
    skip_bad_rows: bool = False
    decimal_mark: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    date: str | None = None
    """The day of a file whose rows hold only a time of day."""
    symbols: str | None = None
    """The pairs of the instruments that a file names by an id, such as `4001=EURUSD,4002=USDJPY`."""
