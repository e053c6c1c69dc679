"""Which transition fires for each instrument of a fix time, and what that leaves in each window's tally."""

from collections.abc import Sequence
from typing import Final

import numpy as np

from fxfix.domain.events.currency import NoFixing, Tally
from fxfix.domain.fixing.inputs import GatheredWindow
from fxfix.domain.fixing.instruments import CurveKey, Instruments
from fxfix.domain.fixing.observation import Observations, market_in, shortfalls_in
from fxfix.domain.price_columns import Integers, Mask, Objects, Quotes
from fxfix.domain.rules_in_force import RulesInForce, planned_daily
from fxfix.rules.instruments import SPOT
from fxfix.rules.outcomes import Action, Situation
from fxfix.rules.terms.forwards import ForwardTerms

JUDGEMENT_RULE: Final = "expert-judgement"
TOO_OLD_RULE: Final = "too-old-to-carry"
UNSOUND_RULE: Final = "crossed-or-zero"
GUARDS: Final = {
    TOO_OLD_RULE: "the last fixing is past the age limit for carrying forward",
    UNSOUND_RULE: "the rate would have had its bid above its ask, or not above zero",
}
"""Why a guard overrules a transition."""


class Decisions:
    """For each row of the observations: the id of its transition, its action, and any value a person set."""

    def __init__(self, windows: Sequence[GatheredWindow], seen: Observations) -> None:
        self._seen, instruments, schedule = seen, seen.instruments, seen.rules.schedule
        are_open = bytes(
            schedule.local_market_is_open(key.currency, seen.fix_time, key.forced_edition)
            for key in instruments.keys
        )
        rules, actions = _all_fired(seen.rules, seen.fix_time, instruments, are_open, seen.market.tobytes())
        self.rule, self._action = rules.copy(), actions.copy()
        judged = {
            row_of[judgement.tenor]: judgement.quote
            for window, row_of in zip(windows, instruments.row_of, strict=True)
            for judgement in window.inputs.judgements
            if judgement.tenor in row_of
        }
        self.judged = Quotes.among(len(instruments), judged)
        self.rule[list(judged)], self._action[list(judged)] = JUDGEMENT_RULE, Action.FIX.value

    def overrule(self, rows: Mask, guard: str) -> None:
        """Makes these rows publish nothing, and names the guard as their rule."""
        self.rule[rows], self._action[rows] = guard, Action.NOTHING.value

    def action(self, row: int) -> Action:
        return Action(int(self._action[row]))

    def do(self, action: Action) -> Mask:
        chosen: Mask = self._action == action.value
        return chosen

    def tallies(self, published: Mask) -> list[Tally]:
        """A tally for each window. Sound ticks that made no rate are disregarded, under the transition."""
        seen, instruments = self._seen, self._seen.instruments
        from_ticks = (self.do(Action.FIX) | self.do(Action.FIX_QUOTED_SIDE)) & ~self.judged.present
        used = np.add.reduceat(seen.used * from_ticks, instruments.starts[:-1]).tolist()
        disregarded: list[dict[str, int]] = [{} for _ in used]
        unfixed: list[list[NoFixing]] = [[] for _ in used]
        window_of = instruments.window.tolist()
        counts = [(row, cause, n) for row, causes in seen.disregarded.items() for cause, n in causes.items()]
        idle = np.flatnonzero((seen.used > 0) & ~from_ticks)
        counts += zip(idle.tolist(), self.rule[idle].tolist(), seen.used[idle].tolist(), strict=True)
        for row, cause, count in counts:
            disregarded[window_of[row]][cause] = disregarded[window_of[row]].get(cause, 0) + count
        carrying = (self.do(Action.CARRY) | self.do(Action.CARRY_QUOTED_SIDE)).tolist()
        for row in np.flatnonzero(~published).tolist():
            unfixed[window_of[row]].append(NoFixing(instruments.tenor[row], self.rule[row], carrying[row]))
        return [
            Tally(count, dict(sorted(causes.items())), tuple(gaps))
            for count, causes, gaps in zip(used, disregarded, unfixed, strict=True)
        ]


@planned_daily
def _all_fired(
    rules: RulesInForce, fix_time: int, instruments: Instruments, are_open: bytes, markets: bytes
) -> tuple[Objects, Integers]:
    """The transition and the action of each instrument."""
    fired = [
        one
        for key, start, is_open in zip(instruments.keys, instruments.starts, are_open, strict=False)
        for one in _fired(rules, fix_time, key, bool(is_open), markets[start : start + len(key.tenors)])
    ]
    ids, actions = zip(*fired, strict=True)
    return np.array(ids, object), np.array(actions)


@planned_daily
def _fired(
    rules: RulesInForce, fix_time: int, key: CurveKey, is_open: bool, markets: bytes
) -> list[tuple[str, int]]:
    """The transitions and actions of one currency's instruments."""
    currency, day = key.currency, rules.schedule.trade_date(fix_time)
    terms, fallen = rules.book.terms(ForwardTerms, day, currency), dict(key.fallen)
    usual = rules.edition(currency, day, key.forced_edition)
    editions = [rules.edition(currency, day, fallen[t]) if t in fallen else usual for t in key.tenors]
    pair, transitions = rules.book.dollar_pairs[currency], rules.transitions(day)
    # It takes value dates to tell, and a ledger holds only the calendars that its own book needed.
    asks_if_exists = "tenor_exists" in transitions.conditions
    situations = (
        Situation(
            "spot" if tenor == SPOT else terms.quoted_as(tenor),
            pair,
            tenor,
            fix_time,
            rules.book.classes_of(currency, day),
            local_market="open" if is_open else "closed",
            market=market_in(market),
            edition_carries=edition.carries,
            deliverable=terms.deliverable,
            tenor_exists=rules.settlement.has_tenor(pair, day, tenor) if asks_if_exists else None,
            edition=name,
            too_few_ticks="too_few_ticks" in (short := shortfalls_in(market)),
            too_little_size="too_little_size" in short,
            too_few_contributors="too_few_contributors" in short,
        )
        for tenor, market, (name, edition) in zip(key.tenors, markets, editions, strict=True)
    )
    return [(rule, action.value) for rule, action in map(transitions.first_match, situations)]
