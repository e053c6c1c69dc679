"""Recording staged ticks: each is stored once, and every one is accounted for."""

from collections import Counter, defaultdict
from collections.abc import Iterable, Sequence
from datetime import date
from itertools import groupby
from operator import itemgetter
from typing import NamedTuple

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.currency import TicksRecorded, TicksRepeated
from fxfix.domain.events.sources import SourceRead, TicksDisregarded
from fxfix.domain.recording.late_ticks import LateTickCounter
from fxfix.domain.recording.staging import Stage, StagedSource
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import MAX_UNITS, Ticks, batch_of, unpack
from fxfix.domain.ticks.repeats import unseen
from fxfix.domain.unit_of_work import Progress, TickSpan, UnitOfWork
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, Pair
from fxfix.rules.schedule import iso, utc_day
from fxfix.rules.terms.currencies import SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms


def record_ticks(work: UnitOfWork, stage: Stage, by: str, progress: Progress) -> list[SourceRead]:
    """Records the staged ticks, and returns each source's account. One with nothing new is not recorded."""
    total = sum(len(source.shelved) for source in stage.sources)
    accounts, done = [], 0
    for source in stage.sources:
        intake = _Intake(work, source, by)
        for fix_time, keys in groupby(sorted(source.shelved), key=itemgetter(0)):
            taken = [intake.take(key[1], fix_time, stage.batches(source.shelved[key])) for key in keys]
            work.log.append([*(event for event in taken if event), *intake.repeats_to_record()])
            progress("Recording ticks", done := done + len(taken), total)
        for check, batches in source.disregarded.items():
            work.log.append([TicksDisregarded(source.name, check, tuple(batches))])
        account = intake.account()
        if account.ticks > account.repeated:
            work.log.append([account])
        accounts.append(account)
    return accounts


class _Use(NamedTuple):
    """Why a pair's ticks of one trade date make no fixing, or else the tenors that do."""

    never: str | None
    tenors: frozenset[str]


class _Intake:
    def __init__(self, work: UnitOfWork, source: StagedSource, by: str) -> None:
        self._work, self._source, self._by = work, source, by
        self._ticks = self._repeated = self._late = 0
        self._late_ticks = LateTickCounter(work)
        self._spans = work.index.tick_spans()
        self._recorded = dict(self._spans)
        """What the ledger held before this source, whose own half hours never overlap."""
        self._uses: dict[tuple[Pair, RulesInForce, date], _Use] = {}
        self._disregarded: Counter[str] = Counter()
        self._contributors: set[str] = set()
        self._repeats: list[TicksRepeated] = []
        self._skipped = Counter(source.reading.skipped)

    def take(self, pair: Pair, fix_time: int, batches: list[TickBatch]) -> TicksRecorded | None:
        """The event for those of the ticks that are new."""
        if not (batches := self._without_dropped(pair, batches)):
            return None
        count = _count(batches)
        self._ticks += count
        self._contributors.update(name for batch in batches for name in batch.contributors if name)
        self._count_unused(pair, fix_time, batches)
        span = TickSpan.of(batches)
        self._check_scales(pair, fix_time, batches, span)
        if (
            (held := self._recorded.get(pair))
            and held.first_ns <= span.last_ns
            and span.first_ns <= held.last_ns
        ):
            brought, known = batches, self._work.batches(pair, span.first_ns, span.last_ns)
            batches = unseen(brought, known)
            if repeated := count - _count(batches):
                self._repeated += repeated
                self._repeats.append(repeat_of(self._source.name, fix_time, brought, known, repeated))
        if not batches:
            return None
        window = CurrencyWindow(pair.owner, fix_time)
        feed = self._by if self._source.is_fed else ""
        event = window.record_ticks(self._source.name, batches, self._late_ticks.count(batches), feed)
        self._late += event.late
        return event

    def repeats_to_record(self) -> list[TicksRepeated]:
        """The repeated ticks to note. They wait until the source brings a new tick, which makes it a load."""
        if self._ticks == self._repeated:
            return []
        repeats, self._repeats = self._repeats, []
        return repeats

    def account(self) -> SourceRead:
        source, reading = self._source, self._source.reading
        for check, batches in source.disregarded.items():
            self._ticks += _count(batches)
            self._disregarded[f"failed the check {check}"] += _count(batches)
        self._disregarded["crossed"] += source.crossed
        for (pair, tenor), count in source.not_positive.items():
            if (pair, tenor) not in source.dropped and not self._are_points(pair, tenor):
                self._disregarded["not positive"] += count
        self._skipped.update(
            {f"{symbol} is no currency pair": n for symbol, n in reading.other_symbols.items()}
        )
        return SourceRead(
            source.name,
            reading.layout,
            reading.zone,
            self._by,
            self._ticks,
            self._repeated,
            self._late,
            dict(+self._disregarded),
            dict(+self._skipped),
            reading.notices,
            tuple(sorted(self._contributors)),
            waived=tuple(source.waived),
        )

    def _count_unused(self, pair: Pair, fix_time: int, batches: list[TickBatch]) -> None:
        rules = self._work.rules.at(fix_time)
        if (key := (pair, rules, day := rules.schedule.trade_date(fix_time))) not in self._uses:
            never = why_never_fixed(pair, fix_time, rules)
            forwards = () if never else rules.book.terms(ForwardTerms, day, pair.owner).forward_tenors
            self._uses[key] = _Use(never, frozenset([SPOT, *forwards]))
        never, tenors = self._uses[key]
        why = "which is not published (an overlay can add it to forward_tenors)"
        for series in [one for batch in batches for one in batch.series if never or one.tenor not in tenors]:
            self._disregarded[never or f"of {pair} {series.tenor}, {why}"] += series.count

    def _are_points(self, pair: Pair, tenor: str) -> bool:
        if tenor == SPOT:
            return False
        fix_time = next(iter(self._source.samples[pair, tenor].typical.values())).fix_time
        terms = self._work.rules.at(fix_time).book.terms(ForwardTerms, utc_day(fix_time), pair.owner)
        return terms.quoted_as(tenor) == "points"

    def _without_dropped(self, pair: Pair, batches: list[TickBatch]) -> list[TickBatch]:
        dropped = self._source.dropped
        if not (dropped and any((pair, one.tenor) in dropped for batch in batches for one in batch.series)):
            return batches
        kept: dict[bool, list[Ticks]] = defaultdict(list)
        for trades in (False, True):
            for tenor, ticks in unpack(batch for batch in batches if batch.trades == trades).items():
                if (pair, tenor) in dropped:
                    self._skipped[dropped[pair, tenor]] += len(ticks)
                else:
                    kept[trades].append(ticks)
        return [batch_of(instruments) for instruments in kept.values()]

    def _check_scales(self, pair: Pair, fix_time: int, batches: list[TickBatch], span: TickSpan) -> None:
        known = self._spans.get(pair, span)
        whole, places = max(known.whole_digits, span.whole_digits), max(known.places, span.places)
        self._spans[pair] = span._replace(whole_digits=whole, places=places)
        if 10 ** (whole + places) > MAX_UNITS:
            recorded = CurrencyWindow.load(self._work.log, pair.owner, fix_time).batches(pair)
            _refuse_mixed_scales([*recorded, *batches], fix_time, self._source.name)


