"""How far each rate moves, and what that says about whether to restate."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Final, NamedTuple

from fxfix.domain.events.cases import Assessment, CaseProposed, Impact
from fxfix.domain.fixing.rules_in_force import RulesInForce
from fxfix.domain.prices import to_places
from fxfix.domain.rates import Rate
from fxfix.domain.records import Records
from fxfix.domain.restatement.cascade import in_order
from fxfix.rules.instruments import SPOT, TOMORROW, VEHICLE
from fxfix.rules.schedule import DAY, US_PER_SECOND, iso, utc_day
from fxfix.rules.terms.restatement import MaterialityTerms, RestatementTerms
from fxfix.rules.terms.schedule import ScheduleTerms

FACTORS: Final = {
    "A": "How important the affected rates are",
    "B": "When the error occurred, and when it was found",
    "C": "How many fixings are affected",
    "D": "Whether tradable products depend on them",
    "E": "How large the error is",
    "F": "What clients must redo, against the harm of the error",
    "G": "What restating does to analytical tools",
}


class Move(NamedTuple):
    fix_time: int
    before: Rate | None
    after: Rate | None
    pip_places: int

    @property
    def rate(self) -> Rate:
        return next(rate for rate in (self.after, self.before) if rate)

    @property
    def kind(self) -> str:
        rate = self.rate
        if not rate.is_own:
            return "cross" if rate.pair.is_cross else "peg"
        if rate.tenor != SPOT:
            return "value-tomorrow" if rate.tenor == TOMORROW else "forward"
        return (
            "carried spot" if all(r.status == "carried" for r in (self.before, self.after) if r) else "spot"
        )

    @property
    def mids(self) -> tuple[Decimal, Decimal] | None:
        old, new = (rate.mid if rate else None for rate in (self.before, self.after))
        return None if old is None or new is None else (old, new)

    @property
    def pips(self) -> Decimal | None:
        if self.mids is None:
            return None
        return to_places((Fraction(self.mids[1]) - Fraction(self.mids[0])) * 10**self.pip_places, 2)

    @property
    def widest(self) -> Fraction | None:
        """In basis points, the move of the bid or the ask, whichever is further."""
        if not (self.before and self.after and (old := self.before.price) and (new := self.after.price)):
            return None
        sides = (_basis_points(old.bid, new.bid), _basis_points(old.ask, new.ask))
        return max((abs(side) for side in sides if side is not None), default=None)

    @property
    def changes_terms(self) -> bool:
        """It appears, is withdrawn, or settles on another day."""
        return not (self.before and self.after) or self.before.value_date != self.after.value_date

    def __str__(self) -> str:
        dates = ""
        if self.before and self.after and self.changes_terms:
            dates = f", value {self.before.value_date} -> {self.after.value_date}"
        return f"{iso(self.fix_time)} {self.before or 'nothing'} -> {self.after or 'withdrawn'}{dates}"


def _basis_points(old: Decimal, new: Decimal) -> Fraction | None:
    return (Fraction(new) / Fraction(old) - 1) * 10_000 if old else None


def basis_points(old: Decimal | None, new: Decimal | None) -> Decimal | None:
    found = None if old is None or new is None else _basis_points(old, new)
    return None if found is None else to_places(found, 2)


def moves_of(impact: Impact) -> Iterator[Move]:
    for revised in impact.rates:
        old, new = ({rate.key: rate for rate in sheet} for sheet in (revised.before, revised.after))
        for key in sorted(old | new, key=in_order):
            yield Move(revised.fix_time, old.get(key), new.get(key), revised.pip_places[key[0]])


def terms_now(records: Records) -> RestatementTerms:
    now = records.log.now_us // US_PER_SECOND
    return records.rules.at(now).book.terms(RestatementTerms, utc_day(now))


def assess(records: Records, impact: Impact, decided: Mapping[str, Sequence[int]]) -> Assessment:
    now = records.log.now_us // US_PER_SECOND
    book, today = records.rules.at(now).book, utc_day(now)
    kinds: Counter[str] = Counter()
    material, widest = False, None
    largest: tuple[tuple[bool, Fraction, bool], Move] | None = None
    for move in moves_of(impact):
        kinds[move.kind] += 1
        size, pair = move.widest, move.rate.pair
        if size is not None:
            legs = (code for code in (pair.base, pair.quote) if code != VEHICLE)
            least = min(book.terms(MaterialityTerms, today, code).material_basis_points for code in legs)
            material |= size > 0 and size >= Fraction(least)
            widest = max(size, widest or Fraction(0))
        material |= move.changes_terms
        rank = move.rate.is_own, size or Fraction(0), move.changes_terms
        if largest is None or rank > largest[0]:
            largest = rank, move
    terms = terms_now(records)
    return Assessment(
        dict(sorted(kinds.items())),
        str(largest[1]) if largest else "no rate moves",
        material,
        {code: deadline(records.rules.at(times[0]), times[0], terms) for code, times in decided.items()},
        None if widest is None else to_places(widest, 2),
    )


def deadline(rules: RulesInForce, fix_time: int, terms: RestatementTerms) -> int:
    """The fix time on the next US business day whose publication ends the time for restating."""
    schedule = rules.schedule
    day = last = schedule.trade_date(fix_time)
    for _ in range(terms.deadline_business_days):
        last = rules.settlement.next_good_day(VEHICLE, last)
    zone = rules.book.terms(ScheduleTerms, day).schedule_zone
    local_day, clock = schedule.local(zone, fix_time)
    same_time = schedule.instant_of(zone, local_day + (last - day), clock)
    if terms.deadline_fix == "same-time":
        return same_time
    earlier = schedule.fix_times(same_time - DAY, same_time)
    return next((time for time in earlier if schedule.trade_date(time) == last), same_time)


def computed_factors(proposal: CaseProposed, proposed_at: int) -> dict[str, str]:
    """D, F and G are for people to judge; the ledger can only say which index levels move."""
    impact, assessment = proposal.impact, proposal.assessment
    first = impact.rates[0].fix_time if impact.rates else proposal.correction.first
    days, seconds = divmod(max(proposed_at - first, 0), DAY)
    size = "No price moves"
    if assessment.basis_points:
        size = f"Up to {assessment.basis_points} basis points on a bid or an ask"
    indices = ", ".join(sorted({level.index for level in impact.levels}))
    return {
        "A": ", ".join(f"{kind}: {count:,}" for kind, count in assessment.kinds.items()) or "No rate moves",
        "B": f"Occurred {iso(first)}; proposed {iso(proposed_at)}, {days} d {seconds // 3600} h later",
        "C": f"Rates: {sum(assessment.kinds.values()):,}; fix times: {len(impact.rates):,}",
        "E": f"{size}; {'material' if assessment.material else 'not material'}",
        "G": f"Index levels: {len(impact.levels):,}" + (f" ({indices})" if indices else ""),
    }
