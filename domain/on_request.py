"""Pairs and orientations that are not published, worked out from the dollar legs when someone asks."""

from collections.abc import Iterable
from typing import NamedTuple

from fxfix.domain.events.volumes import Publication, WindowDecided
from fxfix.domain.fixing.derivation import Deriver
from fxfix.domain.fixing.rules_in_force import RulesInForce
from fxfix.domain.half_hours import volume_stream
from fxfix.domain.log import Recorded, known_by
from fxfix.domain.records import Records
from fxfix.domain.volume import Board, board_of
from fxfix.rules.instruments import VEHICLE


class Legs(NamedTuple):
    """Some currencies' rates of one fix time, as they were known at a moment."""

    board: Board
    rules: RulesInForce
    deriver: Deriver
    publications: list[Recorded[Publication]]


def legs_at(
    records: Records, currencies: Iterable[str], fix_time: int, known_at_us: int | None
) -> Legs | None:
    """None unless each currency has published. The rules are those that the legs were fixed under."""
    publications: list[Recorded[Publication]] = []
    decisions: list[Recorded[WindowDecided]] = []
    for stream in (volume_stream(code, fix_time) for code in currencies if code != VEHICLE):
        if not (own := known_by(records.log.read(stream, Publication), known_at_us)):
            return None
        publications += own
        decisions += known_by(records.log.read(stream, WindowDecided), known_at_us)
    if not publications:
        return None
    if not decisions:  # Both are pegs, published along with some other currency's window.
        pegged_us = max(entry.recorded_at_us for entry in publications)
        decisions = known_by(records.log.read_fix_time(fix_time, WindowDecided), pegged_us)
    rules = records.rules.adoption(max(entry.event.inputs.adoption for entry in decisions))
    board = board_of(entry.event for entry in publications)
    return Legs(board, rules, Deriver(board, fix_time, rules), publications)
