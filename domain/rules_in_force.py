"""A rule book together with the clock changes and holidays that it is applied with."""

from datetime import date
from functools import cached_property, lru_cache

from fxfix.domain.half_hours import window_edges_ns
from fxfix.rules.almanac import Almanac
from fxfix.rules.averaging import WindowShape
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.instruments import SPOT, SPOT_NEXT, Pair
from fxfix.rules.schedule import Schedule
from fxfix.rules.settlement.dates import Settlement
from fxfix.rules.terms.crosses import Cross, CrossList
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.editions import Edition, edition_named
from fxfix.rules.terms.transitions import TransitionTable


class RulesInForce:
    def __init__(self, book: RuleBook, almanac: Almanac, adoption: int = 0) -> None:
        self.book = book
        self.almanac = almanac
        self.adoption = adoption
        self.schedule = Schedule(book, almanac)
        self.transitions = lru_cache(8)(self._transitions)
        self.pegs = lru_cache(8)(self._pegs)
        self.crosses = lru_cache(64)(self._crosses)
        self.leg_classes = lru_cache(4096)(self._leg_classes)
        self._shapes = lru_cache(1024)(self._shape)

    @cached_property
    def settlement(self) -> Settlement:
        return Settlement(self.book, self.almanac)

    def is_fixed_from_ticks(self, currency: str, day: date) -> bool:
        if currency not in self.book.dollar_pairs:
            return False
        terms = self.book.terms(SpotTerms, day, currency)
        return terms.listed and terms.peg is None

    def has_window(self, currency: str, fix_time: int) -> bool:
        schedule = self.schedule
        return schedule.is_fix_time(fix_time) and self.is_fixed_from_ticks(
            currency, schedule.trade_date(fix_time)
        )

    def edition(self, currency: str, day: date, forced: str | None) -> tuple[str, Edition]:
        name = forced or self.book.terms(SpotTerms, day, currency).edition
        return name, edition_named(self.book, name)

    def window(self, currency: str, tenor: str, fix_time: int, forced: str | None) -> WindowShape:
        return self._shapes(currency, tenor == SPOT, self.schedule.trade_date(fix_time), forced)

    def window_span_ns(self, currency: str, fix_time: int, forced: str | None) -> tuple[int, int]:
        """From the start of the currency's longest window to the first moment after all of them."""
        shapes = (self.window(currency, tenor, fix_time, forced) for tenor in (SPOT, SPOT_NEXT))
        starts, ends = zip(*(window_edges_ns(shape, fix_time) for shape in shapes), strict=True)
        return min(starts), max(ends)

    def _shape(self, currency: str, is_spot: bool, day: date, forced: str | None) -> WindowShape:
        _, edition = self.edition(currency, day, forced)
        return edition.shape("spot" if is_spot else "forward", self.book.classes_of(currency, day))

    def _leg_classes(self, pair: Pair, day: date) -> tuple[str, ...]:
        return tuple(name for code in pair.leg_currencies for name in self.book.classes_of(code, day))

    def _transitions(self, day: date) -> TransitionTable:
        return TransitionTable(self.book, day)

    def _pegs(self, day: date) -> dict[str, Peg]:
        """The listed currencies that are pegged, each after its anchor."""
        pegged = sorted({code for setting in self.book.settings["peg"] for code in setting.scope.currency})
        terms = {code: self.book.terms(SpotTerms, day, code) for code in pegged}
        pegs = {code: found.peg for code, found in terms.items() if found.peg and found.listed}

        def depth(code: str) -> int:
            return 1 + depth(pegs[code].anchor) if code in pegs else 0

        return {code: pegs[code] for code in sorted(pegs, key=depth)}

    def _crosses(self, day: date, currencies: frozenset[str]) -> list[Cross]:
        return CrossList(self.book, day).among(currencies)
