"""The rule books that a ledger has adopted, each with the almanac facts recorded under it."""

from collections.abc import Callable, Iterator
from functools import cached_property
from typing import Final, TypeVar

from fxfix.domain.events.rule_books import (
    ADOPTIONS,
    AlmanacEvent,
    ClockYearRecorded,
    HolidayYearRecorded,
    RuleBookText,
    RulesAdopted,
    almanac_stream,
)
from fxfix.domain.log import EventLog, Recorded
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.rules.almanac import Almanac, ClockSetting, HolidayYear
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import LedgerError, NotFoundError
from fxfix.rules.schedule import US_PER_SECOND, utc_day

FOREVER: Final = 2**62
T = TypeVar("T")
AlmanacSource = Callable[[RuleBook], Almanac]


class RuleHistory:
    """Finds the rules that govern a fix time, among those that a ledger has adopted. One per transaction.

    A holiday or clock change that is not in the log comes from `outside`, and is appended if `recording`.
    Replay gives no outside source, so it can use nothing but the log.
    """

    def __init__(
        self, log: EventLog, outside: AlmanacSource | None = None, *, recording: bool = False
    ) -> None:
        self._log, self._outside, self._recording = log, outside, recording
        self._in_force: dict[int, RulesInForce] = {}

    def afresh(self) -> "RuleHistory":
        """A history of the same log, with nothing cached."""
        return RuleHistory(self._log, self._outside, recording=self._recording)

    @cached_property
    def adoptions(self) -> list[Recorded[RulesAdopted]]:
        return self._log.read(ADOPTIONS, RulesAdopted)

    def regimes(self) -> list[Recorded[RulesAdopted]]:
        """The adoptions that still govern some fix time, in the order of those times."""
        governing: list[Recorded[RulesAdopted]] = []
        for entry in self.adoptions:
            if entry.event.case is None:
                governing = [old for old in governing if _start(old) < _start(entry)] + [entry]
        return governing

    def at(self, fix_time: int) -> RulesInForce:
        """The rules under which a window of this time would close now."""
        for entry in reversed(self.adoptions):
            if entry.event.case is None and _start(entry) <= fix_time:
                return self.adoption(entry.version)
        raise LedgerError(
            "the ledger has adopted no rule book", "Record some ticks, or run `fxfix rules adopt`."
        )

    def fix_times(
        self, first: int, last: int, currency: str | None = None, *, backwards: bool = False
    ) -> Iterator[int]:
        """The fix times of a period, each by the rules that govern it. Both ends are inclusive."""
        regimes = self.regimes()
        ends = [*(min(_start(entry) - 1, last) for entry in regimes[1:]), last]
        for entry, end in list(zip(regimes, ends, strict=False))[:: -1 if backwards else 1]:
            if (start := max(first, _start(entry))) <= end:
                schedule = self.adoption(entry.version).schedule
                yield from schedule.fix_times(start, end, currency, backwards=backwards)

    def latest(self) -> RulesInForce:
        return self.at(FOREVER)

    @property
    def now(self) -> int:
        """The time of this transaction, in seconds since 1970."""
        return self._log.now_us // US_PER_SECOND

    def terms_now(self, group: type[T]) -> T:
        """Parameters that hold for all currencies alike, as they stand by the ledger's clock."""
        return self.at(self.now).book.terms(group, utc_day(self.now))

    def numbered(self, number: int) -> Recorded[RulesAdopted]:
        """An adoption that a user names."""
        if not 1 <= number <= len(self.adoptions):
            raise NotFoundError(f"there is no adoption {number}", "`fxfix rules history` lists them.")
        return self.adoptions[number - 1]

    def same_change(self, number: int) -> list[Recorded[RulesAdopted]]:
        """The adoptions made with this one. A change is adopted once for each regime that it alters."""
        own = self.numbered(number)
        if number == 1:
            return [own]
        key = own.recorded_at_us, own.event.change, own.event.case
        return [e for e in self.adoptions[1:] if (e.recorded_at_us, e.event.change, e.event.case) == key]

    def start_of(self, number: int) -> int:
        """The first fix time of the change that an adoption belongs to."""
        return _start(self.same_change(number)[0])

    def replaced_by(self, number: int) -> Recorded[RulesAdopted] | None:
        """The adoption that governed until this one took its place. None for the first, and for a case's."""
        own = self.numbered(number)
        earlier = self.adoptions[: self.same_change(number)[0].version - 1] if own.event.case is None else []
        return next((e for e in reversed(earlier) if e.event.case is None and _start(e) <= _start(own)), None)

    def adoption(self, number: int) -> RulesInForce:
        if number not in self._in_force:
            entry = next((entry for entry in self.adoptions if entry.version == number), None)
            if entry is None:
                raise LedgerError(f"the log holds no rule book number {number}", "Run `fxfix verify`.")
            book = RuleBook.of(entry.event.book)
            outside = self._outside(book) if self._outside else None
            self._in_force[number] = RulesInForce(
                book, _RecordedAlmanac(self._log, number, outside, self._recording), number
            )
        return self._in_force[number]

    def adopt(
        self,
        book: RuleBook,
        change: str,
        by: str,
        reason: str,
        effective: int | None = None,
        notice: str = "",
        case: int | None = None,
    ) -> RulesInForce:
        text = RuleBookText(book.documents)
        return self.record(RulesAdopted(text, book.digest, change, by, reason, effective, notice, case))

    def record(self, event: RulesAdopted) -> RulesInForce:
        history = self.adoptions
        (entry,) = self._log.append([event])
        history.append(Recorded(event, entry.version, entry.position, entry.recorded_at_us))
        return self.adoption(entry.version)


