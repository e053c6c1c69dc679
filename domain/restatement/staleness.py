"""Whether a case, applied today, still does what was proposed."""

from collections.abc import Collection

from fxfix.domain.events.cases import Impact
from fxfix.domain.rates import RateKey
from fxfix.domain.restatement.moves import Move, moves_of


def is_stale(proposed: Impact, found: Impact, subjects: Collection[str]) -> bool:
    """Whether the ticks of a case's windows, or its own currencies' moves, changed after its proposal.

    More carried copies of the error may have come since. Crosses, other currencies' pegs and index levels
    only follow from those moves, and may change with the other rates that they rest on.
    """
    if proposed.inputs and (found.inputs, found.reopened) != (proposed.inputs, proposed.reopened):
        return True
    if not (proposed.windows or found.windows):
        return not set(proposed.levels) <= set(found.levels)
    then, now = (_own_moves(impact, subjects) for impact in (proposed, found))
    added = (move for key, move in now.items() if key not in then)
    return any(now.get(key) != move for key, move in then.items()) or not all(map(_is_copy, added))


def is_same(one: Impact, other: Impact) -> bool:
    # Rate by rate, because another release of the compressor may pack the same rates differently.
    return one.levels == other.levels and (
        one.rates == other.rates or list(moves_of(one)) == list(moves_of(other))
    )


def _own_moves(impact: Impact, subjects: Collection[str]) -> dict[tuple[int, RateKey], Move]:
    return {
        (move.fix_time, move.rate.key): move
        for move in moves_of(impact)
        if not move.rate.pair.is_cross and move.rate.pair.owner in subjects
    }


def _is_copy(move: Move) -> bool:
    return all(rate.carried_from is not None for rate in (move.before, move.after) if rate)
