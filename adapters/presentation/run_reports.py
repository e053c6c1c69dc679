"""Puts into words what a run did, and what it left for the user to do."""

from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence

from fxfix.domain.events.sources import SourceRead
from fxfix.domain.recording.run import Outcome
from fxfix.rules.schedule import iso
from fxfix.rules.wording import MOST_NAMED, counted, some


def reading_summary(sources: Sequence[SourceRead]) -> str:
    ticks, repeated = sum(source.ticks for source in sources), sum(source.repeated for source in sources)
    origin = sources[0].name if len(sources) == 1 else counted(len(sources), "file")
    known = f" {repeated:,} were already in the ledger." if repeated else ""
    return f"Read {counted(ticks, 'tick')} from {origin}.{known}"


def closing_summary(outcome: Outcome) -> str:
    windows, statuses = outcome.closed.windows, outcome.closed.statuses
    if not windows:
        return "Closed no window" + (
            ": those that the ticks cover were closed before." if outcome.due else "."
        )
    count = counted(sum(map(len, windows.values())), "window")
    rates = ", ".join(f"{number:,} {status}" for status, number in statuses.most_common()) or "none"
    return f"Closed {count}, {_span(min(windows), max(windows))}. Rates published: {rates}."


def reading_warnings(sources: Sequence[SourceRead]) -> Iterator[str]:
    yield from dict.fromkeys(notice for source in sources for notice in source.notices)
    for cause, number in sum((Counter(source.skipped) for source in sources), Counter()).items():
        yield f"Skipped {counted(number, 'row')}: {cause}."
    for cause, number in sum((Counter(source.disregarded) for source in sources), Counter()).items():
        joint = " " if cause.startswith("of ") else ": "
        yield f"Recorded but disregarded {counted(number, 'tick')}{joint}{cause}."
    if late := sum(source.late for source in sources):
        yield (
            f"{counted(late, 'tick')} came late, for windows already closed. They are recorded, and change "
            "nothing until `fxfix restate propose PAIR TIME --admit-late` adds them to the earlier ticks. "
            "If the earlier ones were wrong, find them with `fxfix loads`, and use "
            "`fxfix restate propose --void-load ID --admit-late` instead."
        )


def closing_warnings(outcome: Outcome, *, is_in_memory: bool = False) -> Iterator[str]:
    """No command can reach a ledger in memory, so the advice for one is given in Python."""
    yield from outcome.closed.cautions
    if alerts := outcome.closed.alerts:
        raised = counted(alerts.total(), "alert")
        listing = "a Ledger's `alerts.list()`" if is_in_memory else "`fxfix alerts list`"
        yield f"Raised {raised} for review ({some(alerts)}); see {listing}."
    unfixed: dict[tuple[str, bool], Counter[str]] = defaultdict(Counter)
    for (pair, rule, nothing_to_carry), number in outcome.closed.unfixed.items():
        unfixed[rule, nothing_to_carry][pair] += number
    for (rule, nothing_to_carry), pairs in unfixed.items():
        why = f"{rule}, with no earlier fixing to carry" if nothing_to_carry else rule
        yield f"No rate in {counted(pairs.total(), 'window')} of {some(pairs)}: {why}."
    periods: dict[tuple[int, int], list[str]] = defaultdict(list)
    named_through: dict[str, int] = {}
    for period in sorted(outcome.left_open, key=lambda period: (period.first, -period.last)):
        if period.last > named_through.get(period.currency, -1):  # Else it lies within a longer period.
            periods[period.first, period.last].append(period.currency)
            named_through[period.currency] = period.last

    def closing(last: int, start: str = "") -> str:
        return f'`through="{iso(last)}"`' if is_in_memory else f"`fxfix close {start}--through {iso(last)}`"

    for (first, last), currencies in sorted(periods.items())[:MOST_NAMED]:
        yield (
            f"Left open: {some(currencies)} {_span(first, last)}. Load more ticks, or close with "
            f"{closing(last, f'--from {iso(first)} ')}."
        )
    if len(periods) > MOST_NAMED:
        more = counted(len(periods) - MOST_NAMED, "more period")
        yield f"Left open: {more}. {closing(max(last for _, last in periods))} closes them all."
    for fix_time, overtaken in sorted(outcome.overtaken.items()):
        yield (
            f"{some(overtaken)} at {iso(fix_time)} closed before these rates were known, and carried an "
            "older one or none. That stands, and is open to restatement with "
            f"`fxfix restate propose PAIR {iso(fix_time)} --redo-carry`."
        )


def _span(first: int, last: int) -> str:
    return f"at {iso(first)}" if first == last else f"from {iso(first)} to {iso(last)}"
