"""The ordered table that decides what each closing window becomes."""

from collections.abc import Collection, Iterator, Mapping
from datetime import date
from itertools import product
from typing import Final

from attrs import field, frozen
from attrs.validators import matches_re

from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import Placed
from fxfix.rules.engine.registry import call
from fxfix.rules.engine.vocabulary import Dated, book_check, listed_section
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import parse_tenor
from fxfix.rules.outcomes import CONDITIONS, FALL_BACK, INSTRUMENTS, OUTCOMES, Action, Situation, is_built_in
from fxfix.rules.terms.editions import Edition, edition_named

MOST_SITUATIONS: Final = 200_000
"""The check that every transition can fire tries each combination of conditions, up to this many."""
_THRESHOLDS: Final = {
    "too_few_ticks": "ticks",
    "too_little_size": "size",
    "too_few_contributors": "contributors",
}
"""The key of an edition's `enough` that each condition reads."""


@listed_section("transition")
@frozen(kw_only=True)
class Transition(Dated):
    id: str = field(validator=matches_re("[a-z0-9][a-z0-9-]{0,63}"))
    when: dict[str, tuple[object, ...]]
    then: str
    to: str | None = None
    """For a fall-back: the edition to try next."""
    because: str = ""
    before: str | None = None
    """In an overlay: the id to stand in front of. Without it a new transition goes first."""

    def __attrs_post_init__(self) -> None:
        Dated.__attrs_post_init__(self)
        if (self.then == FALL_BACK) != (self.to is not None) or (self.to and "edition" not in self.when):
            raise ValueError(
                f'"{FALL_BACK}" goes from the edition in `when` to the one in `to`; give all three'
            )

    def matches(self, facts: Mapping[str, object]) -> bool:
        return all(_holds(facts[name], wanted) for name, wanted in self.when.items())


def _holds(fact: object, wanted: tuple[object, ...]) -> bool:
    return any(item in wanted for item in fact) if isinstance(fact, tuple) else fact in wanted


def ordered(book: RuleBook) -> list[Placed[Transition]]:
    """An overlay's transition takes the place of the one with its id, or goes where it says."""
    table: list[Placed[Transition]] = []
    for entry in book.placed(Transition):
        position = next((n for n, other in enumerate(table) if other.value.id == entry.value.id), None)
        if position is not None and table.pop(position).layer == entry.layer:
            raise InputError(f'the id "{entry.value.id}" is used twice', "Rename one.", f"{entry.place}.id")
        ids = [other.value.id for other in table]
        if entry.value.before is not None:
            if entry.value.before not in ids:
                raise InputError(
                    "no transition has this id", f"Use one of {', '.join(ids)}.", f"{entry.place}.before"
                )
            position = ids.index(entry.value.before)
        elif position is None:
            position = next((n for n, other in enumerate(table) if other.layer < entry.layer), len(table))
        table.insert(position, entry)
    return table


class TransitionTable:
    """The transitions in force on one trade date."""

    def __init__(self, book: RuleBook, day: date) -> None:
        in_force = [entry.value for entry in ordered(book) if entry.value.in_force(day)]
        self._rows = {
            instrument: [
                (rule, [(CONDITIONS[n].read, wanted) for n, wanted in rule.when.items() if n != "instrument"])
                for rule in in_force
                if instrument in rule.when.get("instrument", INSTRUMENTS)
            ]
            for instrument in INSTRUMENTS
        }
        outcomes = (OUTCOMES[rule.then].decide for rule in in_force)
        conditions = (CONDITIONS[name].read for rule in in_force for name in rule.when)
        self.holds_all_day = all(map(is_built_in, outcomes)) and all(map(is_built_in, conditions))
        """Whether the same facts give the same answer at every fix time of the day."""
        self.conditions = {name for rule in in_force for name in rule.when}
        self.reads_tenor = not self.holds_all_day or "tenor" in self.conditions
        self._reads = {
            instrument: list(dict.fromkeys(read for _, tests in rows for read, _ in tests))
            for instrument, rows in self._rows.items()
        }
        self._matched: dict[tuple[object, ...], tuple[str, Action]] = {}
        self.fall_backs = {rule.id: rule for rule in in_force if rule.to}

    def ladder(self, edition: str) -> list[str]:
        """An edition, and all that a window can fall back to from it."""
        return _ladder(edition, self.fall_backs.values())

    def first_match(self, situation: Situation) -> tuple[str, Action]:
        """The id of the transition that fires, and what it does."""
        if not self.holds_all_day:
            return self._search(situation)
        facts = situation.instrument, *[read(situation) for read in self._reads[situation.instrument]]
        if facts not in self._matched:
            self._matched[facts] = self._search(situation)
        return self._matched[facts]

    def _search(self, situation: Situation) -> tuple[str, Action]:
        for transition, tests in self._rows[situation.instrument]:
            for read, wanted in tests:
                if not _holds(call(read, situation), wanted):
                    break
            else:
                return transition.id, call(OUTCOMES[transition.then].decide, situation)
        raise InputError(f"no transition matches {situation}", "Add one to the rule book.")


def _ladder(edition: str, fall_backs: Collection[Transition]) -> list[str]:
    found = [edition]
    for rung in found:
        lower = (rule.to for rule in fall_backs if rule.to and rung in rule.when["edition"])
        found += [name for name in dict.fromkeys(lower) if name not in found]
    return found


