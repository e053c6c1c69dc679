"""Controls: the parameters that guard against a mistake or a lone hand, and whether a change weakens one."""

from collections.abc import Callable, Iterator, Sequence
from datetime import date
from typing import Any, Final

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.description import written
from fxfix.rules.engine.vocabulary import vocabulary
from fxfix.rules.wording import some


def _lowered(old: Any, new: Any) -> bool:
    return old is not None and (new is None or new < old)


def _raised(old: Any, new: Any) -> bool:
    return old is not None and (new is None or new > old)


def _widened(old: Any, new: Any) -> bool:
    return old is not None and (new is None or not set(new) <= set(old))


def _stretched(old: Any, new: Any) -> bool:
    return old is not None and (new is None or new.low < old.low or new.high > old.high)


CONTROLS: Final[dict[str, Callable[[Any, Any], bool]]] = {
    "second_person": _lowered,
    "rule_change_needs_approval": _lowered,
    "rule_change_notice_days": _lowered,
    "cessation_notice_days": _lowered,
    "retention_years": _lowered,
    "minimum_sources": _lowered,
    "alert_thin_ticks": _lowered,
    "deadline_business_days": _raised,
    "deadline_fix": _raised,  # "first" comes before "same-time", in the day as in the alphabet.
    "restate_immaterial": _raised,
    "material_basis_points": _raised,
    "alert_answer_days": _raised,
    "complaint_answer_days": _raised,
    "review_days": _raised,
    "alert_run_up_basis_points": _raised,
    "alert_reversal_share": _raised,
    "alert_thin_ratio": _raised,
    "alert_spread_ratio": _raised,
    "alert_spread_fixings": _raised,
    "alert_carried_fix_times": _raised,
    "alert_cross_basis_points": _raised,
    "alert_print_basis_points": _raised,
    "alert_print_move_basis_points": _raised,
    "bad_print_percent": _raised,
    "bad_print_ticks": _lowered,
    "bad_print_edge_factor": _raised,
    "refuse_crossed_or_zero": _lowered,
    "carry_limit_days": _raised,
    "alert_silent_feed_seconds": _raised,
    "feed_wait_seconds": _lowered,
    "backlog_wait_seconds": _lowered,
    "age_out_seconds": _raised,
    "extended_multiplier": _raised,
    "tolerance_spreads": _raised,
    "tolerance_basis_points": _raised,
    "tolerance_points": _raised,
    "future_seconds": _raised,
    "stray_days": _raised,
    "stray_rows": _lowered,
    "stray_before": _lowered,
    "level_days": _lowered,
    "level_ratio": _raised,
    "level_range": _stretched,
    "level_lookalike_ratio": _raised,
    "level_ticks_in_a_row": _raised,
    "longest_gap_days": _raised,
    "wait_for_both_sides": _lowered,
    "local_sources": _widened,
}
"""For each control, whether going from one value to another weakens it. None means turned off."""


def loosened(old: RuleBook, new: RuleBook) -> list[str]:
    """Each control that is weaker on some date or for some currency: "second_person: true -> false"."""
    shared = sorted(old.currencies.keys() & new.currencies.keys())
    days = sorted({*old.change_dates, *new.change_dates})
    # A change of class can move a currency under a weaker entry that is itself unchanged.
    moved = [code for code in shared if old.currencies[code].classes != new.currencies[code].classes]
    found: list[str] = []
    for name in CONTROLS:
        codes = [None, *shared] if old.settings.get(name) != new.settings.get(name) else [*moved]
        found += _weakenings(
            old, new, name, codes if vocabulary().parameters[name].scoped else codes[:1], days
        )
    return found


def _weakenings(
    old: RuleBook, new: RuleBook, name: str, codes: Sequence[str | None], days: list[date]
) -> Iterator[str]:
    def value(book: RuleBook, day: date, code: str | None) -> Any:
        setting, parameter = book.setting(name, day, code), vocabulary().parameters[name]
        return setting.value if setting else None if parameter.required else parameter.default

    reach: dict[str, set[str | None]] = {}
    for code in codes:
        for day in days:
            if CONTROLS[name](before := value(old, day, code), after := value(new, day, code)):
                # A list holds contributors' names, which not every reader of the trail may see.
                step = "widened" if isinstance(before, tuple) else f"{written(before)} -> {written(after)}"
                reach.setdefault(step, set()).add(code)
    for step, own in reach.items():
        yield f"{name}: {step}" + ("" if None in own else f" for {some(filter(None, own))}")
