"""What the moves of a correction say about whether to restate, and by when."""

from collections import Counter
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from typing import Final

from fxfix.domain.events.cases import Assessment, CaseProposed, Impact
from fxfix.domain.prices import basis_points, to_places
from fxfix.domain.restatement.moves import Move, moves_of
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import SPOT, VEHICLE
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


def terms_now(work: UnitOfWork) -> RestatementTerms:
    now = work.log.now_us // US_PER_SECOND
    return work.rules.at(now).book.terms(RestatementTerms, utc_day(now))


def assess(work: UnitOfWork, impact: Impact, subjects: Mapping[str, int]) -> Assessment:
    """An impact's size and deadlines. `subjects` are the case's currencies, with their first fix times."""
    now = work.log.now_us // US_PER_SECOND
    book, today = work.rules.at(now).book, utc_day(now)
    kinds: Counter[str] = Counter()
    material, widest = False, None
    largest: tuple[tuple[bool, Fraction, bool, bool], Move] | None = None
    for move in moves_of(impact):
        kinds[move.kind] += 1
        size, pair = move.widest, move.rate.pair
        if size is not None:
            legs = pair.leg_currencies
            least = min(book.terms(MaterialityTerms, today, code).material_basis_points for code in legs)
            material |= size > 0 and size >= Fraction(least)
            widest = max(size, widest or Fraction(0))
        material |= move.changes_terms
        # Sizes are shown to two places. Of moves that look equal, a reader expects the spot rate's.
        rank = move.rate.is_own, round(size or Fraction(0), 2), move.changes_terms, move.rate.tenor == SPOT
        if largest is None or rank > largest[0]:
            largest = rank, move
    terms = terms_now(work)
    words = str(largest[1]) if largest else "no rate moves"
    if impact.levels and not largest:
        on_level = max(abs(basis_points(level.before, level.after) or Decimal(0)) for level in impact.levels)
        words = f"{on_level} basis points on an index level"
        material = on_level >= book.terms(MaterialityTerms, today, VEHICLE).material_basis_points
    return Assessment(
        dict(sorted(kinds.items())),
        words,
        material,
        {code: deadline(work.rules.at(first), first, terms) for code, first in sorted(subjects.items())},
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
    """What the ledger can say of each factor. People judge D and F, and most of G."""
    impact, assessment = proposal.impact, proposal.assessment
    first = impact.rates[0].fix_time if impact.rates else proposal.correction.first
    days, seconds = divmod(max(proposed_at - first, 0), DAY)
    size = (
        "Rates appear or are withdrawn"
        if impact.rates and assessment.basis_points is None
        else "No price moves"
    )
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
