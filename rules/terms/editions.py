"""Editions of the calculation. Each is a method: a window, and the blocks that make a rate of its ticks."""

from collections.abc import Iterator
from decimal import Decimal
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import TYPE_CHECKING, Final, Literal

from attrs import field, frozen
from attrs.validators import ge, gt, le, lt, min_len, optional

from fxfix.rules.averaging import AVERAGING_METHODS, WindowShape
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import bundled_methods
from fxfix.rules.engine.registry import call
from fxfix.rules.engine.vocabulary import Sourced, book_check, named_section
from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    from fxfix.rules.blocks.method import Method

LONGEST_LEAD: Final = 86_400
LONGEST_TAIL: Final = 600
"""In seconds. A window lies between a day before its fix time and 10 minutes after."""
MOST_PARTS: Final = 1440
_SHORTHANDS: Final = {
    "triangle": ("mean", "triangle"),
    "ramp": ("mean", "ramp"),
    "equal": ("mean", "equal"),
    "median": ("median", "equal"),
}
"""The statistic and the weight that each built-in `method` stands for."""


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


@frozen(kw_only=True)
class Span:
    first: int
    last: int


@frozen(kw_only=True)
class Enough:
    """The least that a window must hold for its market to be active."""

    ticks: int = field(default=0, validator=ge(0))
    size: Decimal = field(default=Decimal(0), validator=ge(Decimal(0)))
    contributors: int = field(default=0, validator=ge(0))


@named_section("edition")
@frozen(kw_only=True)
class Edition(Sourced):
    """A block is its name, or a table of its name and its keys. `rules/blocks/` holds them."""

    window: tuple[WindowRule, ...] = field(validator=min_len(1))
    """The first that matches is used."""
    input: Literal["quotes", "trades"] = "quotes"
    prices: Literal["bid-and-ask", "mid"] = "bid-and-ask"
    least_size: Decimal | None = field(default=None, validator=optional(gt(Decimal(0))))
    """A smaller tick is disregarded."""
    parts: int = field(default=1, validator=[ge(1), le(MOST_PARTS)])
    spans: tuple[Span, ...] = ()
    """Listed parts, in place of equal ones."""
    sample: object = None
    filter: tuple[object, ...] = ()
    statistic: object = None
    weight: object = "equal"
    statistic_across: object = "mean"
    weight_across: object = "equal"
    round_parts: bool = False
    rounding: Literal["outward", "half-up"] | None = None
    """By default half up where the method has one result, and otherwise as the instrument's own rules say."""
    enough: Enough = Enough()
    carries: bool = True
    """Whether an inactive window takes the previous fixing."""
    peak_weight: Fraction = field(default=Fraction(0), validator=[ge(Fraction(0)), le(Fraction(1))])
    sides_within_seconds: int | None = field(default=None, validator=optional(ge(0)))
    method: str | None = None
    """With `empty_second`, a shorthand: sample each second, and apply this averaging method."""
    empty_second: Literal["hold", "skip"] | None = None

    def __attrs_post_init__(self) -> None:
        if self.method is None and self.empty_second is None:
            if self.sample is None or self.statistic is None:
                raise ValueError('give a sample and a statistic, such as "every-tick" and "mean"')
            return
        if self.method is None or self.empty_second is None:
            raise ValueError("method and empty_second go together")
        if (self.sample, self.statistic, self.weight) != (None, None, "equal"):
            raise ValueError("method stands for a sample, a statistic and a weight, so give it or those")
        # Spelt out, so that both ways of writing one edition are equal.
        spelt: dict[str, object] = {"sample": {"name": "each-second", "empty": self.empty_second}}
        if shorthand := _SHORTHANDS.get(self.method):
            spelt |= {"statistic": shorthand[0], "weight": shorthand[1], "method": None}
        for name, value in {**spelt, "empty_second": None}.items():
            object.__setattr__(self, name, value)

    @cached_property
    def blocks(self) -> "Method":
        return _method_of(self, "")

    @property
    def of_trades(self) -> bool:
        return self.input == "trades"

    @property
    def has_one_result(self) -> bool:
        """Whether the bid and the ask are the same number."""
        return self.of_trades or self.prices == "mid"

    @cached_property
    def reads_sizes(self) -> bool:
        return bool(self.of_trades or self.least_size or self.enough.size or "sizes" in self.blocks.needs)

    @cached_property
    def takes_composite(self) -> bool:
        """Whether contributors' quotes are first made into one stream, which has no names and no sizes."""
        return not (self.reads_sizes or "contributors" in self.blocks.needs)

    @property
    def is_in_parts(self) -> bool:
        return self.parts > 1 or bool(self.spans)

    def shape(self, instrument: str, classes: tuple[str, ...]) -> WindowShape:
        rule = next(
            r
            for r in self.window
            if r.instrument in (None, instrument) and r.currency_class in (None, *classes)
        )
        reach = self.blocks.reach_seconds
        return WindowShape(rule.first - reach, rule.last, self.peak_weight, reach)

    def parts_of(self, shape: WindowShape) -> list[tuple[int, int]]:
        """The first and the last second of each."""
        first = shape.first + shape.reach
        length = (shape.last + 1 - first) // self.parts
        equal = [(start, start + length - 1) for start in range(first, shape.last + 1, length)]
        return [(span.first, span.last) for span in self.spans] or equal


