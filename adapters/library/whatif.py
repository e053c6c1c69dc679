"""What a period would have published under other rules. The ledger is only read."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime
from decimal import Decimal
from fractions import Fraction
from typing import Literal, TypeAlias

from attrs import frozen

from fxfix.adapters.application import Application
from fxfix.adapters.arguments.times import When, period_of
from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.user_files.rule_files import Rules, read_rules
from fxfix.adapters.workers.pool import Split
from fxfix.adapters.workers.whatif import try_proposal
from fxfix.domain.prices import basis_points, to_places
from fxfix.domain.rates import Rate
from fxfix.domain.restatement.moves import Move
from fxfix.domain.whatif.levels import LevelMove
from fxfix.domain.whatif.measures import Mean, Measured, Measures, Side
from fxfix.domain.whatif.proposal import Proposal
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import moment
from fxfix.rules.wording import counted
from fxfix.tabular import FrozenRecords, Tabular

Change: TypeAlias = Literal["moves", "appears", "vanishes"]


@frozen
class TrialMove:
    """A rate that would differ: `bid`, `ask` and `mid` as published, and `trial_...` under other rules."""

    fix_time: datetime
    pair: str
    tenor: str
    change: Change
    bid: Decimal | None
    ask: Decimal | None
    mid: Decimal | None
    trial_bid: Decimal | None
    trial_ask: Decimal | None
    trial_mid: Decimal | None
    pips: Decimal | None
    """The move of the mid, in units of the last published place of the spot bid."""
    basis_points: Decimal | None
    note: str
    """Any change of status, value date or points."""


@frozen
class TrialLevel:
    date: date
    index: str
    series: str
    """price, total or inverse."""
    change: Change
    level: Decimal | None
    trial_level: Decimal | None
    basis_points: Decimal | None


@frozen
class PairEffect:
    pair: str
    rates: int
    """How many rates the ledger has for the pair, of all tenors."""
    moves: int
    appears: int
    vanishes: int
    mean_basis_points: Decimal | None
    """The mean size of the mids' moves, among the rates that move."""
    largest_pips: Decimal | None
    largest_basis_points: Decimal | None
    largest_at: datetime | None


@frozen
class UnsharedFixTime:
    """A fix time that one schedule has and the other lacks. Nothing is compared there."""

    fix_time: datetime
    only: Side
    """published or trial."""
    rates_of: tuple[str, ...]
    """The pairs concerned."""


@frozen
class MethodMeasures:
    """How one method behaved on one pair's spot ticks. docs/governance.md gives the formulas."""

    pair: str
    side: Side
    """published or trial."""
    method: str
    fixings: int
    distance_bp: Decimal | None
    """The mean distance from the window's time-weighted mid, in basis points."""
    influence_bp: Decimal | None
    """How far the most influential tick of a window moves its rate, on average."""
    worst_influence_bp: Decimal | None
    reversal_percent: Decimal | None
    """How much of the move into the fix is given back in the next 15 minutes. Month ends are left out."""
    month_end_reversal_percent: Decimal | None
    month_ends: int
    """The fixings behind that last figure."""
    partly_tried: int
    """The fixings with too many ticks to try each. Their influence may be larger than was found."""


@frozen
class WhatIf(Tabular):
    """What would differ under other rules. As a table or a frame, it shows its `moves`."""

    moves: FrozenRecords[TrialMove]
    pairs: FrozenRecords[PairEffect]
    """Every pair that was compared, those that move furthest first."""
    levels: FrozenRecords[TrialLevel]
    """The index levels that would differ. They are not worked out when pairs are named."""
    unshared: FrozenRecords[UnsharedFixTime]
    measures: FrozenRecords[MethodMeasures]
    """Worked out on request, for the pairs whose edition or fix times would change."""
    warnings: tuple[str, ...] = ()

    @classmethod
    def of(cls, trial: "Trial") -> "WhatIf":
        return cls(
            FrozenRecords(trial, TrialMove),
            FrozenRecords(trial.pairs, PairEffect),
            FrozenRecords(trial.levels, TrialLevel),
            FrozenRecords(trial.unshared, UnsharedFixTime),
            FrozenRecords(trial.measures, MethodMeasures),
            trial.warnings,
        )

    def _records(self) -> tuple[type, Sequence[TrialMove]]:
        return TrialMove, self.moves

    @property
    def rates(self) -> int:
        return sum(pair.rates for pair in self.pairs)


@frozen(kw_only=True)
class WhatIfQuery:
    pairs: Sequence[str] = ()
    rules: Rules = ()
    edition: str | None = None
    upgrade: bool = False
    start: When | None = None
    end: When | None = None
    workers: int | None = None
    cluster: str | None = None
    measures: bool = False


