"""The audit trail: who did what, when and why."""

from collections.abc import Iterator, Sequence
from os import PathLike

from attrs import frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, known_at_us, period_of, span_us
from fxfix.adapters.exports.records import write_records
from fxfix.projections.audit.oversight_report import report_on
from fxfix.projections.audit.table import noted_kinds
from fxfix.projections.audit.trail import EVERY_KIND, KINDS, ON_REQUEST, AuditEntry, TrailFilter, entries
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import VEHICLE, Pair
from fxfix.rules.schedule import Period
from fxfix.tabular import Records

__all__ = ["EVERY_KIND", "KINDS", "ON_REQUEST", "Audit", "AuditEntry", "AuditQuery"]


@frozen(kw_only=True)
class AuditQuery:
    currency: str | None = None
    """A currency, or a pair for the entries of its currencies."""
    start: When | None = None
    end: When | None = None
    """`start` and `end` are fix times. An entry with no fix time is selected by when it was recorded."""
    recorded_from: When | None = None
    known_at: When | None = None
    person: str | None = None
    kinds: str | Sequence[str] = ()
    """By default all but `publication`, `carry-forward` and `no-tom-next`; `all` takes those in too."""
    after: int | None = None
    """To go on from an earlier answer, the position of its last entry."""
    newest_first: bool = False
    limit: int | None = None
    contributors: bool = True
    """When false, the text of an entry that names a contributor is withheld."""


@frozen
class Audit:
    _application: Application

    def trail(
        self,
        currency: str | None = None,
        *,
        start: When | None = None,
        end: When | None = None,
        recorded_from: When | None = None,
        known_at: When | None = None,
        person: str | None = None,
        kinds: str | Sequence[str] = (),
        after: int | None = None,
        newest_first: bool = False,
        limit: int | None = None,
        contributors: bool = True,
    ) -> Records[AuditEntry]:
        """Entries in the order of the log. `AuditQuery` describes the arguments."""
        query = AuditQuery(
            currency=currency,
            start=start,
            end=end,
            recorded_from=recorded_from,
            known_at=known_at,
            person=person,
            kinds=kinds,
            after=after,
            newest_first=newest_first,
            limit=limit,
            contributors=contributors,
        )
        return Records(self.iter_trail(query), AuditEntry)

    def iter_trail(self, query: AuditQuery) -> Iterator[AuditEntry]:
        """Yields what `trail` would return, one entry at a time."""
        with self._application.reading() as transaction:
            yield from entries(transaction, _filter(transaction, query), contributors=query.contributors)

    def export(self, path: str | PathLike[str], query: AuditQuery | None = None) -> int:
        """Writes the trail as .csv, .json or .xlsx, and returns the number of entries."""
        return write_records(path, self._with_progress(query or AuditQuery()), AuditEntry)

    def _with_progress(self, query: AuditQuery) -> Iterator[AuditEntry]:
        """The entries of `iter_trail`. Progress is measured from the first of them to the end of the log."""
        with self._application.reading() as transaction:
            first, end = 0, 0 if query.newest_first else transaction.log.last_position + 1
            for entry in entries(transaction, _filter(transaction, query), contributors=query.contributors):
                first = first or entry.position
                self._application.progress("Exporting", abs(entry.position - first), abs(end - first))
                yield entry
        self._application.progress("Exporting", 1, 1)

    def report(self, *, start: When | None = None, end: When | None = None) -> str:
        """A period's report for an oversight committee: one HTML page that needs no other file."""
        from fxfix.adapters.presentation.report_page import page_of

        with self._application.reading() as transaction:
            return page_of(report_on(transaction, period_of(start, end)), transaction.log.head.hash)


def _filter(transaction: Transaction, query: AuditQuery) -> TrailFilter:
    period = period_of(query.start, query.end)
    period_of(query.recorded_from, query.known_at)  # Refuses ends that are the wrong way round.
    first_us = None if query.recorded_from is None else span_us(query.recorded_from)[0]
    return TrailFilter(
        _kinds(transaction, query.kinds),
        _currencies(transaction, query.currency),
        query.person or None,
        None if period == Period() else period,
        (first_us, known_at_us(query.known_at)),
        whole_number("after", query.after),
        query.newest_first,
        whole_number("limit", query.limit),
    )


def _kinds(transaction: Transaction, names: str | Sequence[str]) -> set[str]:
    words = names if isinstance(names, str) else ",".join(names)
    kinds = set(words.lower().replace(",", " ").split())
    unknown = kinds - {EVERY_KIND, *KINDS}
    if unknown and (unknown := unknown - noted_kinds(transaction.sql)):
        choices = ", ".join(sorted(KINDS))
        raise InputError(
            f'"{min(unknown)}" is not a kind of entry', f"Use {EVERY_KIND}, or any of {choices}."
        )
    return kinds


def _currencies(transaction: Transaction, name: str | None) -> list[str]:
    if name is None:
        return []
    codes = [name.strip().upper()]
    if len(codes[0]) != len(VEHICLE):
        pair = Pair.parse(name)
        codes = [pair.base, pair.quote]
    for code in codes:
        transaction.rules.latest().book.require(code)
    return [code for code in codes if code != VEHICLE]
