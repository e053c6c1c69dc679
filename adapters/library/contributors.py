"""Contributors: how well they quote, and whether their quotes count."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.tickers import requests_of
from fxfix.adapters.arguments.times import When, period_of, span_us
from fxfix.domain.composites.oversight import judge, scorecards
from fxfix.domain.composites.quality import Scorecard
from fxfix.domain.events.contributors import (
    CONTRIBUTORS,
    ContributorJudged,
    ContributorReadmitted,
    ContributorSuspended,
    suspended,
)
from fxfix.domain.log import Recorded
from fxfix.domain.people import require_name_and_reason
from fxfix.domain.prices import to_places
from fxfix.projections.contributors import pairs_quoted
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.instruments import TENORS, VEHICLE, Pair, parse_tenor
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND, US_PER_SECOND, moment, moment_us
from fxfix.rules.wording import some

_DAY_NS: Final = DAY * NS_PER_SECOND


@frozen
class Score:
    """The last four run from 0 to 100. `score` is the product of the three before it, as shares."""

    pair: str
    tenor: str
    contributor: str
    quotes: int
    per_minute: Decimal
    spikes: int
    faulty: int
    mean_spread: Decimal | None
    updates: Decimal
    soundness: Decimal
    tightness: Decimal
    score: Decimal


@frozen
class Standing:
    contributor: str
    status: Literal["admitted", "suspended", "partly suspended"]
    suspended_for: str
    pairs: tuple[str, ...]
    """Those that it has quoted."""


@frozen
class Judgement:
    recorded_at: datetime
    contributor: str
    currency: str | None
    effective: datetime | None
    before: str
    after: str
    by: str
    reason: str


class Contributors:
    def __init__(self, application: Application) -> None:
        self._application = application

    def scores(
        self, *pairs: str, start: When | None = None, end: When | None = None, tenor: str | None = None
    ) -> list[Score]:
        """Without `start`, for the last 24 hours of each pair's ticks. A suspension hides nobody."""
        period_of(start, end)
        tenor = None if tenor is None else parse_tenor(tenor)
        found: list[Score] = []
        with self._application.reading() as transaction:
            wanted, spans = _wanted(transaction, pairs), transaction.index.tick_spans()
            for done, (pair, tenors) in enumerate(wanted.items(), 1):
                end_ns = spans[pair].last_ns + 1
                if end is not None:
                    end_ns = min(end_ns, (span_us(end)[1] + 1) * 1000)
                start_ns = end_ns - _DAY_NS if start is None else span_us(start)[0] * 1000
                cards = scorecards(transaction, pair, max(start_ns, spans[pair].first_ns), end_ns)
                for name in TENORS:
                    if name in cards and tenor in (None, name) and tenors & {None, name}:
                        found += _scores(pair, name, cards[name])
                self._application.progress("Scoring", done, len(wanted))
        return found

    def standings(self, at: When | None = None) -> list[Standing]:
        """Everyone who has quoted or been judged, as they stand for a fix time. By default, now."""
        fix_time = (self._application.clock() if at is None else span_us(at)[1]) // US_PER_SECOND
        with self._application.reading() as transaction:
            quoted = pairs_quoted(transaction.sql)
            judgements = [entry.event for entry in transaction.log.read(CONTRIBUTORS, ContributorJudged)]
        names = sorted({*quoted, *(judgement.contributor for judgement in judgements)})
        scopes = {"", *(judgement.currency or "" for judgement in judgements)}
        barred = {scope: suspended(judgements, scope, fix_time) for scope in sorted(scopes)}
        return [_standing(name, barred, quoted.get(name, ())) for name in names]

    def history(self) -> list[Judgement]:
        with self._application.reading() as transaction:
            return [_judgement(entry) for entry in transaction.log.read(CONTRIBUTORS, ContributorJudged)]

    def suspend(
        self, name: str, *, by: str, reason: str, currency: str | None = None, effective: When | None = None
    ) -> Judgement:
        """Its quotes are still recorded, but count in no window that closes from now on.

        `effective` spares the fix times before it. A name that has not quoted yet can be suspended.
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
        first = None if effective is None else -(-period_of(effective, None).first // HALF_HOUR) * HALF_HOUR
        if currency is not None and not self._application.store.exists():
            RuleBook.bundled().require(currency)
        with self._application.writing(create=kind is ContributorSuspended) as transaction:
            if currency is not None:
                _book(transaction).require(currency)
            judgement = kind(name, by.strip(), reason.strip(), currency, first)
            return _judgement(judge(transaction.log, judgement))


def _book(transaction: Transaction) -> RuleBook:
    return transaction.rules.latest().book if transaction.rules.adoptions else RuleBook.bundled()


def _wanted(transaction: Transaction, names: Sequence[str]) -> dict[Pair, set[str | None]]:
    """The tenors asked for in each pair. None is all of them."""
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


def _scores(pair: Pair, tenor: str, card: Scorecard) -> Iterator[Score]:
    for quality in sorted(card.qualities(), key=lambda quality: -quality.score):
        conduct, spread = quality.conduct, quality.conduct.mean_spread
        yield Score(
            str(pair),
            tenor,
            quality.contributor,
            conduct.quotes,
            to_places(Fraction(conduct.quotes, card.minutes), 1),
            conduct.spikes,
            conduct.faulty,
            None if spread is None else to_places(spread, card.places + 1),
            to_places(100 * quality.updates, 1),
            to_places(100 * quality.soundness, 1),
            to_places(100 * quality.tightness, 1),
            to_places(quality.score, 1),
        )


def _standing(name: str, barred: dict[str, tuple[str, ...]], pairs: Sequence[Pair]) -> Standing:
    """`barred` is by currency, and has under "" the currencies that no judgement names."""
    quoted, generally = tuple(map(str, pairs)), name in barred[""]
    if exceptions := ", ".join(code for code, names in barred.items() if (name in names) != generally):
        return Standing(
            name, "partly suspended", f"all but {exceptions}" if generally else exceptions, quoted
        )
    return Standing(name, "suspended", "all", quoted) if generally else Standing(name, "admitted", "", quoted)


def _judgement(entry: Recorded[ContributorJudged]) -> Judgement:
    event = entry.event
    return Judgement(
        moment_us(entry.recorded_at_us),
        event.contributor,
        event.currency,
        None if event.effective is None else moment(event.effective),
        event.before,
        event.after,
        event.by,
        event.reason,
    )
