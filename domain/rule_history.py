"""The rule books that a ledger has adopted, each with the almanac facts recorded under it."""

from collections.abc import Callable
from functools import cached_property, lru_cache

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
from fxfix.rules.errors import LedgerError

AlmanacSource = Callable[[RuleBook], Almanac]


class RuleHistory:
    """Lives for one transaction.

    A fact that is not in the log comes from `outside`, and is appended if `recording`.
    Replay gives no outside source, so it can use nothing but the log.
    """

    def __init__(
        self, log: EventLog, outside: AlmanacSource | None = None, *, recording: bool = False
    ) -> None:
        self._log, self._outside, self._recording = log, outside, recording
        self._in_force: dict[int, RulesInForce] = {}

    def afresh(self) -> "RuleHistory":
        """Another over the same log, which shares nothing that this one has learnt."""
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

    def latest(self) -> RulesInForce:
        return self.at(2**62)

    def adoption(self, number: int) -> RulesInForce:
        if number not in self._in_force:
            entry = next((entry for entry in self.adoptions if entry.version == number), None)
            if entry is None:
                raise LedgerError(f"the log holds no rule book number {number}", "Run `fxfix verify`.")
            book = _book_of(entry.event.book)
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
        event = RulesAdopted(
            RuleBookText(book.documents), book.digest, change, by, reason, effective, notice, case
        )
        history = self.adoptions
        (entry,) = self._log.append([event])
        history.append(Recorded(event, entry.version, entry.position, entry.recorded_at_us))
        return self.adoption(entry.version)


def _start(entry: Recorded[RulesAdopted]) -> int:
    return -(2**62) if entry.event.effective is None else entry.event.effective


@lru_cache(16)
def _book_of(text: RuleBookText) -> RuleBook:
    return RuleBook(text)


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