def _start(entry: Recorded[RulesAdopted]) -> int:
    return -FOREVER if entry.event.effective is None else entry.event.effective


class _RecordedAlmanac:
    def __init__(self, log: EventLog, adoption: int, outside: Almanac | None, recording: bool) -> None:
        self._log, self._adoption, self._outside, self._recording = log, adoption, outside, recording
        self._loaded: set[tuple[int, type[AlmanacEvent]]] = set()
        self._clocks: dict[tuple[str, int], tuple[ClockSetting, ...]] = {}
        self._holidays: dict[tuple[str, int], HolidayYear] = {}

    def clock_year(self, zone: str, year: int) -> tuple[ClockSetting, ...]:
        self._load(year, ClockYearRecorded)
        if (zone, year) not in self._clocks:
            settings = self._source(zone, year).clock_year(zone, year)
            self._learn(ClockYearRecorded(self._adoption, year, zone, settings), new=True)
        return self._clocks[zone, year]

    def holiday_year(self, currency: str, year: int) -> HolidayYear:
        self._load(year, HolidayYearRecorded)
        if (currency, year) not in self._holidays:
            calendar = self._source(currency, year).holiday_year(currency, year)
            self._learn(HolidayYearRecorded(self._adoption, year, currency, calendar), new=True)
        return self._holidays[currency, year]

    def _load(self, year: int, kind: type[AlmanacEvent]) -> None:
        if (year, kind) not in self._loaded:
            self._loaded.add((year, kind))
            for entry in self._log.read(almanac_stream(self._adoption, year), kind):
                self._learn(entry.event, new=False)

    def _learn(self, event: AlmanacEvent, *, new: bool) -> None:
        if isinstance(event, ClockYearRecorded):
            self._clocks[event.zone, event.year] = event.settings
        elif isinstance(event, HolidayYearRecorded):
            self._holidays[event.currency, event.year] = event.calendar
        if new and self._recording:
            self._log.append([event])

    def _source(self, name: str, year: int) -> Almanac:
        if self._outside is None:
            raise LedgerError(f"the log holds no calendar of {name} for {year}", "Run `fxfix verify`.")
        return self._outside
