"""Currency indices from files alone. Those of a ledger are at `Ledger.indices`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import UTC, date, datetime
from decimal import Decimal
from typing import overload

from attrs import field, frozen

from fxfix.adapters.arguments.indices import Figure, File, days_of, index_name, level_of, optional_day
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.arguments.tickers import names_interest_return
from fxfix.adapters.arguments.times import When
from fxfix.adapters.presentation.charts import svg_file
from fxfix.adapters.presentation.index_charts import index_charts
from fxfix.adapters.user_files.rule_files import Rules, bundled_with
from fxfix.domain.indices import reports
from fxfix.domain.indices.backtest import backtest
from fxfix.domain.indices.basket import IndexRules, Removal
from fxfix.domain.indices.interest import QuotedKind
from fxfix.domain.indices.rebalance import Rebalance, next_rebalance_year, rebalance
from fxfix.domain.indices.reports import Contribution, IndexLevel
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.tabular import FrozenRecords, Records, Tabular


def _as_records(levels: Iterable[IndexLevel]) -> FrozenRecords[IndexLevel]:
    return FrozenRecords(levels, IndexLevel)


@frozen
class IndexLevels(Tabular):
    """Levels in order of date, with what a reader should know about them."""

    index: str
    levels: FrozenRecords[IndexLevel] = field(converter=_as_records)
    notices: tuple[str, ...]

    def __iter__(self) -> Iterator[IndexLevel]:
        return iter(self.levels)

    def __len__(self) -> int:
        return len(self.levels)

    @overload
    def __getitem__(self, index: int) -> IndexLevel: ...
    @overload
    def __getitem__(self, index: slice) -> FrozenRecords[IndexLevel]: ...
    def __getitem__(self, index: int | slice) -> IndexLevel | FrozenRecords[IndexLevel]:
        return self.levels[index]

    def _records(self) -> tuple[type, Sequence[IndexLevel]]:
        return IndexLevel, self.levels

    def contributions(self) -> Records[Contribution]:
        return Records(reports.contributions([level.working for level in self.levels]), Contribution)

    def chart(self) -> str:
        """The text of an SVG file."""
        return svg_file(*index_charts(self.index, self.levels, self.contributions()))


def backtest_index(
    name: str,
    closes: File,
    base: Figure | None = None,
    *,
    start: When | None = None,
    end: When | None = None,
    funds: File | None = None,
    deposits: File | None = None,
    remove: Mapping[str, When | None] | None = None,
    rules: Rules = (),
    day_first: bool | None = None,
) -> IndexLevels:
    """An index over a file of daily closes. `remove` gives each member to leave out, and from when."""
    from fxfix.adapters.user_files.daily_files import read_closes
    from fxfix.adapters.user_files.index_files import read_interest

    book, (_, last) = bundled_with(rules), days_of(start, end)
    index = IndexRules(book, index_name(name, book))
    level = index.definition.base_level if base is None else level_of("base", base)
    members = index.currencies()
    stand_ins = {index.member_terms(code, date.max).index_stand_in or code for code in members}
    rows, notices = read_closes(path_of(closes), {index.underlying, *members, *stand_ins}, day_first)
    removals: list[Removal] = []
    for code, when in (remove or {}).items():
        removal = Removal(code.strip().upper(), optional_day(when))
        if removal.currency not in members:
            raise InputError(f"{code} is never a member of the {index.name} index", "Check `remove=`.")
        removals.append(removal)
    interest: dict[tuple[QuotedKind, str], dict[date, Decimal]] = {}
    sources: tuple[tuple[QuotedKind, File | None, str | None], ...] = (
        ("funds", funds, index.underlying),
        ("deposit", deposits, None),
    )
    for kind, path, currency in sources:
        if path is not None:
            rates, said = read_interest(path_of(path), book, currency, day_first)
            interest |= {(kind, code): by_day for code, by_day in rates.items()}
            notices += said
    result = backtest(
        IndexRules(book, index.name, removals), rows, level, interest, optional_day(start), last
    )
    notices += [*result.notices, *reports.caveats(result.levels)]
    if interest and (stop := reports.why_no_total(result.levels)):
        notices.append(stop)
    if not interest and names_interest_return(name):
        notices.append(f"These are price levels. {name} needs interest rates: add `funds=` and `deposits=`.")
    return IndexLevels(
        index.name, tuple(IndexLevel.of(index.name, one) for one in result.levels), tuple(notices)
    )


def rebalance_index(
    name: str, trade: File, liquidity: File, year: int | None = None, *, rules: Rules = ()
) -> Rebalance:
    """New weights from two tables. `year` is that in which they first apply, by default the next."""
    from fxfix.adapters.user_files.index_files import read_shares

    book = bundled_with(rules)
    index = IndexRules(book, index_name(name, book))
    if year is None:
        year = next_rebalance_year(index, datetime.now(UTC).date())
    whole_number("year", year, 1971, 2198)
    (by_trade, _), (by_liquidity, _) = (read_shares(path_of(path), book) for path in (trade, liquidity))
    result = rebalance(index, by_trade, by_liquidity, year)
    book.overlaid([RuleDocument("the new weights", result.overlay())])
    return result
