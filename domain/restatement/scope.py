"""Whether a correction can be applied at all, and why one changes nothing."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Final

from attrs import evolve

from fxfix.domain.events.cases import Correction, exclusion_period
from fxfix.domain.events.currency import Exclusion, WindowDecided
from fxfix.domain.fixing.ticks_in_reach import half_hours_used
from fxfix.domain.half_hours import half_hour_of, half_hour_start_ns, half_hours_in_reach, recorded_half_hours
from fxfix.domain.ticks.batch import TickBatch
from fxfix.domain.ticks.columns import unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.schedule import DAY, HALF_HOUR, NS_PER_SECOND, Schedule, iso
from fxfix.rules.terms.editions import LONGEST_LEAD, LONGEST_TAIL

LONGEST_PERIOD_DAYS: Final = 92
"""The longest period of windows that a case may name. What follows from them has no limit."""


def check_scope(work: UnitOfWork, correction: Correction) -> None:
    if not str(correction):
        raise InputError(
            "the case corrects nothing",
            "Give `exclude=`, `exclude_contributors=`, `admit_late=True`, `price=`, `rules=`, "
            "`publish_failed=True`, `redo_carry=True`, `reinstate=True`, `void_loads=`, `revert_rules=` "
            "or `redo_interest=True`.",
        )
    if correction.redo_interest and str(evolve(correction, redo_interest=False)):
        raise InputError("`redo_interest=True` changes only index levels", "Give it a case of its own.")
    if correction.void_loads and (correction.judgement or correction.exclusions or correction.changes_rules):
        raise InputError(
            "a voided load cannot be joined with an exclusion, a set value or corrected rules",
            "Void the load first, and then propose the rest.",
        )
    if not correction.names_windows and (correction.publish_failed or correction.reinstate):
        raise InputError("that needs a pair and a fix time", "Name both, as in EURUSD 2024-06-04T15:00.")
    is_unbounded = correction.reverts or correction.redo_interest or not correction.names_windows
    if not is_unbounded and correction.last - correction.first > LONGEST_PERIOD_DAYS * DAY:
        raise InputError(f"a case covers {LONGEST_PERIOD_DAYS} days at most", "Split it into several.")
    if (correction.judgement and len(correction.currencies) != 1) or (
        correction.publish_failed and not correction.currencies
    ):
        raise InputError(
            "`price=` takes one pair, and `publish_failed=True` named ones", "Name it, as in EURUSD."
        )
    extent = work.index.closed_extent()
    if correction.publish_failed and (extent is None or correction.last > extent[1]):
        raise InputError(
            f"the ledger has not reached {iso(correction.last)}, so that fixing has not failed",
            "Close it with `fxfix run` or `fxfix close`.",
        )
    if not correction.names_windows:
        return
    rules = work.rules.at(correction.first)
    pegs = rules.pegs(rules.schedule.trade_date(correction.first))
    for currency in correction.currencies:
        if currency in pegs and not correction.changes_rules and not _has_closed(work, currency, correction):
            raise InputError(
                f"{currency} is pegged to {pegs[currency].anchor}, and has no window of its own",
                "Restate its anchor, or correct the peg with `rules=`.",
            )


def check_exclusions(work: UnitOfWork, correction: Correction) -> None:
    """Refuses an exclusion that meets no tick, or a slip in one would pass unseen beside the others."""
    pairs = work.rules.at(correction.first).book.dollar_pairs
    named = [pairs[code] for code in correction.currencies or pairs if code in pairs]
    start_ns, end_ns = ticks_period_ns(work, correction.currencies, correction.first, correction.last)
    for exclusion in correction.exclusions:
        first_ns, last_ns = max(exclusion.first_ns, start_ns), min(exclusion.last_ns, end_ns)
        batches = (batch for pair in named for batch in work.batches(pair, first_ns, last_ns))
        if not any(_meets(batch, exclusion, first_ns, last_ns) for batch in batches):
            whose = "" if exclusion.contributor is None else f' of "{exclusion.contributor}"'
            raise InputError(
                f"no tick{whose} near {correction.period} lies {exclusion_period(exclusion)}",
                "Check the stamps, their time zone, the tenor and any name's spelling.",
            )


def ticks_period_ns(work: UnitOfWork, currencies: Sequence[str], first: int, last: int) -> tuple[int, int]:
    """The first and last moment of the half hours whose ticks the windows of a period may use."""
    half_hours = [half_hour_of(time * NS_PER_SECOND) for time in (first, last)]
    for time in recorded_half_hours(work.log, first, last):
        if first + LONGEST_LEAD < time < last - LONGEST_TAIL:
            continue
        for decision in (entry.event for entry in work.log.read_fix_time(time, WindowDecided)):
            if decision.inputs.other_ticks_through and (decision.currency in currencies or not currencies):
                half_hours += half_hours_used(decision, work.rules)
    for currency in currencies:
        if (rules := work.rules.at(first)).has_window(currency, first):
            half_hours += half_hours_in_reach(first, *rules.window_span_ns(currency, first, None))
    return half_hour_start_ns(min(half_hours)), half_hour_start_ns(max(half_hours) + HALF_HOUR) - 1


def fix_times_around(work: UnitOfWork, currencies: Sequence[str], first: int, last: int) -> tuple[int, int]:
    """The first and last closed window that uses a run of half hours. With none, those half hours."""

    def using(currency: str, since: int) -> Iterator[int]:
        for decision in work.decisions(currency, since - HALF_HOUR, last + LONGEST_LEAD + HALF_HOUR):
            used = half_hours_used(decision, work.rules)
            if used[0] > last:
                return
            if used[-1] >= first:
                yield decision.fix_time

    firsts = [time for currency in currencies for time in islice(using(currency, first), 1)]
    lasts = [time for currency in currencies for time in using(currency, last)]
    return min(firsts, default=first), max([*firsts, *lasts] if lasts else [*firsts, last])


def last_fix_time(work: UnitOfWork, book: RuleBook, first: int, through: int) -> int:
    """The end of a case's period: the last time up to `through` that is scheduled, or that was fixed."""
    scheduled = Schedule(book, work.rules.at(first).almanac).fix_times(first, through, backwards=True)
    last = max(
        next(times, first) for times in (scheduled, work.rules.fix_times(first, through, backwards=True))
    )
    later = recorded_half_hours(work.log, last + 1, through)
    return max((time for time in later if work.log.read_fix_time(time, WindowDecided)), default=last)


