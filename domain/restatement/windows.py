"""What a correction makes of one window: its new inputs, and the rates that follow from them."""

from collections.abc import Mapping
from typing import Literal, NamedTuple

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.cases import Correction
from fxfix.domain.events.currency import (
    CurrencyEvent,
    Judgement,
    Tally,
    WindowCorrected,
    WindowInputs,
)
from fxfix.domain.fixing.inputs import Gatherer
from fxfix.domain.half_hours import recorded_half_hours
from fxfix.domain.restatement.register import CaseFile
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms


class Redecision(NamedTuple):
    """A window that a case decides again, or for the first time, and the inputs that it then has."""

    window: CurrencyWindow
    inputs: WindowInputs
    kind: Literal["correction", "late closing", "peg"] = "correction"

    def decision(self, case: int, tally: Tally, rules: RulesInForce) -> CurrencyEvent:
        """A case publishes by restating, so a late closing records no rates of its own."""
        if self.kind == "late closing":
            return self.window.close(self.inputs, None, tally, rules, late=True)[0]
        return self.window.correct(case, self.inputs, tally, rules, pegged=self.kind == "peg")


class Corrector:
    """Chooses the inputs that a correction gives each window."""

    def __init__(
        self, work: UnitOfWork, gatherer: Gatherer, correction: Correction, case: int, by: str
    ) -> None:
        self._work, self._gatherer = work, gatherer
        self._correction, self._case, self._by = correction, case, by
        self._books: dict[tuple[int, tuple[RuleDocument, ...]], int] = {}
        self._previews: dict[int, RulesInForce] = {}

    def corrected(self, window: CurrencyWindow, standing: Mapping[str, int]) -> Redecision | None:
        """None for a window that the correction does not concern. `standing` is each currency's rule book."""
        if window.decision:
            return Redecision(window, self._amended(window, window.decision.inputs))
        currency, fix_time = window.currency, window.fix_time
        if self._correction.publish_failed and self._intended(fix_time).has_window(currency, fix_time):
            inputs = self._amended(window, self._gatherer.closing_inputs(window))
            return Redecision(window, inputs, "late closing")
        if standing and (peg := self.pegs(fix_time).get(currency)):
            # A peg has no window, so the decision says only which book it is now derived under.
            adoption = self._overlaid(standing.get(peg.anchor) or next(iter(standing.values())), fix_time)
            return Redecision(window, WindowInputs(adoption, window.version), "peg")
        return None

    def fix_times(self) -> list[int]:
        """In order, the times of the correction's period at which it may find or publish a window."""
        work, first, last = self._work, self._correction.first, self._correction.last
        times = set(recorded_half_hours(work.log, first, last))
        if self._correction.publish_failed:
            times.update(
                work.rules.fix_times(first, last), self._intended(first).schedule.fix_times(first, last)
            )
        return sorted(times)

    def pegs(self, fix_time: int) -> dict[str, Peg]:
        """Those that corrected rules could change, add or take away."""
        if not self._correction.overlays:
            return {}
        rules = self._work.rules.at(fix_time)
        day = rules.schedule.trade_date(fix_time)
        return rules.pegs(day) | self._intended(fix_time).pegs(day)

    def _intended(self, fix_time: int) -> RulesInForce:
        """The ledger's rules with the case's on top. They tell which currencies have a window."""
        rules = self._work.rules.at(fix_time)
        if rules.adoption not in self._previews:
            book = rules.book.overlaid(self._correction.overlays)
            self._previews[rules.adoption] = RulesInForce(book, rules.almanac)
        return self._previews[rules.adoption]

    def _amended(self, window: CurrencyWindow, inputs: WindowInputs) -> WindowInputs:
        correction, decision = self._correction, window.decision
        inputs = evolve(inputs, failure="")  # A case tries a failed calculation again.
        if correction.reinstate:
            inputs = evolve(inputs, exclusions=(), judgements=())
        admits = correction.admit_late or (correction.publish_failed and decision and decision.tally.unfixed)
        if admits:
            inputs = self._gatherer.with_every_tick(window, inputs)
        if correction.overlays:
            inputs = evolve(inputs, adoption=self._overlaid(inputs.adoption, window.fix_time))
            longer = self._gatherer.with_every_tick if admits else self._gatherer.with_known_ticks
            inputs = longer(window, inputs)
        if correction.judgement:
            judged = _as_published(correction.judgement, window, self._work.rules.adoption(inputs.adoption))
            others = (other for other in inputs.judgements if other.tenor != judged.tenor)
            inputs = evolve(inputs, judgements=(*others, judged))
        return evolve(inputs, exclusions=tuple(dict.fromkeys((*inputs.exclusions, *correction.exclusions))))

    def _overlaid(self, adoption: int, fix_time: int) -> int:
        """The window's book with this case's files on top.

        Those of earlier cases at the fix time go in too: a cross has one book, and must keep them all.
        """
        log, history = self._work.log, self._work.rules
        book = history.adoption(adoption).book
        held = {document.text for document in book.documents}
        cases = dict.fromkeys(entry.event.case for entry in log.read_fix_time(fix_time, WindowCorrected))
        earlier = (
            one for case in cases for one in CaseFile.load(log, case).proposal.event.correction.overlays
        )
        overlays = (*(one for one in earlier if one.text not in held), *self._correction.overlays)
        if (adoption, overlays) not in self._books:
            change, reason = ", ".join(overlay.name for overlay in overlays), "a corrected rule"
            adopted = history.adopt(book.overlaid(overlays), change, self._by, reason, case=self._case)
            self._books[adoption, overlays] = adopted.adoption
        return self._books[adoption, overlays]


def _as_published(judgement: Judgement, window: CurrencyWindow, rules: RulesInForce) -> Judgement:
    """A judged value is never rounded: it has to fit the places that the rate is published with."""
    currency, tenor, quote = window.currency, judgement.tenor, judgement.quote
    day = rules.schedule.trade_date(window.fix_time)
    terms = rules.book.terms(ForwardTerms, day, currency)
    of_points = tenor != SPOT and terms.quoted_as(tenor) == "points"
    places = terms.places_of_points(tenor) if of_points else rules.book.terms(SpotTerms, day, currency).places
    what = f"{rules.book.dollar_pairs[currency]} {tenor}"
    if not of_points and quote.bid_units <= 0:
        raise InputError(f"{what} must be above zero", "Correct `price=`.")
    fitted = quote.exact().outward(places)
    if (fitted.bid, fitted.ask) != (quote.bid, quote.ask):
        raise InputError(
            f"{what} is published {'in points, ' * of_points}with {places} decimal places",
            f"Give no more than that, such as `price={fitted.bid:f}/{fitted.ask:f}`.",
        )
    return Judgement(tenor, fitted)
