"""The instruments that a fix time's windows decide, one to a row, with their terms as arrays.

An instrument is one tenor of one dollar pair, such as EURUSD 1M. A currency's rows start with its spot.
"""

from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import cache
from itertools import accumulate
from typing import Final, NamedTuple

import numpy as np
from numpy.typing import NDArray

from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.price_columns import Integers, Mask
from fxfix.domain.rate_table import PAIRS, WORDS
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.averaging import WindowShape
from fxfix.rules.instruments import BEFORE_SPOT, SPOT, Pair
from fxfix.rules.schedule import DAY
from fxfix.rules.terms.alerts import AlertTerms
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.editions import Edition, Enough
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.terms.guards import GuardTerms

_FOR_EVER: Final = 10**9
_NO_DEMANDS: Final = Enough()


class Instrument(NamedTuple):
    pair: Pair
    tenor: str
    quoted_as: str
    """spot, points or outright."""
    edition_name: str
    edition: Edition
    shape: WindowShape
    places: int
    """The decimal places of the quoted side."""
    rounds_to_nearest: bool
    divisor_digits: int
    """The zeros in the points' divisor. It is -1 for spot, ON, TN, and where no other side is derived."""
    points_places: int
    half_digit: bool
    guards: GuardTerms
    alerts: AlertTerms


class CurveKey(NamedTuple):
    """What a currency's instruments follow from, on a given trade date."""

    currency: str
    forced_edition: str | None
    tenors: tuple[str, ...]
    fallen: tuple[tuple[str, str], ...] = ()
    """The tenors that have fallen back, each with the edition that it is now under."""


class Instruments:
    def __init__(self, keys: Sequence[CurveKey], rows: Sequence[Instrument]) -> None:
        self.keys, self.rows = keys, rows
        self.starts = [0, *accumulate(len(key.tenors) for key in keys)]
        """Each window's first row, and then the count of rows."""
        self.row_of = [
            {tenor: start + n for n, tenor in enumerate(key.tenors)}
            for key, start in zip(keys, self.starts, strict=False)
        ]
        self.window: Integers = np.repeat(np.arange(len(keys)), np.diff(self.starts))
        self.spot_row: Integers = np.array(self.starts)[self.window]
        pair, tenor, quoted_as, _, editions, shapes, places, nearest, digits, points, half, guards, alerts = (
            zip(*rows, strict=True)
        )
        self.pair_numbers, self.tenor, self.tenor_numbers = PAIRS.of(pair), tenor, WORDS.of(tenor)
        self.is_spot: Mask = self.tenor_numbers == WORDS[SPOT]
        self.of_points: Mask = np.array(quoted_as, object) == "points"
        self.first_second: Integers = np.array([shape.first for shape in shapes])
        self.last_second: Integers = np.array([shape.last for shape in shapes])
        self.holds: Mask = np.array([getattr(one.blocks.sample, "empty", "") == "hold" for one in editions])
        self.of_trades: Mask = np.array([one.of_trades for one in editions])
        self.takes_composite: Mask = np.array([one.takes_composite for one in editions])
        self.reads_sizes = any(one.reads_sizes for one in editions)
        self.choosy = [
            row
            for row, one in enumerate(editions)
            if one.prices == "mid" or one.least_size or one.spans or "contributors" in one.blocks.needs
        ]
        """The rows whose methods have no use for some sound ticks."""
        self.demanding = [row for row, one in enumerate(editions) if one.enough != _NO_DEMANDS]
        """The rows that need enough ticks, size or contributors."""
        self.places: Integers = np.array(places)
        self.rounds_to_nearest: Mask = np.array(nearest)
        self.divisor_digits: Integers = np.array(digits)
        self.points_places: Integers = np.array(points)
        self.half_digit: Mask = np.array(half)
        self.refuses_unsound: Mask = np.array([one.refuse_crossed_or_zero for one in guards])
        self.dates_quoted_side: Mask = np.array([one.carry_dates_quoted_side for one in guards])
        self.carry_limit: Integers = np.array([(one.carry_limit_days or _FOR_EVER) * DAY for one in guards])
        """In seconds."""
        self.bad_print_share = self._shares([one.bad_print_share for one in guards])
        self.bad_print_share[self.of_trades] = np.inf
        self.suspect_print_share = self._shares([one.suspect_print_share for one in alerts])

    def _shares(self, shares: Sequence[Fraction | None]) -> NDArray[np.float64]:
        """How far each row's prices must spread to be looked at. Forward points never are."""
        return np.where(self.of_points, np.inf, [float(share or np.inf) for share in shares])

    def __len__(self) -> int:
        return len(self.rows)


