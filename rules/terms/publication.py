"""How promptly rates are published."""

from attrs import field, frozen
from attrs.validators import ge, le

from fxfix.rules.engine.vocabulary import parameter_group


@parameter_group(scoped=False)
@frozen(kw_only=True)
class PublicationTerms:
    public_delay_minutes: int = field(validator=[ge(0), le(7 * 24 * 60)])
