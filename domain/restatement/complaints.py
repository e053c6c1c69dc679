"""Complaints: recorded, linked to cases, and examined by someone who had no part in the matter."""

from collections.abc import Iterable, Sequence

from attrs import frozen

from fxfix.domain.events.complaints import (
    ComplaintExamined,
    ComplaintLinked,
    ComplaintReceived,
    complaint_stream,
)
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.people import is_among, person, words
from fxfix.domain.restatement.register import CaseFile, CaseIndex
from fxfix.rules.errors import InputError, NotFoundError, RefusedError
from fxfix.rules.instruments import Pair


@frozen
class ComplaintFile:
    receipt: Recorded[ComplaintReceived]
    cases: tuple[int, ...]
    examination: Recorded[ComplaintExamined] | None

    @classmethod
    def load(cls, log: EventLog, complaint: int) -> "ComplaintFile":
        stream = complaint_stream(complaint)
        if not (receipts := log.read(stream, ComplaintReceived)):
            raise NotFoundError(f"there is no complaint {complaint}", "`fxfix complaint list` shows them.")
        cases = tuple(entry.event.case for entry in log.read(stream, ComplaintLinked))
        return cls(receipts[0], cases, next(iter(log.read(stream, ComplaintExamined)), None))


@frozen
class ComplaintDesk:
    _log: EventLog
    _index: CaseIndex

    def receive(self, text: str, complainant: str, by: str, pair: Pair | None, fix_time: int | None) -> int:
        if fix_time is not None and pair is None:
            raise InputError("a fix time alone names no fixing", "Add `pair=`.")
        number = self._index.next_complaint()
        currencies = pair.leg_currencies if pair else ()
        said = person(complainant, "`complainant=`"), words(text, "the complaint"), str(pair or "")
        self._log.append([ComplaintReceived(number, person(by), currencies, fix_time, *said)])
        return number

    def link(self, complaint: int, cases: Sequence[int], by: str) -> None:
        by, file = person(by), ComplaintFile.load(self._log, complaint)
        receipt = file.receipt.event
        for case in dict.fromkeys(cases):
            people = CaseFile.load(self._log, case).people
            if case in file.cases:
                continue
            if file.examination and is_among(examiner := file.examination.event.by, people):
                raise RefusedError(
                    f"{examiner} examined complaint {complaint} and took part in case {case}",
                    "Record it as a new complaint, for someone else to examine.",
                )
            self._log.append([ComplaintLinked(complaint, by, receipt.currencies, receipt.fix_time, case)])

    def examine(self, complaint: int, by: str, finding: str, *, upheld: bool) -> None:
        by, finding, file = person(by), words(finding, "`finding=`"), ComplaintFile.load(self._log, complaint)
        receipt = file.receipt.event
        if file.examination:
            raise RefusedError(
                f"complaint {complaint} has been examined by {file.examination.event.by}",
                "That finding stands; record an appeal as a new complaint.",
            )
        if is_among(by, [receipt.complainant]):
            raise RefusedError(f"{by} made complaint {complaint}", "Someone uninvolved must examine it.")
        for case in sorted({*file.cases, *self._cases_on_the_fixing(receipt)}):
            if is_among(by, CaseFile.load(self._log, case).people):
                raise RefusedError(
                    f"{by} took part in case {case}, which complaint {complaint} concerns",
                    "Someone uninvolved must examine it.",
                )
        subject = receipt.currencies, receipt.fix_time
        self._log.append([ComplaintExamined(complaint, by, *subject, upheld, finding)])

    def _cases_on_the_fixing(self, receipt: ComplaintReceived) -> Iterable[int]:
        """The cases that changed the fixing complained of, whether or not anyone has linked them."""
        if (time := receipt.fix_time) is None:
            return ()
        return (case for code in receipt.currencies for case in self._index.cases_reaching(code, time, time))
