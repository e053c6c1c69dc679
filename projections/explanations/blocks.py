"""A method's blocks in words, and what each part of a window came to."""

from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Any, Final

from attrs import frozen

from fxfix.domain.fixing.curves import Working
from fxfix.domain.fixing.observation import Observation
from fxfix.domain.fixing.parts import WorkedPart, total_size
from fxfix.domain.prices import decimal_of, to_places
from fxfix.domain.ticks.columns import ABSENT
from fxfix.rules.engine.description import written
from fxfix.rules.schedule import moment
from fxfix.rules.terms.editions import Edition, block_name
from fxfix.rules.wording import counted

UNROUNDED_PLACES: Final = 15


@frozen
class PartExplanation:
    """One part of a window. The counts are of bids, or of the one price of a method that has one."""

    start: datetime
    end: datetime
    """The first moment after it."""
    sampled: int
    dropped: int
    bid: Decimal | None
    ask: Decimal | None
    """None if the part came to nothing, and so does not count."""


def shown(value: Fraction) -> Decimal:
    return Decimal(f"{to_places(value, UNROUNDED_PLACES):f}".rstrip("0").rstrip("."))


def method_name(edition: Edition) -> str:
    return edition.blocks.by_second or block_name(edition.statistic)


def is_plain(edition: Edition) -> bool:
    """Whether it only averages the seconds of bids and of asks, which its weights say in full."""
    return bool(edition.blocks.by_second) and not (
        edition.is_in_parts or edition.has_one_result or edition.least_size
    )


def block_details(working: Working, fix_time: int) -> dict[str, Any]:
    """Fields of an `Explanation`."""
    seen = working.observation
    edition, ticks = seen.instrument.edition, seen.averaged
    details: dict[str, Any] = {"shortfall": _shortfall(seen) or None}
    details["fell_back"] = tuple(
        f"from {one.observation.instrument.edition_name}, by {one.rule}"
        + (f": {lack}" if (lack := _shortfall(one.observation)) else "")
        for one in working.passed_over
    )
    if not is_plain(edition):
        details["blocks"] = "; ".join(_described(edition))
        details["parts"] = tuple(_part(one, fix_time) for one in seen.worked().parts) if len(ticks) else ()
    if working.tick_counts()[0]:
        bids, asks = ticks.bid[ticks.bid != ABSENT], ticks.ask[ticks.ask != ABSENT]
        more = max(seen.instrument.places - ticks.places, 0)
        for name, units in (("low", bids.min()), ("high", asks.max())):
            details[name] = decimal_of(int(units) * 10**more, ticks.places + more)
        details["total_size"] = total_size(ticks)
    return details


def _part(one: WorkedPart, fix_time: int) -> PartExplanation:
    bid, ask = (shown(one.values[0]), shown(one.values[-1])) if one.values else (None, None)
    kept, edges = one.sides[0].kept, (fix_time + one.part.first, fix_time + one.part.last + 1)
    return PartExplanation(moment(edges[0]), moment(edges[1]), len(kept), int((~kept).sum()), bid, ask)


def _shortfall(seen: Observation) -> str:
    edition = seen.instrument.edition
    if seen.had_other_input:
        given = "quotes" if edition.of_trades else "trades"
        return f"the window has {given}, and the method takes {edition.input}"
    if column := seen.unstated:
        return f"no tick states a {column}, and the method needs one"
    enough = edition.enough
    words = {
        "too_few_ticks": f"{counted(seen.used, 'tick')} of the {enough.ticks:,} needed",
        "too_little_size": f"a size of {total_size(seen.averaged) or 0:,} of the {enough.size:,} needed",
        "too_few_contributors": f"fewer than {counted(enough.contributors, 'contributor')}",
    }
    return ", ".join(words[name] for name in seen.shortfalls)


def _described(edition: Edition) -> Iterator[str]:
    def in_words(block: object, stated: object) -> str:
        return str(block) if "__str__" in vars(type(block)) else written(stated)

    def statistic(name: object, weight: object) -> str:
        return f"the {written(name)}" + ("" if weight == "equal" else f", weighted by {written(weight)}")

    blocks = edition.blocks
    taken = "trades" if edition.of_trades else "mids" if edition.has_one_result else "bids and asks"
    yield taken + (f" of size {edition.least_size:,} or more" if edition.least_size else "")
    if edition.is_in_parts:
        yield f"in each of {counted(len(edition.spans) or edition.parts, 'part')}"
    yield f"sample {in_words(blocks.sample, edition.sample)}"
    yield from (f"drop {in_words(*one)}" for one in zip(blocks.filters, edition.filter, strict=True))
    yield (
        "take "
        + statistic(edition.method or edition.statistic, edition.weight)
        + ", rounded" * edition.round_parts
    )
    if edition.is_in_parts:
        yield f"across the parts, {statistic(edition.statistic_across, edition.weight_across)}"
