"""Compares the ledger with someone else's fixings."""

from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal

from attrs import frozen

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.times import fix_time_of
from fxfix.adapters.user_files.tables import Row, read_table
from fxfix.domain.prices import to_places
from fxfix.domain.unit_of_work import Progress
from fxfix.projections.fixings.published import Published
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair, parse_tenor
from fxfix.rules.wording import counted
from fxfix.tabular import Tabular

_COLUMNS: Final = {
    "fix_time": ("time", "timestamp", "datetime", "date time", "fixing time"),
    "pair": ("symbol", "instrument", "currency pair", "ccy pair"),
    "mid": ("rate", "price", "fixing", "value"),
}


@frozen
class Comparison:
    fix_time: datetime
    pair: str
    tenor: str
    theirs: Decimal
    ours: Decimal | None
    difference: Decimal | None
    """The ledger's mid minus the file's."""
    pips: Decimal | None
    """The difference in units of the last published place of the spot bid."""
    result: Literal["equal", "within", "differs", "missing"]


@frozen
class Reconciliation(Tabular):
    comparisons: tuple[Comparison, ...]
    notices: tuple[str, ...]

    def _records(self) -> tuple[type, tuple[Comparison, ...]]:
        return Comparison, self.comparisons

    @property
    def ok(self) -> bool:
        return all(comparison.result in ("equal", "within") for comparison in self.comparisons)


def reconcile(
    transaction: Transaction,
    source: object,
    tolerance_pips: Decimal,
    tz: str | None,
    day_first: bool | None,
    progress: Progress,
) -> Reconciliation:
    if tolerance_pips < 0:
        raise InputError("the tolerance must be zero or more", "Give a number of pips, such as 0.5.")
    table = read_table(source, _COLUMNS, ["tenor"], day_first=day_first, tz=tz)
    published, comparisons = Published(transaction), []
    for done, row in enumerate(table, 1):
        if row.text("mid"):
            comparisons.append(_compare(published, row, Fraction(tolerance_pips)))
        progress("Reconciling", done, len(table))
    if not comparisons:
        raise InputError("it holds no fixings", "Give rows of fix_time, pair and mid.", table.name)
    empty = len(table) - len(comparisons)
    notice = f"{table.name}: Passed over {counted(empty, 'row')} with no mid."
    return Reconciliation(tuple(comparisons), (*table.notices, *[notice] * bool(empty)))


def _compare(published: Published, row: Row, tolerance: Fraction) -> Comparison:
    when, pair, theirs = row.instant("fix_time"), row.pair("pair"), row.decimal("mid")
    try:
        fix_time, tenor = fix_time_of(when), parse_tenor(row.text("tenor"))
    except InputError as error:
        raise InputError(error.cause, error.remedy, row.place) from None
    found = published.pair(pair, fix_time, tenor)
    if not found or (ours := found[0].rate.mid) is None:
        return Comparison(when, str(pair), tenor, theirs, None, None, None, "missing")
    gap = Fraction(ours) - Fraction(theirs)
    pips = gap * 10 ** _spot_places(published, pair, fix_time)
    places = max(-int(ours.as_tuple().exponent), -int(theirs.as_tuple().exponent))
    result: Literal["equal", "within", "differs"] = (
        "equal" if not gap else "within" if abs(pips) <= tolerance else "differs"
    )
    return Comparison(
        when, str(pair), tenor, theirs, ours, to_places(gap, places), to_places(pips, 2), result
    )


def _spot_places(published: Published, pair: Pair, fix_time: int) -> int:
    prices = [
        revision.rate.price
        for revision in published.pair(pair, fix_time, SPOT) or published.pair(pair, fix_time)
    ]
    return next(price.places for price in prices if price)
