"""Keeps a file of trades from closing the windows of a method of quotes, and the reverse."""

from collections import defaultdict
from collections.abc import Iterator, Sequence

from fxfix.domain.recording.coverage import Due
from fxfix.domain.recording.staging import StagedSource
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import NS_PER_SECOND
from fxfix.rules.wording import some


def of_another_input(
    work: UnitOfWork, sources: Sequence[StagedSource], due: Due, edition: str | None
) -> Iterator[tuple[Due, str]]:
    """The due windows whose ticks are all of the kind that their method does not take, with a notice."""
    kinds: dict[Pair, set[bool]] = defaultdict(set)
    for source in sources:
        for (_, pair), pieces in source.shelved.items():
            kinds[pair].update(piece.header.trades for piece in pieces)
    found: dict[bool, Due] = defaultdict(lambda: defaultdict(set))
    named: dict[bool, tuple[set[Pair], set[str]]] = defaultdict(lambda: (set(), set()))
    last = max((span[1] for source in sources if (span := source.span_ns)), default=0) // NS_PER_SECOND
    for pair, (trades, *both) in kinds.items():
        if both or pair.is_cross:
            continue
        own = [time for time in due if pair.owner in due[time]]
        for fix_time in own or [last]:  # A day's last ticks may come before its only fix time.
            rules = work.rules.at(fix_time)
            day = rules.schedule.trade_date(fix_time)
            if not rules.is_fixed_from_ticks(pair.owner, day) or any(
                one.of_trades == trades for one in rules.ladder(pair.owner, day, edition)
            ):
                continue
            start_ns, end_ns = rules.window_span_ns(pair.owner, fix_time, edition)
            if all(batch.trades == trades for batch in work.batches(pair, start_ns, end_ns - 1)):
                named[trades][0].add(pair)
                named[trades][1].add(rules.edition(pair.owner, day, edition)[0])
                if own and not work.index.is_closed(pair.owner, fix_time):
                    found[trades][fix_time].add(pair.owner)
    for trades, (pairs, editions) in named.items():
        given, taken = ("trades", "quotes") if trades else ("quotes", "trades")
        yield (
            found[trades],
            f"These ticks of {some(pairs)} are {given}, and the method {some(editions)} takes {taken}. "
            f"They are recorded, and close no window. Load {taken}, or adopt a method of {given}.",
        )