def instruments_of(windows: Sequence[GatheredWindow], fallen: Mapping[int, Mapping[str, str]]) -> Instruments:
    """Spot, and each published tenor with ticks, an earlier rate or a judged value, under shared rules.

    `fallen` maps a window's number to the edition of each of its tenors that has fallen back.
    """
    keys, book, day = [], windows[0].rules.book, windows[0].rules.schedule.trade_date(windows[0].fix_time)
    for number, window in enumerate(windows):
        published = book.terms(ForwardTerms, day, window.currency).quoted_tenors
        tenors = {series.tenor for batch in window.batches for series in batch.series}
        if tenors.issuperset(published):
            in_order = tuple(published)
        else:
            tenors.update(
                [SPOT, *window.earlier.tenors], [judged.tenor for judged in window.inputs.judgements]
            )
            tenors.update(window.sums.tenors if window.sums else ())
            in_order = tuple([tenor for tenor in published if tenor in tenors])
        keys.append(
            CurveKey(window.currency, window.inputs.edition, in_order, tuple(fallen.get(number, {}).items()))
        )
    return _instruments(windows[0].rules, windows[0].fix_time, tuple(keys))


@planned_daily
def _instruments(rules: RulesInForce, fix_time: int, keys: tuple[CurveKey, ...]) -> Instruments:
    return Instruments(keys, [row for key in keys for row in _rows(rules, fix_time, key)])


@planned_daily
def _rows(rules: RulesInForce, fix_time: int, key: CurveKey) -> list[Instrument]:
    currency, day = key.currency, rules.schedule.trade_date(fix_time)
    spot, terms = rules.book.terms(SpotTerms, day, currency), rules.book.terms(ForwardTerms, day, currency)
    guards, alerts = rules.book.terms(GuardTerms, day, currency), rules.book.terms(AlertTerms, day, currency)
    classes, fallen = rules.book.classes_of(currency, day), dict(key.fallen)

    @cache
    def method(forced: str | None, is_spot: bool) -> tuple[str, Edition, WindowShape]:
        name, edition = rules.edition(currency, day, forced)
        return name, edition, edition.shape("spot" if is_spot else "forward", classes)

    rows = []
    for tenor in key.tenors:
        quoted_as = "spot" if tenor == SPOT else terms.quoted_as(tenor)
        name, edition, shape = method(fallen.get(tenor, key.forced_edition), tenor == SPOT)
        usually_nearest = quoted_as == "points" or (
            quoted_as == "outright" and terms.outright_rounding == "nearest"
        )
        digits = None if tenor in (SPOT, *BEFORE_SPOT) else terms.divisor_digits
        rows.append(
            Instrument(
                rules.book.dollar_pairs[currency],
                tenor,
                quoted_as,
                name,
                edition,
                shape,
                terms.places_of_points(tenor) if quoted_as == "points" else spot.places,
                edition.rounding == "half-up"
                if edition.rounding
                else edition.has_one_result or usually_nearest,
                -1 if digits is None else digits,
                terms.places_of_points(tenor),
                spot.mid == "half-digit",
                guards,
                alerts,
            )
        )
    return rows
