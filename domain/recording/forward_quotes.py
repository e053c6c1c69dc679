"""Catches forward rows that cannot mean what the rules say they mean."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from datetime import date
from fractions import Fraction
from typing import Final

from fxfix.domain.prices import Quote
from fxfix.domain.recording.samples import Sample
from fxfix.domain.recording.staging import StagedSource
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, Pair
from fxfix.rules.schedule import utc_day
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms

SpotLookup = Callable[[Pair, int], Quote | None]

_DAYS: Final = {"W": 7, "M": 30, "Y": 360}
_PERCENT: Final = Fraction(1, 100)


def check_forward_quotes(
    sources: Sequence[StagedSource], book_at: Callable[[int], RuleBook], fixed_spot: SpotLookup, *, skip: bool
) -> None:
    """Refuses the first instrument at fault, or with `skip` marks each one to be left out."""
    spots = _spots(sources)
    for source in sources:
        for (pair, number), curve in _curves(source).items():
            fix_time = min(sample.fix_time for sample in curve.values())
            book = book_at(fix_time)
            if book.dollar_pairs.get(pair.owner) != pair:
                continue
            spot = _nearest(spots[pair], fix_time) if pair in spots else fixed_spot(pair, fix_time)
            quotes = {tenor: sample.quote for tenor, sample in curve.items()}
            day = utc_day(fix_time)
            for tenor, fault in forward_faults(pair, quotes, spot, book, day):
                if not skip:
                    remedy = f"{fault.remedy} To leave such rows out, add `skip_bad_rows=True`."
                    raise InputError(fault.cause, remedy, curve[tenor].place)
                source.dropped[pair, tenor] = fault.cause
            for tenor, stray in _strays(source, pair, curve, number):
                faults = dict(forward_faults(pair, quotes | {tenor: stray.quote}, spot, book, day))
                if tenor in faults:
                    # Skipping would take the tenor's right rows out with the wrong ones.
                    cause = f"{faults[tenor].cause}, as other rows of that day are"
                    raise InputError(cause, faults[tenor].remedy, stray.place)


def _strays(
    source: StagedSource, pair: Pair, tenors: Iterable[str], day_number: int
) -> Iterator[tuple[str, Sample]]:
    for tenor in tenors:
        if (pair, tenor) not in source.dropped:
            yield from ((tenor, stray) for stray in source.samples[pair, tenor].strays(day_number))


def _spots(sources: Sequence[StagedSource]) -> dict[Pair, list[Sample]]:
    spots: dict[Pair, list[Sample]] = defaultdict(list)
    for source in sources:
        for (pair, tenor), samples in source.samples.items():
            if tenor == SPOT:
                spots[pair] += [sample for sample in samples.typical.values() if sample.quote.bid_units > 0]
    return {pair: sorted(samples) for pair, samples in spots.items() if samples}


def _nearest(samples: list[Sample], fix_time: int) -> Quote:
    after = bisect_left(samples, fix_time, key=lambda sample: sample.fix_time)
    return min(samples[max(after - 1, 0) : after + 1], key=lambda near: abs(near.fix_time - fix_time)).quote


def _curves(source: StagedSource) -> dict[tuple[Pair, int], dict[str, Sample]]:
    curves: dict[tuple[Pair, int], dict[str, Sample]] = defaultdict(dict)
    for (pair, tenor), samples in source.samples.items():
        for day_number, sample in samples.typical.items() if tenor != SPOT else ():
            curves[pair, day_number][tenor] = sample
    return curves


def forward_faults(
    pair: Pair, curve: Mapping[str, Quote], spot: Quote | None, book: RuleBook, day: date
) -> Iterator[tuple[str, InputError]]:
    """The tenors of one day's forward quotes that are not what the rules expect."""
    currency = pair.owner
    terms, places = book.terms(ForwardTerms, day, currency), book.terms(SpotTerms, day, currency).places
    for tenor, quote in curve.items() if terms.check_forward_quotes else ():
        if terms.quoted_as(tenor) == "outright":
            if quote.bid_units > 0 and (spot is None or _is_near(quote, spot, tenor, terms)):
                continue
            wrong, due = "points", "outrights"
        elif _is_like_an_outright(tenor, curve, spot, terms, places):
            wrong, due = "an outright", "points"
        else:
            continue
        shown = f"{pair} {tenor} {quote.bid:f}/{quote.ask:f}"
        cause = f"{shown} looks like {wrong}, but {currency} {tenor} is quoted in {due}"
        remedy = f"If they are {due}, set check_forward_quotes = false for {currency} in a rule overlay"
        if tenor not in BEFORE_SPOT:
            other_way = "points" if terms.forward_quote == "outright" else "outright"
            remedy += f'; if your feed quotes the other way, set forward_quote = "{other_way}"'
        yield tenor, InputError(cause, f"Give {due}. {remedy}.")


