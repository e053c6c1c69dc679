"""Checks that hold for every parameter: known scopes, no overlaps, no peg cycles."""

import re
from collections import Counter, defaultdict

from fxfix.rules.engine.book import PEG_CLASS, RuleBook
from fxfix.rules.engine.documents import Placed, Scope, Setting
from fxfix.rules.engine.vocabulary import Currency, book_check, vocabulary
from fxfix.rules.errors import InputError


@book_check
def names_are_sound(book: RuleBook) -> None:
    for entry in book.placed(Currency):
        if not re.fullmatch("[A-Z]{3}", entry.name):
            raise InputError("a currency's code is three capital letters", "Rename it.", entry.place)
        if PEG_CLASS in entry.value.classes:
            raise InputError(
                f'the class "{PEG_CLASS}" follows from a peg', "Set the peg parameter instead.", entry.place
            )
    for section in vocabulary().named_sections.values():
        entries: list[Placed[object]] = book.placed(section)
        counts = Counter((entry.layer, entry.name) for entry in entries)
        for other in entries:
            if counts[other.layer, other.name] > 1:
                raise InputError("this is defined twice in one layer", "Keep one.", other.place)


@book_check
def scopes_are_known(book: RuleBook) -> None:
    for settings in book.settings.values():
        for setting in settings:
            entry = setting.place.removesuffix(f".{setting.name}")
            for currency in setting.scope.currency:
                book.require(currency, f"{entry}.currency")
            for name in setting.scope.classes:
                book.require_class(name, f"{entry}.class")
            if setting.name == "peg" and not setting.scope.currency:
                raise InputError(
                    "a peg belongs to named currencies", "Add currency to the entry.", setting.place
                )


@book_check
def dates_do_not_overlap(book: RuleBook) -> None:
    for settings in book.settings.values():
        rivals: dict[tuple[int, int, str], list[Setting]] = defaultdict(list)
        for setting in settings:
            for code in (
                sorted(_members(book, setting.scope)) if setting.scope.narrowness else ["every currency"]
            ):
                earlier = rivals[setting.layer, setting.scope.narrowness, code]
                for other in earlier:
                    _refuse_overlap(other, setting, code)
                earlier.append(setting)


def _refuse_overlap(one: Setting, other: Setting, whom: str) -> None:
    if max(one.scope.start, other.scope.start) <= min(one.scope.until, other.scope.until):
        raise InputError(
            f"its dates overlap those of {one.place}, for {whom}",
            "End one with `until` on the day before the other's `from`.",
            other.place,
        )


def _members(book: RuleBook, scope: Scope) -> set[str]:
    if not scope.classes:
        return set(scope.currency or book.currencies)
    members = {
        code for code, currency in book.currencies.items() if set(currency.classes) & set(scope.classes)
    }
    if PEG_CLASS in scope.classes:
        members |= {code for peg in book.settings["peg"] for code in peg.scope.currency}
    return members


@book_check
def pegs_end_somewhere(book: RuleBook) -> None:
    pegged = {code for peg in book.settings["peg"] for code in peg.scope.currency}
    for day in book.change_dates:
        pegs = {code: found for code in pegged if (found := book.setting("peg", day, code)) and found.value}
        for code in sorted(pegs):
            chain = [code]
            while chain[-1] in pegs:
                anchor = pegs[chain[-1]].value.anchor
                book.require(anchor, f"{pegs[chain[-1]].place}.anchor")
                if anchor in chain:
                    cycle = chain[chain.index(anchor) :]
                    newest = max((pegs[member] for member in cycle), key=lambda peg: peg.layer)
                    raise InputError(
                        f"the pegs form a cycle: {' -> '.join([*cycle, anchor])}",
                        "Anchor one of them to a currency that is fixed from ticks.",
                        newest.place,
                    )
                chain.append(anchor)


@book_check
def every_parameter_has_a_value(book: RuleBook) -> None:
    for parameter in vocabulary().parameters.values():
        if parameter.required and not all(book.setting(parameter.name, day) for day in book.change_dates):
            raise InputError(
                "no entry sets it for everything on every date",
                "Add one.",
                f"the rule book, parameter {parameter.name}",
            )
