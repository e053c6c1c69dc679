"""The wording of a case's notices. It is made from currencies, times and counts alone."""

from collections.abc import Sequence
from datetime import date

from fxfix.domain.events.cases import CaseProposed
from fxfix.domain.events.notices import NoticeIssued, NoticeKind
from fxfix.rules.schedule import iso


def error_found(proposal: CaseProposed, expected: date | None) -> NoticeIssued:
    when = "A further notice will follow" if expected is None else f"Any revision is expected by {expected}"
    return _notice("error-found", proposal, f"An error has been found in {_subject(proposal)}. {when}.")


def restated(proposal: CaseProposed) -> NoticeIssued:
    rates, levels = sum(proposal.assessment.kinds.values()), len(proposal.impact.levels)
    text = f"Restated: {_subject(proposal)}. Rates revised: {rates:,}."
    return _notice("restated", proposal, text + (f" Index levels revised: {levels:,}." if levels else ""))


def not_restated(proposal: CaseProposed) -> NoticeIssued:
    return _notice(
        "not-restated", proposal, f"This case is closed, and restates none of {_subject(proposal)}."
    )


def superseded(proposal: CaseProposed, by_cases: Sequence[int]) -> NoticeIssued:
    """The notice for a case whose work other cases have done. "Restates nothing" would mislead."""
    others = " and ".join(f"case {case}" for case in by_cases)
    text = f"This case is closed, since {others} already restated {_subject(proposal)}."
    return _notice("not-restated", proposal, text)


def _notice(kind: NoticeKind, proposal: CaseProposed, text: str) -> NoticeIssued:
    currencies = tuple(sorted(proposal.assessment.deadlines))
    return NoticeIssued(kind, f"Case {proposal.case}. {text}", currencies, proposal.case)


def _subject(proposal: CaseProposed) -> str:
    impact = proposal.impact
    times = [rates.fix_time for rates in impact.rates] or [level.fix_time for level in impact.levels]
    if not times:
        return "the fixings that it was opened for"
    first, last = min(times), max(times)
    period = f"at {iso(first)}" if first == last else f"from {iso(first)} to {iso(last)}"
    if not impact.rates:
        return (
            f"the levels of the {', '.join(sorted({level.index for level in impact.levels}))} index {period}"
        )
    currencies = ", ".join(sorted(proposal.assessment.deadlines))
    return f"the {currencies} fixings {period} and the rates derived from them"
