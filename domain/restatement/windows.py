"""What a correction makes of one window: its new inputs, and the rates that follow from them."""

from collections.abc import Mapping

from attrs import evolve

from fxfix.domain.currency import CurrencyWindow
from fxfix.domain.events.cases import Correction
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.events.currency import (
    Judgement,
    WindowClosed,
    WindowCorrected,
    WindowDecided,
    WindowInputs,
)
from fxfix.domain.recording.closing import decide_window, earlier_fixing
from fxfix.domain.restatement.register import CaseFile
from fxfix.domain.restatement.revision import Decided
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms


class Corrector:
    def __init__(self, work: UnitOfWork, correction: Correction, case: int, by: str) -> None:
        self._work, self._correction, self._case, self._by = work, correction, case, by
        self._books: dict[tuple[int, tuple[RuleDocument, ...]], int] = {}
        self._previews: dict[int, RulesInForce] = {}

    def corrected(self, volume: CurrencyWindow, standing: Mapping[str, WindowDecided]) -> Decided | None:
        """None for a window that the correction does not concern."""
        if volume.decision:
            return self._decided(volume, self._amended(volume, volume.decision.inputs, standing))
        currency, fix_time = volume.currency, volume.fix_time
        if self._intended(fix_time).has_window(currency, fix_time) and self._correction.publish_failed:
            return self._closed_late(volume, standing, self._work.rules.at(fix_time))
        if standing and (peg := self.pegs(fix_time).get(currency)):
            # A peg has no window, so the decision says only which book it is now derived under.
            published_with = standing.get(peg.anchor) or next(iter(standing.values()))
            adoption = self._overlaid(published_with.inputs.adoption, fix_time)
            return self._decided(volume, WindowInputs(adoption, volume.version))
        return None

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

    def carried_again(self, volume: CurrencyWindow) -> Decided | None:
        return self._decided(volume, volume.decision.inputs) if volume.decision else None

    def _decided(self, volume: CurrencyWindow, inputs: WindowInputs) -> Decided:
        rules = self._work.rules.adoption(inputs.adoption)
        currency, fix_time = volume.currency, volume.fix_time
        reference, earlier = earlier_fixing(self._work, rules.book.dollar_pairs[currency], fix_time)
        inputs = evolve(inputs, earlier=reference)
        curve = decide_window(volume, inputs, earlier, rules)
        event = WindowCorrected(currency, fix_time, inputs, curve.tally, rules.book.digest, self._case)
        return Decided(event, curve)

    def _closed_late(
        self, volume: CurrencyWindow, standing: Mapping[str, WindowDecided], rules: RulesInForce
    ) -> Decided:
        currency, fix_time = volume.currency, volume.fix_time
        judgements = (entry.event for entry in self._work.log.read(CONTRIBUTORS, ContributorJudged))
        inputs = WindowInputs(
            rules.adoption, volume.version, suspended=suspended(judgements, currency, fix_time)
        )
        made, curve = self._decided(volume, self._amended(volume, inputs, standing))
        follows = rules.schedule.previous(fix_time)
        closure = WindowClosed(currency, fix_time, made.inputs, made.tally, made.book_digest, follows, True)
        return Decided(closure, curve)

    def _amended(
        self, volume: CurrencyWindow, inputs: WindowInputs, standing: Mapping[str, WindowDecided]
    ) -> WindowInputs:
        correction, decision = self._correction, standing.get(volume.currency)
        if correction.reinstate:
            inputs = evolve(inputs, exclusions=(), judgements=())
        if correction.admit_late or (correction.publish_failed and decision and decision.tally.unfixed):
            inputs = evolve(inputs, ticks_through=volume.version)
        if correction.overlays:
            inputs = evolve(inputs, adoption=self._overlaid(inputs.adoption, volume.fix_time))
        if correction.judgement:
            judged = _as_published(correction.judgement, volume, self._work.rules.adoption(inputs.adoption))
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


def _as_published(judgement: Judgement, volume: CurrencyWindow, rules: RulesInForce) -> Judgement:
    """A judged value is never rounded: it has to fit the places that the rate is published with."""
    currency, tenor, quote = volume.currency, judgement.tenor, judgement.quote
    day = rules.schedule.trade_date(volume.fix_time)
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
