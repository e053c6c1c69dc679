"""A rule book together with the clock changes and holidays that it is applied with."""

from collections.abc import Callable
from datetime import date
from functools import cached_property, lru_cache
from typing import Any, Final, TypeAlias, TypeVar, TypeVarTuple

from attrs import evolve

from fxfix.rules.almanac import Almanac
from fxfix.rules.averaging import WindowShape
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import NS_PER_SECOND, Schedule
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.terms.crosses import Cross, CrossList
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.editions import Edition, edition_named
from fxfix.rules.terms.guards import GuardTerms
from fxfix.rules.terms.transitions import TransitionTable

T = TypeVar("T")
Keys = TypeVarTuple("Keys")
Plans: TypeAlias = dict[object, dict[object, Any]]
"""By trade date, what `planned_daily` functions have worked out. They refer to no log or transaction."""
_DAYS_PLANNED: Final = 3


class RulesInForce:
    """A rule book with its calendars. `adoption` is its number in the ledger, or 0 if none has adopted it."""

    def __init__(self, book: RuleBook, almanac: Almanac, adoption: int = 0) -> None:
        self.book = book
        self.almanac = almanac
        self.adoption = adoption
        self.schedule = Schedule(book, almanac)
        self.transitions = lru_cache(8)(self._transitions)
        self.pegs = lru_cache(8)(self._pegs)
        self.crosses = lru_cache(64)(self._crosses)
        self.leg_classes = lru_cache(4096)(self._leg_classes)
        self._spans = lru_cache(1024)(self._span)
        self.window_span_ns = lru_cache(256)(self._window_span_ns)
        self.has_window = lru_cache(256)(self._has_window)
        self.plans: Plans = {}
        self._last_plans: tuple[int | None, dict[object, Any]] = None, {}
        self._shapes = lru_cache(1024)(self._shape)

    @cached_property
    def settlement(self) -> Settlement:
        return Settlement(self.book, self.almanac)

    def plans_at(self, fix_time: int) -> dict[object, Any]:
        """What `planned_daily` functions have worked out for a fix time."""
        if (last := self._last_plans)[0] == fix_time:
            return last[1]
        day = self.schedule.trade_date(fix_time)
        period = day if self.transitions(day).holds_all_day else fix_time
        if period not in self.plans and len(self.plans) >= _DAYS_PLANNED:
            del self.plans[next(iter(self.plans))]
        self._last_plans = fix_time, (known := self.plans.setdefault(period, {}))
        return known

    def is_fixed_from_ticks(self, currency: str, day: date) -> bool:
        if currency not in self.book.dollar_pairs:
            return False
        terms = self.book.terms(SpotTerms, day, currency)
        return terms.listed and terms.peg is None

    def _has_window(self, currency: str, fix_time: int) -> bool:
        schedule = self.schedule
        return schedule.is_fix_time(fix_time, currency) and self.is_fixed_from_ticks(
            currency, schedule.trade_date(fix_time)
        )

    def carries_peg(self, currency: str, fix_time: int) -> bool:
        """Whether the currency has been pegged under this book, and may carry that rate forward."""
        return (
            currency in self.ever_pegged
            and self.book.terms(GuardTerms, self.schedule.trade_date(fix_time), currency).carry_ended_peg
        )

    @cached_property
    def ever_pegged(self) -> frozenset[str]:
        return frozenset(code for setting in self.book.settings["peg"] for code in setting.scope.currency)

    def edition(self, currency: str, day: date, forced: str | None) -> tuple[str, Edition]:
        name = forced or self.book.terms(SpotTerms, day, currency).edition
        return name, edition_named(self.book, name)

    def ladder(self, currency: str, day: date, forced: str | None) -> list[Edition]:
        """The currency's edition, and those that it can fall back to."""
        names = self.transitions(day).ladder(self.edition(currency, day, forced)[0])
        return [edition_named(self.book, name) for name in names]

    def window(self, currency: str, tenor: str, fix_time: int, forced: str | None) -> WindowShape:
        return self._shapes(currency, tenor == SPOT, self.schedule.trade_date(fix_time), forced)

    def _window_span_ns(self, currency: str, fix_time: int, forced: str | None) -> tuple[int, int]:
        """From the start of the currency's longest window to the first moment after all of them."""
        first, end = self._spans(currency, self.schedule.trade_date(fix_time), forced)
        return (fix_time + first) * NS_PER_SECOND, (fix_time + end) * NS_PER_SECOND

    def published_cross(self, pair: Pair, day: date) -> Cross | None:
        listed = self.crosses(day, frozenset((pair.base, pair.quote)))
        return next((cross for cross in listed if cross.pair == pair), None)

    def _span(self, currency: str, day: date, forced: str | None) -> tuple[int, int]:
        shapes = [self._shapes(currency, is_spot, day, forced) for is_spot in (True, False)]
        return min(shape.first for shape in shapes), max(shape.last for shape in shapes) + 1

    def _shape(self, currency: str, is_spot: bool, day: date, forced: str | None) -> WindowShape:
        """Where the window can fall back to other editions, it takes in theirs."""
        kind, classes = "spot" if is_spot else "forward", self.book.classes_of(currency, day)
        shapes = [one.shape(kind, classes) for one in self.ladder(currency, day, forced)]
        earliest = min(shapes, key=lambda shape: shape.first)
        return evolve(earliest, last=max(shape.last for shape in shapes))

    def _leg_classes(self, pair: Pair, day: date) -> tuple[str, ...]:
        return tuple(name for code in pair.leg_currencies for name in self.book.classes_of(code, day))

    def _transitions(self, day: date) -> TransitionTable:
        return TransitionTable(self.book, day)

    def _pegs(self, day: date) -> dict[str, Peg]:
        """The listed currencies that are pegged, each after its anchor."""
        terms = {code: self.book.terms(SpotTerms, day, code) for code in sorted(self.ever_pegged)}
        pegs = {code: found.peg for code, found in terms.items() if found.peg and found.listed}

        def depth(code: str) -> int:
            return 1 + depth(pegs[code].anchor) if code in pegs else 0

        return {code: pegs[code] for code in sorted(pegs, key=depth)}

    def _crosses(self, day: date, currencies: frozenset[str]) -> list[Cross]:
        return CrossList(self.book, day).among(currencies)


def planned_daily(
    make: Callable[[RulesInForce, int, *Keys], T],
) -> Callable[[RulesInForce, int, *Keys], T]:
    """Remembers a function of the rules and a fix time, whose answer holds for the whole trade date."""

    def plan(rules: RulesInForce, fix_time: int, *keys: *Keys) -> T:
        known = rules.plans_at(fix_time)
        if (found := known.get((make, keys))) is None:
            found = known[make, keys] = make(rules, fix_time, *keys)
        return found

    return plan