class Trial:
    """A what-if that yields its moves in order of fix time. Read its properties once it has ended."""

    def __init__(self, application: Application, query: WhatIfQuery, change: Proposal | None = None) -> None:
        self._application, self._query, self._change = application, query, change
        self._start_afresh()

    def _start_afresh(self) -> None:
        self._rates: Counter[str] = Counter()
        self._effects: dict[str, _Effect] = defaultdict(_Effect)
        self._levels: list[LevelMove] = []
        self._unshared: list[UnsharedFixTime] = []
        self._measures: dict[Measured, Measures] = defaultdict(Measures)
        self._cautions: set[str] = set()
        self.shared_fix_times = 0

    def __iter__(self) -> Iterator[TrialMove]:
        query = self._query
        proposal = self._change or Proposal(tuple(read_rules(query.rules)), query.edition, query.upgrade)
        if proposal == Proposal():
            raise InputError("there is no change to try", "Give `rules=`, `edition=` or `upgrade=True`.")
        period, split = period_of(query.start, query.end), Split(query.workers, query.cluster)
        self._start_afresh()
        for compared in try_proposal(
            self._application, proposal, period, query.pairs, split, measures=query.measures
        ):
            self._rates += compared.rates
            self._levels += compared.levels
            self._cautions |= compared.cautions
            self.shared_fix_times += len(compared.shared)
            self._unshared += (
                UnsharedFixTime(moment(time), side, tuple(map(str, pairs)))
                for time, side, pairs in compared.unshared
            )
            for key, measures in compared.measures.items():
                self._measures[key].merge(measures)
            for move in map(_shown, compared.moves):
                self._effects[move.pair].add(move)
                yield move

    @property
    def pairs(self) -> tuple[PairEffect, ...]:
        effects = (self._effects[pair].of(pair, self._rates[pair]) for pair in {*self._rates, *self._effects})
        return tuple(
            sorted(effects, key=lambda effect: (-abs(effect.largest_basis_points or Decimal(0)), effect.pair))
        )

    @property
    def summary(self) -> str:
        if not (pairs := self.pairs):
            return "No published rate matches, so nothing was compared."
        compared = f"Compared {counted(sum(pair.rates for pair in pairs), 'rate')}"
        totals = {
            "move": sum(pair.moves for pair in pairs),
            "appear": sum(pair.appears for pair in pairs),
            "vanish": sum(pair.vanishes for pair in pairs),
        }
        changes = ", ".join(f"{number:,} would {verb}" for verb, number in totals.items() if number)
        top = pairs[0]
        largest = (
            f" Largest move: {top.pair} at {text_of(top.largest_at)}, {top.largest_pips} pips "
            f"({top.largest_basis_points} basis points)."
        )
        return f"{compared}: {changes or 'none would move'}.{largest if top.largest_basis_points else ''}"

    @property
    def levels(self) -> tuple[TrialLevel, ...]:
        return tuple(
            TrialLevel(day, name, series, _change(before, after), before, after, basis_points(before, after))
            for day, name, series, before, after in sorted(self._levels, key=lambda move: move[:2])
        )

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(sorted(self._cautions))

    @property
    def unshared(self) -> tuple[UnsharedFixTime, ...]:
        return tuple(self._unshared)

    @property
    def measures(self) -> tuple[MethodMeasures, ...]:
        return tuple(_measured(key, self._measures[key]) for key in sorted(self._measures))


def _measured(key: Measured, found: Measures) -> MethodMeasures:
    def shown(mean: Mean, places: int, factor: int = 1) -> Decimal | None:
        return None if mean.value is None else to_places(mean.value * factor, places)

    return MethodMeasures(
        str(key.pair),
        key.side,
        ", ".join(sorted(found.methods)),
        found.fixings,
        shown(found.distance, 3),
        shown(found.influence, 3),
        to_places(Fraction(found.influence.largest), 3) if found.influence.count else None,
        shown(found.reversal, 1, 100),
        shown(found.month_end_reversal, 1, 100),
        found.month_end_reversal.count,
        found.partly_tried,
    )


class _Effect:
    def __init__(self) -> None:
        self._changes: Counter[str] = Counter()
        self._measured, self._total = 0, Fraction(0)
        self._largest: TrialMove | None = None

    def add(self, move: TrialMove) -> None:
        self._changes[move.change] += 1
        if move.basis_points is not None:
            size = abs(Fraction(move.basis_points))
            self._measured, self._total = self._measured + 1, self._total + size
            if self._largest is None or size > abs(Fraction(self._largest.basis_points or 0)):
                self._largest = move

    def of(self, pair: str, rates: int) -> PairEffect:
        counts, top = self._changes, self._largest
        return PairEffect(
            pair,
            rates,
            counts["moves"],
            counts["appears"],
            counts["vanishes"],
            to_places(self._total / self._measured, 2) if top else None,
            top.pips if top else None,
            top.basis_points if top else None,
            top.fix_time if top else None,
        )


def _shown(move: Move) -> TrialMove:
    old, new = _figures(move.before), _figures(move.after)
    return TrialMove(
        moment(move.fix_time),
        str(move.rate.pair),
        move.rate.tenor,
        _change(move.before, move.after),
        *old,
        *new,
        move.pips,
        basis_points(old[2], new[2]),
        "; ".join(_notes(move.before, move.after)) if move.before and move.after else _whole(move.rate),
    )


def _change(before: object, after: object) -> Change:
    return "appears" if before is None else "vanishes" if after is None else "moves"


def _figures(rate: Rate | None) -> tuple[Decimal | None, Decimal | None, Decimal | None]:
    return (rate.price.bid, rate.price.ask, rate.mid) if rate and rate.price else (None, None, None)


def _notes(old: Rate, new: Rate) -> Iterable[str]:
    if old.status != new.status:
        yield f"{old.status} -> {new.status} by {new.rule}"
    if old.value_date != new.value_date:
        yield f"value {old.value_date} -> {new.value_date}"
    if old.points != new.points:
        yield f"points {_points(old)} -> {_points(new)}"


def _whole(rate: Rate) -> str:
    return f"{rate.status} by {rate.rule}" + (f"; points {_points(rate)}" if rate.points else "")


def _points(rate: Rate) -> str:
    return f"{rate.points.bid:f}/{rate.points.ask:f}" if rate.points else "none"
