"""A ledger's rules: what is in force, what an overlay would change, and adopting it."""

from datetime import date, datetime
from typing import TYPE_CHECKING

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When, period_of, span_us
from fxfix.adapters.user_files.rule_files import Paths, paths_of, read_rule_files
from fxfix.domain.people import require_name_and_reason
from fxfix.domain.recording.adoption import adopt_rules, revise
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.description import RuleChange, RuleInForce, changes, in_force, written
from fxfix.rules.schedule import US_PER_SECOND, moment, moment_us, utc_day
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.transitions import ordered

if TYPE_CHECKING:
    from fxfix.adapters.user_files.rule_tests import RuleTestResult


@frozen
class CurrencyInForce:
    currency: str
    name: str
    pair: str
    classes: tuple[str, ...]
    listed: bool
    places: int
    edition: str
    peg: str | None
    local_hours: str | None


@frozen
class TransitionInForce:
    id: str
    when: str
    then: str
    because: str


@frozen
class Adoption:
    number: int
    adopted_at: datetime
    effective: datetime | None
    change: str
    by: str
    reason: str
    notice: str
    case: int | None
    rule_book: str


class RuleBooks:
    """Where there is no ledger yet, the answers are those of the bundled book. `on` is a trade date."""

    def __init__(self, application: Application) -> None:
        self._application = application

    def show(self, currency: str, on: When | None = None, *, overlays: Paths = ()) -> list[RuleInForce]:
        book, day = self._on(on, overlays)
        return in_force(book, currency.strip().upper(), day)

    def currencies(self, on: When | None = None, *, overlays: Paths = ()) -> list[CurrencyInForce]:
        book, day = self._on(on, overlays)
        return [_currency(book, code, day) for code in sorted(book.dollar_pairs)]

    def transitions(self, on: When | None = None, *, overlays: Paths = ()) -> list[TransitionInForce]:
        book, day = self._on(on, overlays)
        table = (entry.value for entry in ordered(book) if entry.value.in_force(day))
        return [TransitionInForce(row.id, written(row.when), row.then, row.because) for row in table]

    def check(self, overlays: Paths = ()) -> str:
        """Raises InputError, with file and key, for the first fault. Returns the hash of the whole book."""
        return self._book().overlaid(read_rule_files(overlays)).checked().digest.hex()

    def test(self, files: Paths = (), *, overlays: Paths = ()) -> list["RuleTestResult"]:
        from fxfix.adapters.user_files.rule_tests import run_rule_tests

        return run_rule_tests(self._book().overlaid(read_rule_files(overlays)), paths_of(files))

    def diff(self, overlays: Paths = (), *, upgrade: bool = False) -> list[RuleChange]:
        """What `adopt` with the same arguments would change."""
        book = self._book()
        return changes(book, revise(book, read_rule_files(overlays), upgrade=upgrade))

    def adopt(
        self,
        overlays: Paths = (),
        *,
        by: str,
        reason: str,
        effective: When | None = None,
        notice: str = "",
        upgrade: bool = False,
    ) -> list[Adoption]:
        """Decides windows that close from now on, and alters no published fixing. Empty if nothing changes.

        `upgrade` puts this release's bundled book under the ledger's overlays.
        """
        require_name_and_reason("adopting rules", by, reason)
        documents = read_rule_files(overlays)
        start = None if effective is None else period_of(effective, None).first
        if not self._application.store.exists():
            RuleBook.bundled().overlaid(documents)
        with self._application.writing(create=True) as transaction:
            numbers = adopt_rules(
                transaction.rules,
                documents,
                by=by,
                reason=reason,
                effective=start,
                notice=notice,
                upgrade=upgrade,
            )
        return [adoption for adoption in self.history() if adoption.number in numbers]

    def history(self) -> list[Adoption]:
        with self._application.reading() as transaction:
            return [
                Adoption(
                    entry.version,
                    moment_us(entry.recorded_at_us),
                    None if (event := entry.event).effective is None else moment(event.effective),
                    event.change,
                    event.by,
                    event.reason,
                    event.notice,
                    event.case,
                    event.digest.hex()[:12],
                )
                for entry in transaction.rules.adoptions
            ]

    def _on(self, on: When | None, overlays: Paths) -> tuple[RuleBook, date]:
        first_us, last_us = (self._application.clock(),) * 2 if on is None else span_us(on)
        instant = (first_us + last_us) // 2 // US_PER_SECOND
        return self._book(instant).overlaid(read_rule_files(overlays)), utc_day(instant)

    def _book(self, instant: int | None = None) -> RuleBook:
        if not self._application.store.exists():
            return RuleBook.bundled()
        with self._application.reading() as transaction:
            history = transaction.rules
            if not history.adoptions:
                return RuleBook.bundled()
            return (history.latest() if instant is None else history.at(instant)).book


def _currency(book: RuleBook, code: str, day: date) -> CurrencyInForce:
    terms = book.terms(SpotTerms, day, code)
    hours = terms.local_hours
    return CurrencyInForce(
        code,
        book.currencies[code].name,
        str(book.dollar_pairs[code]),
        book.classes_of(code, day),
        terms.listed,
        terms.places,
        terms.edition,
        f"{written(terms.peg.rate)} per {terms.peg.anchor}" if terms.peg else None,
        f"{written(hours.open)}-{written(hours.close)} {hours.zone}" if hours else None,
    )
