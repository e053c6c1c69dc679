"""A ledger's rules: what is in force, what an overlay would change, and adopting it."""

from collections.abc import Sequence
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

from attrs import evolve, frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.paths import paths_of
from fxfix.adapters.arguments.times import When, fix_time_of, period_of, span_us
from fxfix.adapters.calendars.almanac import InstalledAlmanac
from fxfix.adapters.time_limit import plug_in_time_limit
from fxfix.adapters.user_files.rule_files import Paths, Rules, read_rules
from fxfix.domain.governance.rule_desk import RuleDesk, review_of
from fxfix.domain.people import require_name_and_reason
from fxfix.domain.recording.adoption import adopt_rules, revert_rules, revise
from fxfix.domain.recording.reverting import overlay_of
from fxfix.domain.restatement.register import CaseFile
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.projections.audit.confidentiality import WITHHELD
from fxfix.projections.casework.rule_proposals import RuleFile as RuleFile
from fxfix.projections.rules_applied import rules_applied
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.description import RuleChange, RuleInForce, changes, in_force, written
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.engine.meanings import RuleExplained, explained
from fxfix.rules.engine.registry import any_plug_in_is_loaded
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import US_PER_SECOND, Schedule, moment, moment_us, utc_day
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.editions import Edition
from fxfix.rules.terms.idle_methods import overridden_methods, unused_editions
from fxfix.rules.terms.transitions import ordered
from fxfix.tabular import Records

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
    withdrawn: bool = False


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
    reverts: int | None = None
    """The adoption whose overlay this one took back."""
    proposal: int | None = None
    approved_by: str | None = None
    by_one_person: bool = False
    loosens: tuple[str, ...] = ()
    """The controls that it weakened, each like "second_person: true -> false"."""
    reviewed_by: str | None = None
    """The second person who has since seen one person's change."""