def divisor_notices(currencies: Iterable[str], book: RuleBook, day: date) -> Iterator[str]:
    """Warnings for the first use of currencies' forwards, where the points divisor is unknown or a guess."""
    guesses: dict[int, list[str]] = {}
    for currency in currencies:
        setting, terms = (
            book.setting("points_divisor", day, currency),
            book.terms(ForwardTerms, day, currency),
        )
        if terms.points_divisor is None:
            lacking = "outrights" if terms.forward_quote == "points" else "points"
            yield (
                f"{currency} has no known points divisor, so its forwards have no {lacking}. "
                f"Set points_divisor for {currency} in a rule overlay."
            )
        elif setting and setting.scope.assumed:
            guesses.setdefault(terms.points_divisor, []).append(currency)
    for divisor, codes in guesses.items():
        whose = codes[0] if len(codes) == 1 else "a currency"
        yield (
            f"{', '.join(codes)} forward points are divided by {divisor:,}, which is a guess. "
            f"Set points_divisor for {whose} in a rule overlay if your feed counts them otherwise."
        )


def _is_near(quote: Quote, spot: Quote, tenor: str, terms: ForwardTerms) -> bool:
    """Whether an outright of this tenor could stand so far from spot. A discount is never large."""
    # Whole numbers on one scale: a live batch asks this of every tenor, and fractions are slow.
    forward, base = _twice_mid_units(quote) * 10**spot.places, _twice_mid_units(spot) * 10**quote.places
    if (days := _days(tenor)) == 1:
        return bool(100 * abs(forward - base) <= 2 * base)
    # Spot is at most 12% above it, and 15% more for each year. The premium is `largest_premium`, and twice
    # that more for each year.
    premium, unit = terms.largest_premium.as_integer_ratio()
    is_above_floor = 100 * 360 * (base - forward) <= (12 * 360 + 15 * days) * forward
    return bool(is_above_floor and 360 * unit * (forward - base) <= premium * (360 + 2 * days) * base)


def _is_like_an_outright(
    tenor: str, curve: Mapping[str, Quote], spot: Quote | None, terms: ForwardTerms, places: int
) -> bool:
    """Points can happen to equal spot. They then have a wide spread or few digits, or fit other tenors."""
    quote, days = curve[tenor], _days(tenor)
    if quote.bid_units <= 0 or (spot and not _is_near(quote, spot, tenor, terms)):
        return False
    widest = (Fraction(1, 5) + Fraction(days, 240)) * _PERCENT + (2 * _spread(spot) if spot else 0)
    if _spread(quote) > widest:
        return False
    if _is_round(quote, places - 2) and (days == 1 or quote.bid_units == quote.ask_units):
        return False
    others = {
        name: other
        for name, other in curve.items()
        if other.bid_units > 0 and not days < 4 * _days(name) < 16 * days
    }
    if spot is None:  # Points grow with the tenor, and outrights hardly do.
        return any(abs(_mid(other) / _mid(quote) - 1) <= 2 * _PERCENT for other in others.values())
    daily = _mid(quote) / days
    return not any(
        1 / Fraction(4) <= _mid(other) / _days(name) / daily <= 2 and not _is_near(other, spot, name, terms)
        for name, other in others.items()
    )


def _days(tenor: str) -> int:
    return int(tenor[:-1]) * _DAYS[tenor[-1]] if tenor[0].isdigit() else 1


def _is_round(quote: Quote, places: int) -> bool:
    step = 10 ** max(quote.places - places, 0)
    return places > 0 and quote.bid_units % step == quote.ask_units % step == 0


def _mid(quote: Quote) -> Fraction:
    return Fraction(_twice_mid_units(quote), 2 * 10**quote.places)


def _twice_mid_units(quote: Quote) -> int:
    return max(quote.bid_units + quote.ask_units, 1)


def _spread(quote: Quote) -> Fraction:
    return Fraction(abs(quote.ask_units - quote.bid_units), max(quote.bid_units, 1))
