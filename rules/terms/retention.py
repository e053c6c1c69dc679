"""How long records stay in the ledger."""

from typing import Final

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.vocabulary import parameter_group

LEAST_YEARS: Final = 5


@parameter_group(scoped=False)
@frozen(kw_only=True)
class RetentionTerms:
    retention_years: int = field(default=LEAST_YEARS, validator=[ge(LEAST_YEARS), le(100)])