def _method_of(edition: Edition, place: str) -> "Method":
    # The blocks load numpy, which a look-up of a rate or a date avoids.
    from fxfix.rules.blocks.filters import FILTERS
    from fxfix.rules.blocks.method import Method, block_of
    from fxfix.rules.blocks.samples import SAMPLES
    from fxfix.rules.blocks.statistics import STATISTICS, WEIGHTS, OfSeconds

    if name := edition.method:
        AVERAGING_METHODS.require(name, f"{place}.method")
    return Method(
        block_of(SAMPLES, edition.sample, f"{place}.sample"),
        tuple(block_of(FILTERS, one, f"{place}.filter[{n}]") for n, one in enumerate(edition.filter, 1)),
        block_of(WEIGHTS, edition.weight, f"{place}.weight"),
        OfSeconds(name) if name else block_of(STATISTICS, edition.statistic, f"{place}.statistic"),
        block_of(WEIGHTS, edition.weight_across, f"{place}.weight_across"),
        block_of(STATISTICS, edition.statistic_across, f"{place}.statistic_across"),
        f'the averaging method "{name}"' if name else f'the statistic "{block_name(edition.statistic)}"',
    )


def block_name(stated: object) -> str:
    return str(stated["name"] if isinstance(stated, dict) else stated)


def edition_named(book: RuleBook, name: str, place: str = "") -> Edition:
    editions = book.named(Edition)
    if name not in editions:
        remedy = f"Use one of {', '.join(editions)}."
        if name in bundled_methods():
            remedy += f' For the bundled methodology, give `rules="{name}"`.'
        raise InputError(f'"{name}" is not an edition', remedy, place)
    return editions[name]


@book_check
def editions_are_whole(book: RuleBook) -> None:
    for setting in book.settings["edition"]:
        edition_named(book, setting.value, setting.place)
    for entry in book.placed(Edition):
        edition, place = entry.value, f"{entry.place}.window"
        _method_of(edition, entry.place)
        if edition.window[-1].instrument or edition.window[-1].currency_class:
            raise InputError(
                "some instruments have no window", "End with one that has no class or instrument.", place
            )
        for rule in edition.window:
            if rule.currency_class:
                book.require_class(rule.currency_class, place)
            for key, cause, remedy in (*_clashes(edition), *_misfits(edition, rule)):
                raise InputError(cause, remedy, f"{entry.place}.{key}")


def _clashes(edition: Edition) -> Iterator[tuple[str, str, str]]:
    """The key, cause and remedy of each pair of blocks that cannot go together."""
    from fxfix.rules.blocks.samples import EachSecond
    from fxfix.rules.blocks.statistics import BySecond

    blocks = edition.blocks
    if edition.of_trades and "quotes" in blocks.needs:
        yield "input", "a trade does not stand, as a quote does", 'Use another sample, or input = "quotes".'
    if edition.of_trades and edition.prices == "mid":
        yield "prices", "a trade has one price, and no mid", "Remove this key."
    if edition.has_one_result and edition.rounding == "outward":
        yield "rounding", "outward rounding needs a bid and an ask, and this has one result", 'Use "half-up".'
    if edition.parts > 1 and edition.spans:
        yield "spans", "a window has equal parts or listed spans, not both", "Remove parts or spans."
    across = edition.statistic_across, edition.weight_across, edition.round_parts
    if not edition.is_in_parts and across != ("mean", "equal", False):
        remedy = "Give parts or spans, or remove statistic_across, weight_across and round_parts."
        yield "parts", "the window is not in parts", remedy
    by_second = isinstance(blocks.weight, BySecond)
    if by_second and (edition.is_in_parts or not isinstance(blocks.sample, EachSecond)):
        yield (
            "weight",
            "this weighs the seconds of a whole window",
            'Use the sample "each-second", in one part.',
        )
    if isinstance(blocks.weight_across, BySecond):
        yield "weight_across", "this weighs seconds, not parts", "Use equal, time or size."
    if edition.method and (edition.has_one_result or edition.is_in_parts):
        yield "method", "an averaging method takes the bids or asks of a whole window", "Use a statistic."


def _misfits(edition: Edition, rule: WindowRule) -> Iterator[tuple[str, str, str]]:
    """Why an edition's blocks do not fit one of its windows."""
    length, reach = rule.last - rule.first + 1, edition.blocks.reach_seconds
    if rule.first - reach < -LONGEST_LEAD:
        cause = f"with the {reach} seconds that its sample looks back, the window is past the limit of a day"
        yield "window", cause, f"Make first {reach - LONGEST_LEAD} or more."
    if length % edition.parts:
        cause = f"a window of {length} seconds has no {edition.parts} equal parts"
        yield "parts", cause, "Both first and last are in the window: the hour before is -3600 to -1."
    edges = [
        rule.first,
        *(edge for span in edition.spans for edge in (span.first, span.last + 1)),
        rule.last + 1,
    ]
    if any(a > b for a, b in pairwise(edges)) or any(span.first > span.last for span in edition.spans):
        yield "spans", "the spans overlap, or leave the window", "List them in order, each within the window."
    if len(edition.spans) > MOST_PARTS:
        yield "spans", f"a window has at most {MOST_PARTS:,} parts", "List fewer."
    name = edition.method or getattr(edition.blocks.weight, "method", None)
    weights_of = AVERAGING_METHODS[name].weights if name else None
    shape = WindowShape(rule.first, rule.last, edition.peak_weight)
    if weights_of and len(call(weights_of, shape)) != length:
        yield "window", f'"{name}" weighs the fix time itself', "Make last 0 or more."
