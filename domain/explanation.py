"""How one published rate came about, worked out again from the log."""

from attrs import frozen

from fxfix.domain.currency import CurrencyWindow, own_rates
from fxfix.domain.derived.on_request import legs_at
from fxfix.domain.events.currency import WindowDecided
from fxfix.domain.fixing.curve import Working
from fxfix.domain.fixing.derivation import Derived, Deriver
from fxfix.domain.recording.closing import decide_window
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import SPOT, TOM_NEXT, Pair
from fxfix.rules.terms.crosses import Cross, CrossList


@frozen
class WindowAccount:
    """One instrument's window, decided again from its recorded inputs."""

    rules: RulesInForce
    decision: WindowDecided
    edition: str
    working: Working
    late: int
    """Ticks in the window that were recorded after it was decided."""


def window_account(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> WindowAccount | None:
    """None when no window of this instrument has closed."""
    volume = CurrencyWindow.load(work.log, pair.owner, fix_time).known_at(known_at_us)
    if (decision := volume.decision) is None:
        return None
    inputs, rules = decision.inputs, work.rules.adoption(decision.inputs.adoption)
    if rules.book.dollar_pairs[pair.owner] != pair:
        return None
    curve = decide_window(volume, inputs, own_rates(work.log, pair, inputs.earlier), rules)
    if (working := curve.workings.get(tenor)) is None:
        return None
    window = working.observation.window
    afterwards = unpack(volume.batches(pair, after=inputs.ticks_through))
    late = len(afterwards[tenor].between(window.start_ns, window.end_ns)) if tenor in afterwards else 0
    edition, _ = rules.edition(pair.owner, window.trade_date, inputs.edition)
    return WindowAccount(rules, decision, edition, working, late)


def derivation_of(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> tuple[Derived | None, RulesInForce] | None:
    """The legs and the unrounded price of a peg, a cross or a pair derived on request."""
    if (legs := legs_at(work, (pair.base, pair.quote), fix_time, known_at_us)) is None:
        return None
    rules, day = legs.rules, legs.deriver.day
    if pair == rules.book.dollar_pairs.get(pair.owner):
        if (peg := rules.pegs(day).get(pair.owner)) is None:
            return None, rules
        anchored = legs_at(work, [peg.anchor], fix_time, known_at_us) or legs
        return Deriver(anchored.board, fix_time, rules).peg(pair.owner, peg), rules
    published = tenor in legs.board.get(pair, {})
    listed = CrossList(rules.book, day).between(pair.base, pair.quote) if published else []
    cross = next((cross for cross in listed if cross.pair == pair), Cross(pair, forwards=True))
    return legs.deriver.cross(cross, on_request=not published).get(tenor), rules


def own_legs(tenor: str, from_window: bool) -> tuple[str, ...]:
    """The tenors of the same pair that a forward or value-tomorrow rate rests on."""
    if tenor == SPOT:
        return ()
    return (SPOT,) if from_window else (SPOT, TOM_NEXT)
