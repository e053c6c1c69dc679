"""Windows that stay open although they are due: they have not ended, or lack their bids or asks."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns
from fxfix.domain.recording.coverage import Due
from fxfix.domain.recording.staging import StagedSource
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import ABSENT
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, iso, utc_day
from fxfix.rules.terms.checks import CheckTerms
from fxfix.rules.terms.editions import LONGEST_LEAD, LONGEST_TAIL
from fxfix.rules.wording import some


def not_ended(work: UnitOfWork, windows: Due, now: int, edition: str | None) -> Due:
    """The windows, among these, whose end the clock has not reached."""
    found: Due = defaultdict(set)
    for fix_time in (time for time in windows if time > now - DAY):
        rules = work.rules.at(fix_time)
        for currency in windows[fix_time]:
            if rules.window_span_ns(currency, fix_time, edition)[1] > now * NS_PER_SECOND:
                found[fix_time].add(currency)
    return found


def not_ended_notice(now: int) -> str:
    return f"It is now {iso(now)}. Windows that have not ended by then stay open."


def outside_the_schedule(work: UnitOfWork, sources: Sequence[StagedSource]) -> Iterator[str]:
    """For each source that starts and ends where no fixing is made, as on a closed day, the reason."""
    for source in sources:
        if not (span_ns := source.span_ns):
            continue
        first, last = map(half_hour_of, span_ns)
        rules = work.rules.at(first)
        for currency in sorted({pair.owner for pair in source.pairs} & rules.book.dollar_pairs.keys()):
            reason = rules.schedule.why_not_fixed(first, currency)
            is_shut = reason and rules.schedule.why_not_fixed(last, currency)
            if is_shut and not _meets_a_window(rules, currency, *span_ns):
                yield f"The ticks of {source.name} lie in no window: {reason}."
                break


def _meets_a_window(rules: RulesInForce, currency: str, first_ns: int, last_ns: int) -> bool:
    since, until = first_ns // NS_PER_SECOND - LONGEST_TAIL, last_ns // NS_PER_SECOND + LONGEST_LEAD
    fix_times = rules.schedule.fix_times(since, until, currency)
    spans = (rules.window_span_ns(currency, fix_time, None) for fix_time in fix_times)
    return any(start_ns <= last_ns and first_ns < end_ns for start_ns, end_ns in spans)


def lacking_a_side(work: UnitOfWork, sources: Sequence[StagedSource], due: Due) -> Iterator[tuple[Due, str]]:
    """For each source with only bids or only asks of a pair, the windows that wait for the other side."""
    for source in sources:
        found: Due = defaultdict(set)
        lone = {pair: sides for pair, sides in source.sides.items() if len(sides) == 1}
        if not lone or not (span_ns := source.span_ns):
            continue
        first, last = (time_ns // NS_PER_SECOND for time_ns in span_ns)
        schedule = work.rules.at(first).schedule
        held = set[Pair]()
        for pair in lone:
            since, until = schedule.previous(first, pair.owner), schedule.following(last, pair.owner)
            times = (time for time in sorted(due) if since <= time <= until)
            for fix_time in _one_sided(work, pair, (time for time in times if pair.owner in due[time])):
                found[fix_time].add(pair.owner)
                held.add(pair)
        if held:
            sides = " or only ".join(sorted({f"{side}s" for pair in held for side in lone[pair]}))
            why = f"{source.name} holds only {sides} of {some(held)}, and a fixing needs both sides."
            yield found, f"{why} Its windows stay open until the other side is loaded."


def _one_sided(work: UnitOfWork, pair: Pair, fix_times: Iterable[int]) -> Iterator[int]:
    """An empty window waits with the one before it, since the other side may have ticks there."""
    waits = True
    for fix_time in fix_times:
        rules = work.rules.at(fix_time)
        terms = rules.book.terms(CheckTerms, utc_day(fix_time), pair.owner)
        if not terms.wait_for_both_sides or rules.book.dollar_pairs[pair.owner] != pair:
            continue
        start_ns, end_ns = rules.window_span_ns(pair.owner, fix_time, None)
        batches = work.batches(pair, min(start_ns, half_hour_start_ns(fix_time)), end_ns - 1)
        if columns := [batch.unpack() for batch in batches]:
            has_bids = any(one.bid.max() > ABSENT for one in columns)
            waits = not (has_bids and any(one.ask.max() > ABSENT for one in columns))
        if waits and not work.index.is_closed(pair.owner, fix_time):
            yield fix_time
