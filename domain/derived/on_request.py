"""Pairs and orientations that are not published, worked out from the dollar legs when someone asks."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from fxfix.domain.currency import FixTimeRates, board_of
from fxfix.domain.events.currency import Publication, WindowClosed, WindowCorrected, WindowDecided
from fxfix.domain.fixing.derivation import Deriver
from fxfix.domain.half_hours import currency_stream
from fxfix.domain.log import Recorded, known_by
from fxfix.domain.restatement.books import RuleBookByCurrency, knows
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import LogAndRules
from fxfix.rules.instruments import VEHICLE


class Legs(NamedTuple):
    """Some currencies' rates of one fix time, as they were known at a moment."""

    board: FixTimeRates
    rules: RulesInForce
    deriver: Deriver
    publications: list[Recorded[Publication]]


def legs_at(
    work: LogAndRules, currencies: Iterable[str], fix_time: int, known_at_us: int | None
) -> Legs | None:
    """None unless each currency has published. The rules are those that their cross would be under."""
    log, codes = work.log, [code for code in currencies if code != VEHICLE]
    streams = [currency_stream(code, fix_time) for code in codes]
    published = [known_by(log.read(stream, Publication), known_at_us) for stream in streams]
    if not published or not all(published):
        return None
    decisions = [e for stream in streams for e in known_by(log.read(stream, WindowDecided), known_at_us)]
    closed = {entry.event.currency for entry in decisions if isinstance(entry.event, WindowClosed)}
    if len(decisions) == len(closed) == len(codes):  # As is usual: no peg among them, and no case.
        rules = work.rules.adoption(max(entry.event.inputs.adoption for entry in decisions))
    else:
        decisions = known_by(log.read_fix_time(fix_time, WindowDecided), known_at_us)
        arrived_us = max(own[0].recorded_at_us for own in published)
        if (found := _rules_across(work.rules, codes, fix_time, decisions, arrived_us)) is None:
            return None
        rules = found
    publications = [entry for own in published for entry in own]
    board = board_of(entry.event for entry in publications)
    return Legs(board, rules, Deriver(board, fix_time, rules), publications)


def _rules_across(
    history: RuleHistory,
    codes: Sequence[str],
    fix_time: int,
    decisions: Sequence[Recorded[WindowDecided]],
    arrived_us: int,
) -> RulesInForce | None:
    """As `board_after` chooses: the book of the closing that brought the last leg, until a case moves one."""
    books = RuleBookByCurrency((entry.event for entry in decisions), history, fix_time)
    concerned, since = books.with_anchors(codes), [e for e in decisions if e.recorded_at_us >= arrived_us]
    if not any(isinstance(e.event, WindowCorrected) and e.event.currency in concerned for e in since):
        closing = (e.event for e in since if e.recorded_at_us == arrived_us)
        numbers = [one.inputs.adoption for one in closing if isinstance(one, WindowClosed)]
        if numbers and knows(rules := history.adoption(max(numbers)), codes):
            return rules
    return books.across(codes)
