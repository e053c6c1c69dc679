"""Finds the methods in an overlay that are sound, and yet would not fix what their author expects."""

from collections.abc import Collection, Iterator
from datetime import date

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.terms.editions import Edition
from fxfix.rules.terms.transitions import Transition
from fxfix.rules.wording import some


def unused_editions(old: RuleBook, new: RuleBook) -> Iterator[str]:
    """A caution for each edition that the new book adds, and that no parameter or fall-back chooses."""
    chosen = {one.value for one in new.settings["edition"]} | {one.to for one in new.listed(Transition)}
    for name in sorted(new.named(Edition).keys() - old.named(Edition).keys() - chosen):
        yield f'Nothing uses the edition {name}. To use it, add a [[parameter]] with edition = "{name}".'


def overridden_methods(old: RuleBook, new: RuleBook, currencies: Collection[str], day: date) -> Iterator[str]:
    """A caution where a new edition or schedule for everything loses to an older, narrower entry."""
    top = old.documents[-1].layer
    for name in ("edition", "fix_times"):
        if (general := new.setting(name, day)) and general.layer > top:
            deciding = {currency: new.setting(name, day, currency) or general for currency in currencies}
            if kept := [currency for currency, setting in deciding.items() if setting.layer <= top]:
                yield (
                    f"The new {name} will not apply to {some(kept)}, because a narrower entry wins. "
                    f"To change that too, set {name} in a [[parameter]] that names the currency."
                )
