"""What one rate rests on: the windows to replay, and the events that replaying them needs.

Making evidence and checking it both ask here, of the whole log and of an excerpt.
"""

from collections.abc import Iterator
from functools import cached_property
from itertools import groupby
from typing import NamedTuple

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import (
    FixingRestated,
    Publication,
    WindowClosed,
    WindowDecided,
    WindowReopened,
)
from fxfix.domain.events.rule_books import ClockYearRecorded, HolidayYearRecorded, almanac_stream
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.half_hours import currency_stream, recorded_half_hours
from fxfix.domain.log import Event, EventLog, Recorded, of_kinds
from fxfix.domain.mismatch import Mismatch
from fxfix.domain.proofs.narrow_rules import Fact, NarrowHistory
from fxfix.domain.rates import Rate
from fxfix.domain.replay import Replayer
from fxfix.domain.rule_history import RuleHistory
from fxfix.rules.instruments import SPOT, VEHICLE, Pair


class Origin(NamedTuple):
    """The fixing that a carried rate copies, at the far end of however many carry-forwards."""

    pair: Pair
    tenor: str
    fix_time: int | None
    """None if the log does not hold it."""


class EvidenceScope:
    def __init__(self, log: EventLog, pair: Pair, tenor: str, fix_time: int) -> None:
        self._log, self._pair, self._tenor, self._fix_time = log, pair, tenor, fix_time
        self._history = RuleHistory(log)
        self._decisions = log.read_fix_time(fix_time, WindowDecided)
        self._asked: set[Fact] = set()

    @cached_property
    def currencies(self) -> frozenset[str]:
        """The pair's currencies and, for a peg, its anchors."""
        found = {self._pair.base, self._pair.quote}
        numbers = {entry.event.inputs.adoption for entry in self._decisions}
        books = [self._history.adoption(number) for number in sorted(numbers)]
        pegs = [
            item for rules in books for item in rules.pegs(rules.schedule.trade_date(self._fix_time)).items()
        ]
        while anchors := {peg.anchor for code, peg in pegs if code in found} - found:
            found |= anchors
        return frozenset(found - {VEHICLE})

    @cached_property
    def rules(self) -> RuleHistory:
        return NarrowHistory(self._log, self.currencies, self._asked)

    @cached_property
    def rates(self) -> list[Rate]:
        """Every revision of every rate among these currencies."""
        streams = (currency_stream(code, self._fix_time) for code in sorted(self.currencies))
        published = (entry.event for stream in streams for entry in self._log.read(stream, Publication))
        return [rate for event in published for rate in event.rates if _is_among(rate.pair, self.currencies)]

    @cached_property
    def origins(self) -> list[Origin]:
        """Where the carried spots, and the carried rates that this tenor rests on, were fixed."""
        ages = {rate.carried_from for rate in self.rates if rate.tenor == self._tenor}
        carried = [rate for rate in self.rates if rate.status == "carried"]
        needed = [rate for rate in carried if rate.tenor in (SPOT, self._tenor)]
        covered = {(rate.pair, rate.carried_from) for rate in needed}
        needed += [r for r in carried if r.carried_from in ages and (r.pair, r.carried_from) not in covered]
        return list(dict.fromkeys(Origin(rate.pair, rate.tenor, self._origin_time(rate)) for rate in needed))

    @cached_property
    def windows(self) -> list[tuple[str, int]]:
        """Each currency and fix time that is replayed."""
        earlier = {(one.pair.owner, one.fix_time) for one in self.origins if one.fix_time is not None}
        earlier |= {(code, time) for time, scope in self._ended_pegs for code in scope.currencies}
        return sorted({(code, self._fix_time) for code in self.currencies} | earlier)

    @cached_property
    def _ended_pegs(self) -> list[tuple[int, "EvidenceScope"]]:
        """The fix time and the scope of each origin that was pegged. The scope brings its anchors."""
        found = []
        for pair, tenor, fix_time in self.origins:
            if fix_time is not None and tenor == SPOT:
                scope = EvidenceScope(self._log, pair, SPOT, fix_time)
                if any(rate.pair == pair and rate.status == "pegged" for rate in scope.rates):
                    found.append((fix_time, scope))
        return found

    def replay(self) -> list[Mismatch]:
        mismatches: list[Mismatch] = []
        for fix_time in sorted({fix_time for _, fix_time in self.windows}):
            currencies = frozenset(code for code, time in self.windows if time == fix_time)
            result = Replayer(self._log, NarrowHistory(self._log, currencies, self._asked)).replay([fix_time])
            mismatches += (one for one in result.mismatches if _is_among(Pair(one.pair), currencies))
        return mismatches

    def events(self) -> Iterator[Recorded[Event]]:
        """All that a replay needs but the almanac. Some may come twice."""
        needed = [*self.companions(), *(one for _, peg in self._ended_pegs for one in peg.companions())]
        for currency, fix_time in self.windows:
            needed += self._window_events(CurrencyWindow.load(self._log, currency, fix_time))
        numbers = {entry.event.inputs.adoption for entry in needed if isinstance(entry.event, WindowDecided)}
        yield from needed
        yield from (entry for entry in self._history.adoptions if entry.version in numbers)

    def facts_used(self) -> set[Fact]:
        """The holidays and clock changes that `rules`, `replay` and the trade date have needed so far."""
        for entry in self._decisions:
            self.rules.adoption(entry.event.inputs.adoption).schedule.trade_date(self._fix_time)
        return self._asked

    def _origin_time(self, rate: Rate) -> int | None:
        if rate.carried_from is None:
            return None
        # A forward's `carried_from` can be that of the spot under it, and so older than its own origin.
        last = rate.carried_from if rate.tenor == SPOT else self._fix_time - 1
        for fix_time in reversed(list(recorded_half_hours(self._log, rate.carried_from, last))):
            for entry in self._log.read(currency_stream(rate.pair.owner, fix_time), Publication):
                if any(_is_copy(rate, old) for old in entry.event.rates.select((rate.pair,), rate.tenor)):
                    return fix_time
        return None

    def _window_events(self, window: CurrencyWindow) -> Iterator[Recorded[Event]]:
        for entry in window.history:
            if isinstance(entry.event, Publication | WindowDecided):
                yield entry
            if isinstance(decision := entry.event, WindowDecided):
                yield from Gatherer(self._log, self._history).ticks(window, decision.inputs).events()
                if earlier := decision.inputs.earlier:
                    published = self._log.read(
                        currency_stream(window.currency, earlier.fix_time), Publication
                    )
                    yield from (one for one in published if one.version <= earlier.version)

    def companions(self) -> Iterator[Recorded[Event]]:
        """A peg or cross takes the newest rules of its closing, which another currency may bring."""
        history = self._log.read_fix_time(self._fix_time, WindowClosed, WindowReopened, Publication)
        for _, group in groupby(history, lambda entry: entry.recorded_at_us):
            commit = list(group)
            ranks = [
                (event.inputs.adoption, event.currency in self.currencies, index)
                for index, entry in enumerate(commit)
                if isinstance(event := entry.event, WindowClosed)
            ]
            if any(self._publishes_ours(entry.event) for entry in commit):
                yield from [commit[max(ranks)[-1]]] if ranks else []
                # The reopening of a fix time's last window withdraws the dollar pegs.
                yield from [entry for entry in of_kinds(commit, WindowReopened) if entry.event.was_last][:1]

    def _publishes_ours(self, event: Event) -> bool:
        if not isinstance(event, Publication) or event.currency not in self.currencies:
            return False
        rates = [*event.rates, *(event.before if isinstance(event, FixingRestated) else ())]
        return any(_is_among(rate.pair, self.currencies) for rate in rates)


def unbroken_from(log: EventLog, stream: str) -> int:
    """The version from which a window must be shown without a gap, or a revision could hide in one."""
    closures = log.read(stream, WindowClosed)
    return closures[0].event.inputs.ticks_through + 1 if closures else 1


def almanac_events(log: EventLog, facts: set[Fact]) -> Iterator[Recorded[Event]]:
    for adoption, year in sorted({(adoption, year) for adoption, _, year in facts}):
        stream = almanac_stream(adoption, year)
        yield from (e for e in log.read(stream, ClockYearRecorded) if (adoption, e.event.zone, year) in facts)
        yield from (
            e for e in log.read(stream, HolidayYearRecorded) if (adoption, e.event.currency, year) in facts
        )


def _is_among(pair: Pair, currencies: frozenset[str]) -> bool:
    return {pair.base, pair.quote} - {VEHICLE} <= currencies


def _is_copy(rate: Rate, old: Rate) -> bool:
    """A carried forward keeps only its quoted side, which is the points or the outright."""
    same_points = rate.points is not None and rate.points == old.points
    return old.status != "carried" and (same_points or (rate.price is not None and rate.price == old.price))
