"""How a currency's value dates are counted."""

from typing import Final, Literal, get_args

from attrs import field, frozen
from attrs.validators import ge, le, max_len, optional

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import book_check, parameter_group
from fxfix.rules.settlement_rules import MONTH_RULES, SPOT_RULES

Weekday = Literal["Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday"]
WEEKDAYS: Final[tuple[Weekday, ...]] = get_args(Weekday)


@parameter_group(scoped=True)
@frozen(kw_only=True)
class SettlementTerms:
    settlement_delay: int = field(validator=[ge(0), le(5)])
    spot_rule: str
    month_rule: str
    weekend: tuple[Weekday, ...] = field(validator=max_len(3))
    """Dated by the day itself. Nothing settles on a Saturday or a Sunday, whatever is listed."""

    # The rest concerns the fixing convention alone.
    fixing_spot_rule: str | None = None
    """Takes the place of spot_rule."""
    cross_delay: int | None = field(default=None, validator=optional([ge(0), le(5)]))
    """Both legs of this currency's crosses are counted with this delay."""
    cross_delay_except: tuple[str, ...] = ()
    own_spot_on: tuple[Weekday, ...] = ()
    """Trade dates on which no other currency's cross_delay brings this one's spot forward."""


def cross_delay(legs: dict[str, SettlementTerms]) -> int | None:
    """The delay that one currency of a cross imposes on both legs, as RUB does on EURRUB. Mostly None."""
    delay = None
    for terms in legs.values() if len(legs) > 1 else ():
        if terms.cross_delay is not None and legs.keys().isdisjoint(terms.cross_delay_except):
            delay = max(terms.cross_delay, delay or 0)
    return delay


@book_check
def settlement_names_what_exists(book: RuleBook) -> None:
    for name, rules in (
        ("spot_rule", SPOT_RULES),
        ("fixing_spot_rule", SPOT_RULES),
        ("month_rule", MONTH_RULES),
    ):
        for setting in book.settings.get(name, ()):
            if setting.value is not None:
                rules.require(setting.value, setting.place)
    for setting in book.settings.get("cross_delay_except", ()):
        for code in setting.value:
            book.require(code, setting.place)
