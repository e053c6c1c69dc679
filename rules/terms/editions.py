"""Editions of the calculation: the window, its weights and the test for an active market."""

from fractions import Fraction
from typing import Final, Literal

from attrs import field, frozen
from attrs.validators import ge, le, lt, min_len, optional

from fxfix.rules.averaging import AVERAGING_METHODS, WindowShape
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.vocabulary import Sourced, book_check, named_section
from fxfix.rules.errors import InputError

LONGEST_LEAD: Final = 86_400
LONGEST_TAIL: Final = 600
"""In seconds. A window lies between a day before its fix time and 10 minutes after."""


def within_window_limits(_owner: object, _attribute: object, second: int) -> None:
    """An attrs validator for a second that is counted from the fix time."""
    if not -LONGEST_LEAD <= second < LONGEST_TAIL:
        raise InputError(
            f"second {second} is past the limit: a window lies between a day before its fix time "
            "and 10 minutes after",
            f"Give a second from {-LONGEST_LEAD} to {LONGEST_TAIL - 1}.",
        )


@frozen(kw_only=True)
class WindowRule:
    instrument: Literal["spot", "forward"] | None = None
    currency_class: str | None = field(default=None, metadata={"key": "class"})
    first: int = field(validator=[within_window_limits, lt(0)])
    last: int = field(validator=[ge(-1), within_window_limits])


@named_section("edition")
@frozen(kw_only=True)
class Edition(Sourced):
    method: str
    window: tuple[WindowRule, ...] = field(validator=min_len(1))
    """The first that matches is used."""
    empty_second: Literal["hold", "skip"]
    carries: bool = True
    """Whether an inactive window takes the previous fixing."""
    peak_weight: Fraction = field(default=Fraction(0), validator=[ge(Fraction(0)), le(Fraction(1))])
    sides_within_seconds: int | None = field(default=None, validator=optional(ge(0)))

    def shape(self, instrument: str, classes: tuple[str, ...]) -> WindowShape:
        rule = next(
            r
            for r in self.window
            if r.instrument in (None, instrument) and r.currency_class in (None, *classes)
        )
        return WindowShape(rule.first, rule.last, self.peak_weight)


def edition_named(book: RuleBook, name: str, place: str = "") -> Edition:
    editions = book.named(Edition)
    if name not in editions:
        raise InputError(f'"{name}" is not an edition', f"Use one of {', '.join(editions)}.", place)
    return editions[name]


@book_check
def editions_are_whole(book: RuleBook) -> None:
    for setting in book.settings["edition"]:
        edition_named(book, setting.value, setting.place)
    for entry in book.placed(Edition):
        try:
            method = AVERAGING_METHODS[entry.value.method]
        except InputError as error:
            raise InputError(error.cause, error.remedy, f"{entry.place}.method") from None
        place = f"{entry.place}.window"
        if entry.value.window[-1].instrument or entry.value.window[-1].currency_class:
            raise InputError(
                "some instruments have no window", "End with one that has no class or instrument.", place
            )
        for rule in entry.value.window:
            if rule.currency_class:
                book.require_class(rule.currency_class, place)
            shape = WindowShape(rule.first, rule.last, entry.value.peak_weight)
            if method.weights and len(method.weights(shape)) != rule.last - rule.first + 1:
                raise InputError(
                    f'"{entry.value.method}" weighs the fix time itself', "Make last 0 or more.", place
                )
