"""The register of restatements, for compliance: by period, currency, person and status."""

from collections.abc import Iterator
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Literal, TypeAlias

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When
from fxfix.adapters.exports.records import write_records
from fxfix.domain.restatement.register import CaseStatus
from fxfix.projections.casework.register import UNREVIEWED, Subject, find, label
from fxfix.projections.casework.restatements import Restatement, restatement_numbered
from fxfix.rules.errors import InputError
from fxfix.searching import currency_labels, search_for
from fxfix.tabular import Records

__all__ = ["DatedBy", "Restatement", "RestatementQuery", "Restatements"]

DatedBy: TypeAlias = Literal["fixing", "decision"]


@frozen(kw_only=True)
class RestatementQuery:
    currency: str | None = None
    """A currency or a pair."""
    start: When | None = None
    end: When | None = None
    dated_by: DatedBy = "fixing"
    """What the period and the order go by: the fix times that a case changes, or when it was decided."""
    person: str | None = None
    """Someone who proposed, decided or reviewed it."""
    status: CaseStatus | None = None
    awaiting_review: bool = False
    after: int | None = None
    """To go on from an earlier answer, the id of its last row."""
    newest_first: bool = False
    limit: int | None = None


@frozen
class Restatements:
    _application: Application

    def export(self, path: str | PathLike[str], query: RestatementQuery | None = None) -> int:
        """Writes the rows as .csv, .json or .xlsx, and returns how many there are."""
        return write_records(path, self._rows(query or RestatementQuery()), Restatement)

    def content(self, format: Literal["csv", "xlsx"], query: RestatementQuery | None = None) -> bytes:
        """The file that `export` would write, for a download."""
        if format not in ("csv", "xlsx"):
            raise InputError(f'"{format}" is not a format of the register', "Use csv or xlsx.")
        with TemporaryDirectory() as folder:
            self.export(path := Path(folder, f"restatements.{format}"), query)
            return path.read_bytes()

    def _rows(self, query: RestatementQuery) -> Iterator[Restatement]:
        if query.dated_by not in ("fixing", "decision"):
            raise InputError(f'a case is not dated by "{query.dated_by}"', "Use fixing or decision.")
        subject: Subject = "case" if query.dated_by == "fixing" else "decision"
        period = query.start, query.end
        search = search_for(
            subject, query.status, CaseStatus, period, query.after, query.newest_first, query.limit
        )
        with self._application.reading() as transaction:
            labels = [
                [UNREVIEWED] * query.awaiting_review,
                currency_labels(transaction, query.currency),
                [label("person", query.person)] if query.person else [],
            ]
            for number in find(transaction.sql, search._replace(labels=labels)):
                yield restatement_numbered(transaction, number)

    def list(self, query: RestatementQuery | None = None) -> Records[Restatement]:
        """A row for each case, whatever became of it. `status="approved"` keeps those that were published."""
        return Records(self._rows(query or RestatementQuery()), Restatement)
