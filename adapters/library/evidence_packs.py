"""The evidence of a case or a period in one file: the report, each rate's evidence and the checkpoint."""

import csv
from collections.abc import Iterable, Iterator, Sequence
from io import StringIO
from itertools import chain
from os import PathLike
from typing import Final

from attrs import astuple, evolve, field, fields, frozen

from fxfix.adapters.application import Application, Transaction
from fxfix.adapters.arguments.paths import path_of
from fxfix.adapters.integrity.evidence.making import make_document
from fxfix.adapters.integrity.evidence.pack import CHECKPOINT, MOST_RATES, RATES, REPORT, packed
from fxfix.adapters.integrity.evidence.workings import Subject, revisions_in
from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.presentation.report_page import page_of
from fxfix.adapters.signing.keys import SigningKey
from fxfix.adapters.store.checkpointing import last_checkpoint
from fxfix.adapters.user_files.whole_files import write_new
from fxfix.evidence import EvidenceCheck, check_evidence, require_sound
from fxfix.fixings import FixingsQuery, answer, ledger_requests, selection_of
from fxfix.projections.audit.oversight_report import report_on
from fxfix.projections.fixings.selection import Selection
from fxfix.projections.restatements.cases import Case, RateChange, case_numbered
from fxfix.projections.restatements.history import RestatementHistory
from fxfix.rules.errors import InputError, LedgerError, NotFoundError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import EARLIEST, LATEST, Period, iso

_WORKED_OUT: Final = ("peg", "cross")
"""The kinds of change that are only arithmetic on other rates."""


@frozen
class EvidencePack:
    """A zip of evidence. It holds raw quotes with contributors' names, and cases with people and reasons."""

    content: bytes = field(repr=False)
    """The file, which is a zip."""
    name: str
    rates: int
    check: EvidenceCheck

    def save(self, path: str | PathLike[str] | None = None) -> str:
        """Writes a new file, by default as `name`, and returns its path."""
        path = self.name if path is None else path_of(path)
        write_new(path, self.content)
        return path


def make_pack(
    application: Application, case: int | None, query: FixingsQuery, *, restated: bool
) -> EvidencePack:
    is_dated = any(time is not None for time in (query.at, query.start, query.end))
    if case is None and not is_dated:
        raise InputError("a pack is of a case or a period", "Give `case=`, or `start=` and `end=`.")
    if case is not None and (is_dated or restated):
        raise InputError("a case has its own period and rates", "Give `case=` alone, or with pairs.")
    with application.reading() as transaction:
        if case is None:
            period = selection_of(query).period
            numbers = RestatementHistory(transaction.sql).cases((), period, "approved")
        else:
            numbers = [case]
        cases = [case_numbered(transaction, number) for number in numbers]
        wanted = _changed(transaction, cases, query)
        if case is None and not restated:
            wanted = chain(_published(transaction, query), wanted)
        subjects = _within_limit(wanted)
        if case is None:
            title, name = _named(period)
        else:
            times = [subject.fix_time for subject in subjects]
            period, title, name = Period(min(times), max(times)), f"case {case}", f"case-{case}"
        if (checkpoint := last_checkpoint(transaction.log)) is None:
            raise LedgerError("the ledger holds no checkpoint", "Run `fxfix verify`.")
        key = application.store.key
        key = key if key and key.public == checkpoint.key else None
        files = [
            (REPORT, page_of(report_on(transaction, period), transaction.log.head.hash).encode()),
            (CHECKPOINT, checkpoint.text.encode()),
            *((f"cases/{one.id}.csv", _changes_table(one)) for one in cases),
        ]
        content = packed(title, chain(files, _evidence_files(application, transaction, subjects, key)), key)
    check = require_sound(check_evidence(content), "these rates")
    return EvidencePack(content, f"{name}.evidence.zip", len(subjects), check)


def _changed(transaction: Transaction, cases: Iterable[Case], query: FixingsQuery) -> Iterator[Subject]:
    """The published rates that cases move. Pegs and crosses come if named, or if nothing else moves."""
    selection, named = selection_of(query), {one.pair for one in ledger_requests(transaction, query.pairs)}
    for case in cases:
        has_own = any(change.kind not in _WORKED_OUT for change in case.iter_changes())
        for change in case.iter_changes():
            subject = Subject(Pair(change.pair), change.tenor, int(change.fix_time.timestamp()))
            is_chosen = subject.pair in named if named else not (has_own and change.kind in _WORKED_OUT)
            if (
                is_chosen
                and _is_within(subject, selection)
                and revisions_in(transaction.log, transaction.rules, subject)
            ):
                yield subject


def _is_within(subject: Subject, selection: Selection) -> bool:
    time = subject.fix_time
    is_daily = selection.daily is None or time in selection.daily.within(Period(time, time))
    in_period = selection.period.first <= time <= selection.period.last
    return is_daily and in_period and selection.tenor in (None, subject.tenor)


def _published(transaction: Transaction, query: FixingsQuery) -> Iterator[Subject]:
    """A period's rates to prove: spot unless a tenor is named, and no peg or cross unless it is named."""
    for fixing in answer(transaction, evolve(query, tenor=query.tenor or SPOT, revisions="first")):
        if query.pairs or fixing.status not in ("pegged", "derived"):
            yield Subject(Pair(fixing.pair), fixing.tenor, int(fixing.fix_time.timestamp()))


def _within_limit(wanted: Iterable[Subject]) -> list[Subject]:
    subjects = set[Subject]()
    for subject in wanted:
        subjects.add(subject)
        if len(subjects) > MOST_RATES:
            remedy = 'Name pairs, or narrow a period with `restated=True` or `at="16:00 Europe/London"`.'
            raise InputError(f"a pack may hold {MOST_RATES:,} rates at most", remedy)
    if not subjects:
        raise NotFoundError(
            "no published rate matches, so there is nothing to prove", "Check the pairs and times."
        )
    return sorted(subjects, key=lambda one: (one.fix_time, one.pair, one.tenor))


def _named(period: Period) -> tuple[str, str]:
    """A period's title, and the stem of its file's name."""
    first = "the start" if period.first == EARLIEST else iso(period.first)
    last = "the end" if period.last == LATEST else iso(period.last)
    stems = ("".join(filter(str.isalnum, edge.removeprefix("the "))) for edge in (first, last))
    return f"{first} to {last}", "-".join(stems)


def _changes_table(case: Case) -> bytes:
    """Every rate that a case moves, before and after."""
    text = StringIO()
    table = csv.writer(text, lineterminator="\n")
    table.writerow(column.name for column in fields(RateChange))
    table.writerows(map(text_of, astuple(change)) for change in case.iter_changes())
    return text.getvalue().encode()


def _evidence_files(
    application: Application, transaction: Transaction, subjects: Sequence[Subject], key: SigningKey | None
) -> Iterator[tuple[str, bytes]]:
    for done, subject in enumerate(subjects, 1):
        yield RATES + subject.file_name, make_document(transaction, subject, key).content()
        application.progress("Gathering evidence", done, len(subjects))