@frozen
class RuleBooks:
    """A ledger's rules, or the bundled ones where there is no ledger yet.

    `on` is a trade date, read under the rules adopted by now. `at` is a fix time, read under the rules that
    decided it, or that will.
    """

    _application: Application

    def show(
        self,
        currency: str,
        on: When | None = None,
        *,
        at: When | None = None,
        overlays: Rules = (),
        contributors: bool = True,
    ) -> Records[RuleInForce]:
        """Every parameter of a currency. Unless `contributors`, values that name one are withheld."""
        book, day, edition = self._in_force(on, at, overlays, code := currency.strip().upper())
        changed = _shown_otherwise(edition, contributors)
        shown = (evolve(rule, **changed.get(rule.parameter, {})) for rule in in_force(book, code, day))
        return Records(shown, RuleInForce)

    def explain(
        self,
        currency: str | None = None,
        on: When | None = None,
        *,
        at: When | None = None,
        contributors: bool = True,
    ) -> Records[RuleExplained]:
        """As `show`, but by subject, in words, and with the defaults. With no currency, the general ones."""
        book, day, edition = self._in_force(on, at, (), code := (currency or "").strip().upper() or None)
        changed = _shown_otherwise(edition, contributors)
        shown = (evolve(rule, **changed.get(rule.parameter, {})) for rule in explained(book, code, day))
        return Records(shown, RuleExplained)

    def currencies(
        self, on: When | None = None, *, at: When | None = None, overlays: Rules = ()
    ) -> Records[CurrencyInForce]:
        book, day, _ = self._in_force(on, at, overlays)
        return Records((_currency(book, code, day) for code in sorted(book.dollar_pairs)), CurrencyInForce)

    def transitions(
        self,
        on: When | None = None,
        *,
        at: When | None = None,
        currency: str | None = None,
        overlays: Rules = (),
    ) -> Records[TransitionInForce]:
        """What a closing window becomes. With `at`, `currency` says whose window is meant."""
        book, day, _ = self._in_force(on, at, overlays, currency and currency.strip().upper())
        table = (entry.value for entry in ordered(book) if entry.value.in_force(day))
        rows = (TransitionInForce(row.id, written(row.when), row.then, row.because) for row in table)
        return Records(rows, TransitionInForce)

    def editions(self) -> list[str]:
        """The names that `edition=` takes."""
        return sorted(self._book().named(Edition))

    def check(self, overlays: Rules = (), *, upgrade: bool = False) -> str:
        """Raises InputError, with file and key, for the first fault. Returns the hash of the whole book.

        Plug-ins are tried on a sample window. `upgrade` is as for `adopt`.
        """
        return self._checked(read_rules(overlays), upgrade=upgrade).digest.hex()

    def cautions(self, overlays: Rules) -> list[str]:
        """What sound overlays would leave without effect today, such as an edition that nothing uses."""
        old, today = self._book(), utc_day(self._application.clock() // US_PER_SECOND)
        new = old.overlaid(read_rules(overlays))
        return [*unused_editions(old, new), *overridden_methods(old, new, new.currencies, today)]

    def test(self, files: Paths = (), *, overlays: Rules = ()) -> list["RuleTestResult"]:
        from fxfix.adapters.user_files.rule_tests import run_rule_tests

        return run_rule_tests(self._book().overlaid(read_rules(overlays)), paths_of(files))

    def diff(self, overlays: Rules = (), *, upgrade: bool = False) -> Records[RuleChange]:
        """What `adopt` with the same arguments would change."""
        book = self._book()
        return Records(changes(book, revise(book, read_rules(overlays), upgrade=upgrade)), RuleChange)

    def adopt(
        self,
        overlays: Rules = (),
        *,
        by: str,
        reason: str,
        effective: When | None = None,
        notice: str = "",
        upgrade: bool = False,
    ) -> list[Adoption]:
        """Adopts overlays for the windows that close from now on. Returns nothing if no rule changes.

        `upgrade` puts this release's bundled book under the ledger's overlays.
        """
        require_name_and_reason("adopting rules", by, reason)
        documents = read_rules(overlays)
        start = None if effective is None else period_of(effective, None).first
        self._checked(documents, upgrade=upgrade)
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

    def revert(
        self, adoption: int, *, by: str, reason: str, effective: When | None = None, notice: str = ""
    ) -> list[Adoption]:
        """Takes an adoption's overlay out of the rules for open windows. Later overlays stay."""
        start = None if effective is None else period_of(effective, None).first
        with self._application.writing() as transaction:
            numbers = revert_rules(
                transaction, adoption, by=by, reason=reason, effective=start, notice=notice
            )
        return [adopted for adopted in self.history() if adopted.number in numbers]

    def review(self, adoption: int, *, by: str, note: str) -> Adoption:
        """Records that a second person has seen a change that one person made."""
        with self._application.writing() as transaction:
            RuleDesk(transaction).review(adoption, by, note)
        return self.history()[adoption - 1]

    def files(self, adoption: int) -> list[RuleFile]:
        """The whole text of a book that the ledger has adopted: the bundled files, then the overlays."""
        with self._application.reading() as transaction:
            documents = transaction.rules.numbered(adoption).event.book
        return [RuleFile(document.name, document.layer, document.text) for document in documents]

    def compare(self, old: int, new: int) -> Records[RuleChange]:
        """What differs in effect between the books of two adoptions."""
        with self._application.reading() as transaction:
            history = transaction.rules
            books = (history.adoption(history.numbered(n).version).book for n in (old, new))
            return Records(changes(*books), RuleChange)

    def of_case(self, case: int) -> list[RuleFile]:
        """The corrected rules that a restatement case applies or takes back, for its approver to read."""
        with self._application.reading() as transaction:
            correction = CaseFile.load(transaction.log, case).proposal.event.correction
            gone = () if correction.reverts is None else overlay_of(transaction.rules, correction.reverts)
        taken_back = (evolve(document, name=f"{document.name}, taken back") for document in gone)
        overlays = *taken_back, *correction.overlays
        return [RuleFile(document.name, layer, document.text) for layer, document in enumerate(overlays, 1)]

    def history(self) -> Records[Adoption]:
        with self._application.reading() as transaction:
            adoptions = [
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
                    event.reverts,
                    event.proposal,
                    event.approved_by or None,
                    event.by_one_person,
                    event.loosens,
                    review.by if (review := review_of(transaction.log, entry.version)) else None,
                )
                for entry in transaction.rules.adoptions
            ]
        return Records(adoptions, Adoption)

    def _checked(self, overlays: Sequence[RuleDocument], *, upgrade: bool) -> RuleBook:
        with plug_in_time_limit():
            book = revise(self._book(), overlays, upgrade=upgrade).checked()
            if any_plug_in_is_loaded():
                from fxfix.domain.plug_in_check import try_plug_ins

                now = self._application.clock() // US_PER_SECOND
                try_plug_ins(RulesInForce(book, InstalledAlmanac(book)), overlays, now)
        return book

    def _in_force(
        self, on: When | None, at: When | None, overlays: Rules, currency: str | None = None
    ) -> tuple[RuleBook, date, str | None]:
        """The book, the trade date, and any edition that was named for the currency's window."""
        if at is None:
            first_us, last_us = (self._application.clock(),) * 2 if on is None else span_us(on)
            instant = (first_us + last_us) // 2 // US_PER_SECOND
            return self._book(instant).overlaid(read_rules(overlays)), utc_day(instant), None
        if on is not None:
            raise InputError("a fix time has its own trade date", "Give `at=` or a date, not both.")
        fix_time = fix_time_of(at)
        if not self._application.store.exists():
            book = RuleBook.bundled().overlaid(read_rules(overlays))
            return book, Schedule(book, InstalledAlmanac(book)).trade_date(fix_time), None
        with self._application.reading() as transaction:
            if currency:
                transaction.rules.latest().book.require(currency)
            rules, edition = rules_applied(transaction, fix_time, currency)
            return (
                rules.book.overlaid(read_rules(overlays)),
                rules.schedule.trade_date(fix_time),
                edition,
            )

    def _book(self, instant: int | None = None) -> RuleBook:
        if not self._application.store.exists():
            return RuleBook.bundled()
        with self._application.reading() as transaction:
            history = transaction.rules
            if not history.adoptions:
                return RuleBook.bundled()
            return (history.latest() if instant is None else history.at(instant)).book


def _shown_otherwise(edition: str | None, contributors: bool) -> dict[str, dict[str, Any]]:
    changed: dict[str, dict[str, Any]] = {}
    if edition:
        changed["edition"] = {"value": edition, "source": "Named when the window was closed"}
    if not contributors:
        changed["local_sources"] = {"value": WITHHELD, "source": ""}
    return changed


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
        terms.withdrawn,
    )
