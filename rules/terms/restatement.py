"""When a published rate may be restated, and by whom; and the notice that a cessation needs."""

from decimal import Decimal
from typing import Literal

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.vocabulary import parameter_group


@parameter_group(scoped=False)
@frozen(kw_only=True)
class RestatementTerms:
    """Who may restate, and until when. The rules of the day of the decision apply, not the fixing's."""

    second_person: bool = True
    """The approver is not the proposer, and the reviewer is neither."""
    deadline_business_days: int = field(default=1, validator=[ge(1), le(260)])
    deadline_fix: Literal["same-time", "first"] = "same-time"
    """Which fix of that US business day ends the time for restating."""
    restate_immaterial: bool = True
    """If false, a case below the threshold needs an override."""
    cessation_notice_days: int = field(default=30, validator=[ge(0), le(3660)])


@parameter_group(scoped=True)
@frozen(kw_only=True)
class MaterialityTerms:
    material_basis_points: Decimal = field(default=Decimal("0.5"), validator=ge(Decimal(0)))
    """A bid or an ask that moves this far makes a case material."""