def repeat_of(
    source: str, half_hour: int, brought: Sequence[TickBatch], known: Sequence[TickBatch], repeated: int
) -> TicksRepeated:
    """An overlapping file repeats all that is known of its span, so its ticks need not be stored again."""
    pair, (first_ns, last_ns, *_) = brought[0].pair, TickSpan.of(brought)
    inside = [batch for batch in known if first_ns <= batch.first_ns and batch.last_ns <= last_ns]
    across = (batch for batch in known if batch.first_ns < first_ns or batch.last_ns > last_ns)
    held = _count(inside) + sum(batch.count_within(lambda _: (first_ns, last_ns + 1)) for batch in across)
    return TicksRepeated(
        pair.owner, half_hour, source, pair, first_ns, last_ns, () if held == repeated else tuple(brought)
    )


def why_never_fixed(pair: Pair, fix_time: int, rules: RulesInForce) -> str | None:
    book = rules.book
    if unknown := [code for code in (pair.base, pair.quote) if code not in book.currencies]:
        return f"of the unknown pair {pair} ({unknown[0]} is not in the rule book; an overlay can add it)"
    if pair.is_cross:
        return f"of the direct cross {pair} (crosses are derived from the dollar fixings)"
    if pair != book.dollar_pairs[pair.owner]:
        return f"of {pair}, which is upside down (the pair that is fixed is {pair.inverted()})"
    terms = book.terms(SpotTerms, rules.schedule.trade_date(fix_time), pair.owner)
    if not terms.listed:
        return f"of {pair}, which is not listed on their date"
    if terms.peg:
        return f"of {pair}, which is pegged to {terms.peg.anchor} and derived from it"
    return None


def _count(batches: Iterable[TickBatch]) -> int:
    return sum(batch.count for batch in batches)


def _refuse_mixed_scales(batches: Sequence[TickBatch], fix_time: int, place: str) -> None:
    """A window whose ticks could not be brought to one scale could never close."""
    digits: dict[str, tuple[int, int]] = defaultdict(lambda: (0, 0))
    for batch in batches:
        for series in batch.series:
            whole, places = digits[series.tenor]
            whole, places = digits[series.tenor] = max(whole, series.whole_digits), max(places, series.places)
            if 10 ** (whole + places) > MAX_UNITS:
                raise InputError(
                    f"{batch.pair} {series.tenor} near {iso(fix_time)} would mix prices of {whole} whole "
                    f"digits with prices of {places} decimal places",
                    "Correct the rows whose price is out of scale.",
                    place,
                )
