"""Contributors: how well they quote, and whether their quotes count."""

from collections.abc import Sequence

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.tickers import Names, names_of, requests_of
from fxfix.adapters.arguments.times import When, period_of, span_us
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.domain.composites.oversight import judge
from fxfix.domain.events.contributors import (
    CONTRIBUTORS,
    ContributorJudged,
    ContributorReadmitted,
    ContributorSuspended,
)
from fxfix.domain.people import require_name_and_reason
from fxfix.projections.contributors.records import Judgement, Score, Standing, judgement_of, scores, standings
from fxfix.projections.contributors.table import pairs_quoted
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.instruments import TENORS, VEHICLE, Pair, parse_tenor, tenor_order
from fxfix.rules.schedule import US_PER_SECOND, Schedule
from fxfix.rules.wording import some
from fxfix.tabular import Records

__all__ = ["Contributors", "Judgement", "Score", "Standing"]


@frozen
class Contributors:
    _application: Application

    def scores(
        self, *pairs: Names, start: When | None = None, end: When | None = None, tenor: str | None = None
    ) -> Records[Score]:
        """Scores every contributor, suspended or not. With no `start`, over each pair's last 24 hours."""
        period_of(start, end)
        tenor = None if tenor is None else parse_tenor(tenor)
        start_ns = None if start is None else span_us(start)[0] * 1000
        end_ns = None if end is None else (span_us(end)[1] + 1) * 1000
        found = Records((), Score)
        with self._application.reading() as transaction:
            wanted = _wanted(transaction, names_of(pairs))
            settings = transaction.rules.latest().book.settings.get("forward_tenors", ())
            known = sorted(set(TENORS).union(*(setting.value for setting in settings)), key=tenor_order)
            for done, (pair, tenors) in enumerate(wanted.items(), 1):
                names = [name for name in known if tenor in (None, name) and tenors & {None, name}]
                found += scores(transaction, pair, names, start_ns, end_ns)
                self._application.progress("Scoring", done, len(wanted))
        return found

    def standings(self, at: When | None = None) -> Records[Standing]:
        """Everyone who has quoted or been judged, as they stand for a fix time. By default, now."""
        fix_time = (self._application.clock() if at is None else span_us(at)[1]) // US_PER_SECOND
        with self._application.reading() as transaction:
            return Records(standings(transaction, fix_time), Standing)

    def history(self) -> Records[Judgement]:
        with self._application.reading() as transaction:
            return Records(
                map(judgement_of, transaction.log.read(CONTRIBUTORS, ContributorJudged)), Judgement
            )

    def suspend(
        self, name: str, *, by: str, reason: str, currency: str | None = None, effective: When | None = None
    ) -> Judgement:
        """Leaves a contributor's quotes out of windows that close from now on. They are still recorded.

        `effective` is the first fix time affected. A name that has not quoted yet can be suspended.
        """
        return self._judge(ContributorSuspended, name, by, reason, currency, effective)

    def readmit(
        self, name: str, *, by: str, reason: str, currency: str | None = None, effective: When | None = None
    ) -> Judgement:
        return self._judge(ContributorReadmitted, name, by, reason, currency, effective)

    def _judge(
        self,
        kind: type[ContributorJudged],
        name: str,
        by: str,
        reason: str,
        currency: str | None,
        effective: When | None,
    ) -> Judgement:
        if not (name := " ".join(name.split())):  # As the names in tick files are read.
            raise InputError("the contributor's name is empty", "Write it as the tick files do.")
        require_name_and_reason("a judgement", by, reason)
        currency = None if currency is None else currency.strip().upper()
        if currency == VEHICLE:
            raise InputError(f"every rate is against {VEHICLE}", "Name the other currency, or none for all.")
        first = None if effective is None else period_of(effective, None).first
        if currency is not None and not self._application.store.exists():
            RuleBook.bundled().require(currency)
        with self._application.writing(create=kind is ContributorSuspended) as transaction:
            if currency is not None:
                _book(transaction).require(currency)
            if first is not None:
                book = transaction.rules.at(first).book if transaction.rules.adoptions else RuleBook.bundled()
                first = Schedule(book, InstalledAlmanac(book)).following(first - 1, currency)
            judgement = kind(name, by.strip(), reason.strip(), currency, first)
            return judgement_of(judge(transaction.log, judgement))


def _book(transaction: Transaction) -> RuleBook:
    return transaction.rules.latest().book if transaction.rules.adoptions else RuleBook.bundled()


def _wanted(transaction: Transaction, names: Sequence[str]) -> dict[Pair, set[str | None]]:
    """Maps each pair to the tenors asked for. None stands for every tenor."""
    quoted = {pair for pairs in pairs_quoted(transaction.sql).values() for pair in pairs}
    if not names:
        return {pair: {None} for pair in sorted(quoted)}
    book = _book(transaction)
    wanted: dict[Pair, set[str | None]] = {}
    for request in requests_of(names, lambda code: book.pair(code, VEHICLE)):
        if request.pair not in quoted:
            remedy = f"Use one of {some(quoted)}." if quoted else "Load ticks with a contributor column."
            raise NotFoundError(f"no contributor has quoted {request.pair}", remedy)
        wanted.setdefault(request.pair, set()).add(request.tenor)
    return wanted