def _meets(batch: TickBatch, exclusion: Exclusion, first_ns: int, last_ns: int) -> bool:
    found = (
        t.between(first_ns, last_ns + 1) for n, t in unpack([batch]).items() if exclusion.tenor in (None, n)
    )
    name = exclusion.contributor
    return any(len(ticks) if name is None else ticks.from_contributors([name]).any() for ticks in found)


def why_nothing_changes(work: UnitOfWork, correction: Correction) -> InputError:
    if correction.redo_interest:
        return InputError(
            "no index level would change: each rests on the interest rates that now stand",
            "First import the right rates with `fxfix index import-rates`.",
        )
    subject = f"{', '.join(correction.currencies) or 'any currency'} at {correction.period}"
    closed = not correction.currencies or any(_has_closed(work, c, correction) for c in correction.currencies)
    if not (closed or correction.publish_failed or correction.changes_rules):
        return NotFoundError(
            f"no window of {subject} is closed",
            "Check the time. If the fixing should have been published, add `publish_failed=True`.",
        )
    causes = ["no tick that counts lies in what is excluded"] * bool(correction.exclusions)
    causes += ["no late tick is waiting"] * correction.admit_late
    causes += ["nothing is excluded or judged"] * correction.reinstate
    causes += ["no missing rate can be made from ticks or carried"] * correction.publish_failed
    return InputError(
        f"this would change nothing for {subject}: {' and '.join(causes) or 'the rates are the same'}",
        "`fxfix explain PAIR TIME` shows the window and its ticks.",
    )


def _has_closed(work: UnitOfWork, currency: str, correction: Correction) -> bool:
    spans = work.index.closed_spans(currency, correction.first, correction.last)
    return any(span.first <= correction.last and span.last >= correction.first for span in spans)