@book_check
def fall_backs_end_somewhere(book: RuleBook) -> None:
    table = ordered(book)
    for entry in table:
        if (lower := entry.value.to) is not None:
            edition_named(book, lower, f"{entry.place}.to")
            for day in _turning_days(table):
                in_force = [other.value for other in table if other.value.to and other.value.in_force(day)]
                if entry.value in in_force and set(_ladder(lower, in_force)) & set(
                    entry.value.when["edition"]
                ):
                    remedy = "End the ladder with an edition that falls back to none."
                    raise InputError("the fall-backs form a cycle", remedy, f"{entry.place}.to")


@book_check
def shortfalls_have_a_threshold(book: RuleBook) -> None:
    """A window is never short of what its edition does not ask for, so such a transition would never fire."""
    editions = book.named(Edition)
    for entry in ordered(book):
        when = entry.value.when
        concerned = [editions[name] for name in map(str, when.get("edition", editions)) if name in editions]
        for condition, key in _THRESHOLDS.items():
            is_asked = any(getattr(edition.enough, key) for edition in concerned)
            if when.get(condition) == (True,) and concerned and not is_asked:
                raise InputError(
                    "this never holds, because no edition that it concerns says how much is enough",
                    f'Give the edition `enough = {{ {key} = N }}`, or use `market = "inactive"` here.',
                    f"{entry.place}.when.{condition}",
                )


@book_check
def every_transition_can_fire(book: RuleBook) -> None:
    table = ordered(book)
    for entry in table:
        _check_names(book, entry)
    fired: set[str] = set()
    for facts in _situations(book, table):
        for day in _turning_days(table):
            match = next((e for e in table if e.value.in_force(day) and e.value.matches(facts)), None)
            _check_outcome(match, facts, max(table, key=lambda entry: entry.layer).place)
            fired.add(match.value.id if match else "")
    for entry in sorted(table, key=lambda entry: -entry.layer):
        if entry.value.id not in fired:
            newest = max(table[: table.index(entry) + 1], key=lambda other: other.layer)
            raise InputError(
                f'the transition "{entry.value.id}" is unreachable: its conditions never hold, '
                "or earlier transitions take every window that it would",
                "Narrow the earlier ones, move it with `before`, or replace it by using its id.",
                newest.place if newest.layer > entry.layer else entry.place,
            )


def _turning_days(table: list[Placed[Transition]]) -> set[date]:
    ends = {date.fromordinal(e.value.until.toordinal() + 1) for e in table if e.value.until < date.max}
    return {date.min, *(entry.value.start for entry in table), *ends}


def _check_names(book: RuleBook, entry: Placed[Transition]) -> None:
    key = "then"
    try:
        OUTCOMES[entry.value.then]
        for name, wanted in entry.value.when.items():
            key = f"when.{name}"
            for value in wanted:
                _check_value(book, name, value)
    except InputError as error:
        raise InputError(error.cause, error.remedy, f"{entry.place}.{key}") from None


def _check_value(book: RuleBook, name: str, value: object) -> None:
    allowed = CONDITIONS[name].values
    if allowed is not None and not any(type(value) is type(one) and value == one for one in allowed):
        choices = ", ".join(str(one).lower() if isinstance(one, bool) else f'"{one}"' for one in allowed)
        raise InputError(f"{value!r} is not a value of this condition", f"Use one of {choices}.")
    if not isinstance(value, str | int):
        raise InputError("expected text, a whole number, true or false", "Correct the value.")
    if name == "tenor" and (spelling := parse_tenor(str(value))) != value:
        raise InputError(f"{value!r} is not a value of this condition", f'Write it "{spelling}".')
    if name == "edition":
        edition_named(book, str(value))
    if name == "class":
        book.require_class(str(value), "")
    for code in {"currency": [str(value)], "pair": [str(value)[:3], str(value)[3:]]}.get(name, []):
        book.require(code)


def _situations(book: RuleBook, table: list[Placed[Transition]]) -> Iterator[dict[str, object]]:
    """One set of facts for each way in which the table's conditions can fall."""
    names = sorted({"market", *(name for entry in table for name in entry.value.when)} - {"instrument"})
    count = 0
    for instrument in INSTRUMENTS:
        for values in product(*(_distinct_values(name, instrument, table) for name in names)):
            facts: dict[str, object] = {"instrument": instrument, **dict(zip(names, values, strict=True))}
            if "class" in facts and (currency := book.currencies.get(str(facts.get("currency")))):
                facts["class"] = (facts["class"], *currency.classes)
            if (count := count + 1) > MOST_SITUATIONS:
                raise InputError(
                    "the transitions have too many conditions to check", "Merge some.", table[0].place
                )
            yield facts


def _distinct_values(name: str, instrument: str, table: list[Placed[Transition]]) -> list[object]:
    condition = CONDITIONS[name]
    if instrument not in condition.instruments:
        return [None]
    lists = [entry.value.when[name] for entry in table if name in entry.value.when]
    values = condition.values or (*(value for wanted in lists for value in wanted), None)
    return list(
        {(value == "active", *(value in wanted for wanted in lists)): value for value in values}.values()
    )


def _check_outcome(match: Placed[Transition] | None, facts: dict[str, object], newest: str) -> None:
    def described() -> str:
        return ", ".join(
            f"{name} = {str(value).lower()}" for name, value in facts.items() if value is not None
        )

    if match is None:
        raise InputError(f"no transition matches {described()}", "Add one, or widen this one.", newest)
    outcome = OUTCOMES[match.value.then]
    if facts["instrument"] not in outcome.instruments or (
        outcome.needs_active_market and facts["market"] != "active"
    ):
        raise InputError(
            f'"{match.value.then}" cannot be done when {described()}', "Narrow `when`.", f"{match.place}.then"
        )
