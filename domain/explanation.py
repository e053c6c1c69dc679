"""How one published rate came about, worked out again from the log."""

from attrs import frozen

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.derived.on_request import legs_at
from fxfix.domain.fixing.crosses import Derived
from fxfix.domain.fixing.curves import Working, calculate
from fxfix.domain.fixing.derivation import derive_pair, derive_peg, dollar_curves
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.ticks.columns import Ticks, unpack
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.instruments import SPOT, TOM_NEXT, Pair
from fxfix.rules.terms.crosses import Cross


@frozen
class WindowAccount:
    """One instrument's window, decided again from its recorded inputs."""

    rules: RulesInForce
    working: Working
    late: Ticks | None
    """Ticks in the window that were recorded after it was decided."""


def window_account(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> WindowAccount | None:
    """Decides an instrument's window again. None if no window of it has closed at this fix time."""
    window = CurrencyWindow.load(work.log, pair.owner, fix_time).known_at(known_at_us)
    if (decision := window.decision) is None:
        return None
    inputs, rules = decision.inputs, work.rules.adoption(decision.inputs.adoption)
    if rules.book.dollar_pairs[pair.owner] != pair:
        return None
    gatherer = Gatherer(work.log, work.rules)
    (curve,) = calculate([gatherer.gather(window, inputs)])
    if (working := curve.working(tenor)) is None:
        return None
    late = gatherer.ticks(window, inputs).late(known_at_us)
    afterwards = unpack(
        [b for b in late if b.trades == working.observation.instrument.edition.of_trades]
    ).get(tenor)
    return WindowAccount(rules, working, afterwards and afterwards.between(*working.observation.edges_ns))


def derivation_of(
    work: UnitOfWork, pair: Pair, tenor: str, fix_time: int, known_at_us: int | None
) -> tuple[Derived | None, RulesInForce] | None:
    """The legs and the unrounded price of a peg, a cross or a pair derived on request."""
    if (legs := legs_at(work, (pair.base, pair.quote), fix_time, known_at_us)) is None:
        return None
    rules, day = legs.rules, legs.rules.schedule.trade_date(fix_time)
    if pair == rules.book.dollar_pairs.get(pair.owner):
        if (peg := rules.pegs(day).get(pair.owner)) is None:
            return None, rules
        anchored = legs_at(work, [peg.anchor], fix_time, known_at_us) or legs
        return derive_peg(pair.owner, peg, dollar_curves(anchored.rates), fix_time, rules), rules
    if tenor not in legs.rates.get(pair, {}):
        return legs.on_request(pair).get(tenor), rules
    cross = rules.published_cross(pair, day) or Cross(pair, forwards=True)
    return derive_pair(cross, legs.rates, fix_time, rules, on_request=False).get(tenor), rules


def own_legs(tenor: str, from_window: bool) -> tuple[str, ...]:
    """The tenors of the same pair that a forward or value-tomorrow rate rests on."""
    if tenor == SPOT:
        return ()
    return (SPOT,) if from_window else (SPOT, TOM_NEXT)
