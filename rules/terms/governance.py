"""How the rules themselves are changed, how long open work may wait, and how long records are kept."""

from typing import Final

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.vocabulary import parameter_group

LEAST_YEARS: Final = 5


@parameter_group(scoped=False)
@frozen(kw_only=True)
class GovernanceTerms:
    """The rules of the day of the decision apply."""

    rule_change_needs_approval: bool = False
    """One person proposes a change of rules, and another approves it. Nobody adopts one alone."""
    rule_change_notice_days: int = field(default=0, validator=[ge(0), le(3660)])
    """The least time from adopting a change to its first fix time. Only an approver can set it aside."""
    alert_answer_days: int = field(default=5, validator=[ge(1), le(3660)])
    """An alert is overdue once it has been open for this many days."""
    complaint_answer_days: int = field(default=30, validator=[ge(1), le(3660)])
    """A complaint is overdue once it has been open for this many days."""
    review_days: int = field(default=90, validator=[ge(1), le(3660)])
    """The time for reviewing a restatement, or a control that one person has loosened."""


@parameter_group(scoped=False)
@frozen(kw_only=True)
class RetentionTerms:
    retention_years: int = field(default=LEAST_YEARS, validator=[ge(LEAST_YEARS), le(100)])
