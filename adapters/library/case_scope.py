"""Turns what a proposer names, or leaves unnamed, into the windows that a correction is aimed at."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from attrs import evolve

from fxfix.adapters.application import Transaction
from fxfix.adapters.arguments.corrections import EVERY_PAIR, TickRange, range_ns, subject_of
from fxfix.adapters.arguments.loads import LoadIds, load_ids
from fxfix.adapters.arguments.times import When, fix_time_of, period_of
from fxfix.domain.events.cases import Correction
from fxfix.domain.events.currency import Exclusion
from fxfix.domain.half_hours import half_hour_of
from fxfix.domain.recording.reverting import overlay_of, reverted_by
from fxfix.domain.restatement.scope import fix_times_around, last_fix_time, ticks_period_ns
from fxfix.projections.loads import LoadFilter, Loads
from fxfix.projections.rules_applied import decided_since
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.instruments import SPOT, VEHICLE


class NamedWindows(NamedTuple):
    """The arguments of a proposal that say which windows, and which of their ticks, are meant."""

    pair: str | Iterable[str] | None
    at: When | None
    through: When | None
    tenor: str | None
    exclude: str | Sequence[TickRange]
    exclude_contributors: str | Sequence[str]


def loads_to_void(
    transaction: Transaction, ids: LoadIds, feed: str | None, received: TickRange | None
) -> tuple[int, ...]:
    if (feed is None) != (received is None):
        raise InputError(
            "`void_feed=` and `received=` go together",
            "Give the feed's name, and the period in which it sent the batches, "
            'such as `received="2024-06-04T14:00..2024-06-04T15:10"`.',
        )
    if feed is None or received is None:
        return load_ids(ids)
    first_ns, last_ns = range_ns(received)
    sent = Loads(transaction).matching(LoadFilter(first_ns // 1000, last_ns // 1000, feed))
    if not (standing := [load.id for load in sent if not load.voided_by]):
        raise NotFoundError(
            f'no load that still counts was recorded from "{feed}" in that period',
            "`fxfix loads` shows who recorded each load, and when, in UTC.",
        )
    return tuple(sorted({*load_ids(ids), *standing}))


def aimed(transaction: Transaction, correction: Correction, named: NamedWindows) -> Correction:
    """The correction with its currencies, its period and its exclusions."""
    if named.at is None:
        correction = _with_implied_period(transaction, correction, named)
    else:
        first = fix_time_of(named.at)
        last = first if named.through is None else period_of(named.at, named.through).last
        if not correction.changes_rules:  # Corrected rules may have other fix times.
            transaction.require_fix_time(first)
        book = transaction.rules.at(first).book.overlaid(correction.overlays)
        correction = evolve(correction, first=first, last=last_fix_time(transaction, book, first, last))
    if not correction.names_windows or correction.redo_interest:
        return correction
    book = transaction.rules.at(correction.first).book.overlaid(correction.overlays)
    needs_window = bool(named.exclude or named.exclude_contributors or correction.judgement)
    crosses = correction.changes_rules and not needs_window
    currencies, tenor = subject_of(
        EVERY_PAIR if named.pair is None else named.pair, named.tenor, book, crosses=crosses
    )
    if tenor is not None and not needs_window:
        raise InputError("only an exclusion or a set value can be kept to one tenor", "Drop the tenor.")
    judgement = correction.judgement and evolve(correction.judgement, tenor=tenor or SPOT)
    correction = evolve(correction, currencies=currencies, judgement=judgement)
    return evolve(correction, exclusions=_exclusions(transaction, correction, named, tenor))


def _with_implied_period(transaction: Transaction, correction: Correction, named: NamedWindows) -> Correction:
    names_ticks = named.through or named.tenor or named.exclude or named.exclude_contributors
    if correction.void_loads and not (names_ticks or named.pair):
        loads = Loads(transaction).numbered(correction.void_loads)
        first, last = min(load.first_ns for load in loads), max(load.last_ns for load in loads)
        currencies = tuple(sorted({pair.owner for load in loads for pair in load.pairs}))
        period = fix_times_around(transaction, currencies, half_hour_of(first), half_hour_of(last))
        return evolve(correction, currencies=currencies, first=period[0], last=period[1], names_windows=False)
    if correction.reverts is not None and not names_ticks:
        overlay_of(transaction.rules, correction.reverts)
        since = transaction.rules.numbered(correction.reverts).position
        if (extent := decided_since(transaction, since)) is None:
            remedy = "If it left windows out, run their file again."
            if reverted_by(transaction.rules, correction.reverts) is None:
                remedy = f"`fxfix rules revert {correction.reverts}` takes it back for open windows. {remedy}"
            raise NotFoundError(
                f"no window has closed since adoption {correction.reverts}, so there is nothing to restate",
                remedy,
            )
        return evolve(correction, first=extent[0], last=extent[1])
    if correction.redo_interest and not (names_ticks or named.pair):
        extent = transaction.index.closed_extent() or (0, 0)
        return evolve(correction, currencies=(VEHICLE,), first=extent[0], last=extent[1])
    raise InputError(
        "the case needs a pair and a fix time",
        "Name both, as in EURUSD 2024-06-04T15:00. Only `void_loads=`, `void_feed=`, `revert_rules=` and "
        "`redo_interest=True` can do without.",
    )


def _exclusions(
    transaction: Transaction, correction: Correction, named: NamedWindows, tenor: str | None
) -> tuple[Exclusion, ...]:
    ranges, names = named.exclude, named.exclude_contributors
    spans = [range_ns(ticks) for ticks in ([ranges] if isinstance(ranges, str) else ranges)]
    contributors: Sequence[str | None] = [
        name.strip() for name in ([names] if isinstance(names, str) else names)
    ]
    if "" in contributors:
        raise InputError("a contributor's name is empty", "Correct `exclude_contributors=`.")
    if contributors and not spans:
        spans = [ticks_period_ns(transaction, correction.currencies, correction.first, correction.last)]
    return tuple(Exclusion(*span, tenor, name) for span in spans for name in contributors or [None])
