"""Each parameter in words, from `rules/parameters.toml`, beside the value that a book gives it."""

import tomllib
from datetime import date
from functools import cache
from importlib.resources import files
from typing import Any, Final

import attrs
from attrs import frozen

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.description import EVERYTHING, described, written
from fxfix.rules.engine.vocabulary import vocabulary

_DEFAULT_SOURCE: Final = "fxfix's default: the rule book does not set it"


@frozen
class RuleExplained:
    """A parameter, what it means, and where its value comes from."""

    subject: str
    parameter: str
    meaning: str
    value: str
    scope: str
    since: date | None
    until: date | None
    assumed: bool
    source: str


@cache
def meanings() -> dict[str, dict[str, str]]:
    """Maps each subject to its parameters and what they mean, in reading order."""
    return tomllib.loads(files("fxfix.rules").joinpath("parameters.toml").read_text(encoding="utf-8"))


def explained(book: RuleBook, currency: str | None, day: date) -> list[RuleExplained]:
    """Every parameter of a currency on a trade date. With no currency, those that hold for any."""
    if currency:
        book.require(currency)
    words = {name: (subject, text) for subject, own in meanings().items() for name, text in own.items()}
    words |= {name: ("Other", "") for name in vocabulary().parameters if name not in words}
    rules = []
    for name, (subject, meaning) in words.items():
        if setting := book.setting(name, day, currency):
            rule = described(setting, currency or EVERYTHING)
            origin = (
                rule.scope,
                rule.since,
                rule.until,
                rule.assumed,
                rule.source or f"Set in {rule.place.partition(',')[0]}",
            )
            rules.append(RuleExplained(subject, name, meaning, _shown(setting.value), *origin))
        elif not (parameter := vocabulary().parameters[name]).required:
            value = _shown(parameter.default)
            rules.append(
                RuleExplained(subject, name, meaning, value, EVERYTHING, None, None, False, _DEFAULT_SOURCE)
            )
    return rules


def _shown(value: Any) -> str:
    value = value.factory() if isinstance(value, attrs.Factory) else value  # type: ignore[arg-type]
    return "not set" if value is None else "none" if value in ((), {}, "") else written(value)
