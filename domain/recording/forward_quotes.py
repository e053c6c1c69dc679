"""Catches forward rows that cannot mean what the rules say they mean."""

from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Final

from fxfix.domain.prices import Quote
from fxfix.domain.recording.staging import Sample, StagedSource
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import moment
from fxfix.rules.terms.forwards import ForwardTerms

SpotLookup = Callable[[Pair, int], Quote | None]

_YEARS: Final = {"W": Fraction(1, 52), "M": Fraction(1, 12), "Y": Fraction(1)}
_OVERRIDE: Final = "If the rows are right, set check_forward_quotes = false for the currency in an overlay."


def check_forward_quotes(
    sources: Sequence[StagedSource], book_at: Callable[[int], RuleBook], fixed_spot: SpotLookup, *, skip: bool
) -> None:
    """Refuses the first instrument at fault, or with `skip` marks each one to be left out."""
    spots: dict[Pair, list[Sample]] = {}
    for source in sources:
        for (pair, tenor), samples in source.samples.items():
            if tenor == SPOT:
                spots.setdefault(pair, []).extend(s for s in samples.values() if s.quote.bid_units > 0)
    for source in sources:
        for (pair, tenor), samples in source.samples.items():
            for sample in samples.values() if tenor != SPOT else ():
                book = book_at(sample.fix_time)
                if book.dollar_pairs.get(pair.owner) != pair:
                    continue
                nearest = min(
                    spots.get(pair, ()), key=lambda s: abs(s.fix_time - sample.fix_time), default=None
                )
                spot = nearest.quote if nearest else fixed_spot(pair, sample.fix_time)
                terms = book.terms(ForwardTerms, moment(sample.fix_time).date(), pair.owner)
                if fault := _fault(pair, tenor, sample, spot, terms):
                    if not skip:
                        raise fault
                    source.dropped[pair, tenor] = fault.cause


def _fault(
    pair: Pair, tenor: str, sample: Sample, spot: Quote | None, terms: ForwardTerms
) -> InputError | None:
    quote, currency = sample.quote, pair.owner
    if terms.points_divisor is None:
        return InputError(
            f"{currency} has no known divisor for forward points",
            f"Set points_divisor for {currency} in an overlay, and give it with --rules.",
            sample.place,
        )
    if not terms.check_forward_quotes:
        return None
    years = int(tenor[:-1]) * _YEARS[tenor[-1]] if tenor[0].isdigit() else Fraction(0)
    shown = f"{pair} {tenor} {quote.bid:f}/{quote.ask:f}"
    if terms.quoted_as(tenor) == "outright":
        if quote.bid_units <= 0 or (spot and not Fraction(3, 5) <= _mid(quote) / _mid(spot) <= 2 + 2 * years):
            cause = f"{shown} looks like points, but {currency} forwards are quoted as outrights"
            return InputError(cause, f"Give outrights, or add --skip-bad-rows. {_OVERRIDE}", sample.place)
    elif spot and quote.bid_units > 0 and abs(_mid(quote) / _mid(spot) - 1) <= Fraction(3, 100) + years / 10:
        # Points can happen to equal the spot, but their spread is then far wider than an outright's.
        if _spread(quote) <= max(Fraction(1, 1000), 3 * _spread(spot)):
            cause = f"{shown} looks like an outright, but {currency} {tenor} is quoted in points"
            return InputError(cause, f"Give points, or add --skip-bad-rows. {_OVERRIDE}", sample.place)
    return None


def _mid(quote: Quote) -> Fraction:
    return Fraction(max(quote.bid_units + quote.ask_units, 1), 2 * 10**quote.places)


def _spread(quote: Quote) -> Fraction:
    return Fraction(abs(quote.ask_units - quote.bid_units), max(quote.bid_units, 1))
