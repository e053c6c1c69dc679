"""What a correction makes of one window: its new inputs, and the rates that follow from them."""

from collections.abc import Mapping, Sequence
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
from fxfix.domain.recording.reverting import book_without
from fxfix.domain.restatement.register import CaseFile
from fxfix.domain.rule_history import RuleHistory
from fxfix.domain.rules_in_force import RulesInForce
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT
from fxfix.rules.terms.currencies import Peg, SpotTerms
from fxfix.rules.terms.forwards import ForwardTerms
from fxfix.rules.wording import some


class Redecision(NamedTuple):
    """A window that a case decides again, or for the first time, and the inputs that it then has."""

    window: CurrencyWindow
    inputs: WindowInputs
    kind: Literal["correction", "late closing", "peg"] = "correction"

    def decision(self, case: int, tally: Tally, rules: RulesInForce) -> CurrencyEvent:
        """The event of this decision. A late closing holds no rates, since the case publishes them."""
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
        self._books: dict[tuple[int, bytes], int] = {}
        self._revised_books: dict[tuple[bytes, tuple[Correction, ...]], RuleBook] = {}
        self._previews: dict[int, RulesInForce] = {}

    def fix_times(self) -> set[int]:
        """The fix times of the case's period that have any event or, if a fixing failed, should have."""
        correction = self._correction
        if not correction.names_windows or correction.redo_interest:
            return set()
        times = set(recorded_half_hours(self._work.log, correction.first, correction.last))
        if correction.publish_failed:
            times.update(self._work.rules.fix_times(correction.first, correction.last))
            times.update(
                self._intended(correction.first).schedule.fix_times(correction.first, correction.last)
            )
        return times

    def named(self, fix_time: int, standing: Mapping[str, int]) -> set[str]:
        """The currencies that the case names at a fix time. `standing` is each currency's rule book."""
        correction = self._correction
        if not (correction.names_windows and correction.first <= fix_time <= correction.last):
            return set()
        if correction.reverts and not correction.overlays:
            books = {self._work.rules.adoption(number).book for number in standing.values()}
            if all(self._revised(book).digest == book.digest for book in books):
                return set()
        return set(correction.currencies) or {*standing, *self._pegs(fix_time, standing)}

    def corrected(self, window: CurrencyWindow, standing: Mapping[str, int]) -> Redecision | None:
        """A window's inputs under the correction. None for a window that it does not concern."""
        if window.decision:
            return Redecision(window, self._amended(window, window.decision.inputs))
        currency, fix_time = window.currency, window.fix_time
        if self._correction.publish_failed and self._intended(fix_time).has_window(currency, fix_time):
            inputs = self._amended(window, self._gatherer.closing_inputs(window))
            return Redecision(window, inputs, "late closing")
        if peg := self._pegs(fix_time, standing).get(currency):
            # A peg has no window, so the decision says only which book it is now derived under.
            adoption = self._overlaid(standing.get(peg.anchor) or next(iter(standing.values())), fix_time)
            if currency in self._work.rules.adoption(adoption).book.currencies:
                return Redecision(window, WindowInputs(adoption, window.version), "peg")
        return None

    def _pegs(self, fix_time: int, standing: Mapping[str, int]) -> dict[str, Peg]:
        """The pegs that corrected rules could change, add or take away. With no window closed, none."""
        if not self._correction.changes_rules or not any(
            self._work.index.is_closed(currency, fix_time) for currency in standing
        ):
            return {}
        pegs: dict[str, Peg] = {}
        for rules in map(self._work.rules.adoption, sorted(set(standing.values()))):
            day = rules.schedule.trade_date(fix_time)
            pegs |= rules.pegs(day) | self._preview(rules).pegs(day)
        return pegs

    def _intended(self, fix_time: int) -> RulesInForce:
        """The ledger's rules with the case's on top. They tell which currencies have a window."""
        return self._preview(self._work.rules.at(fix_time))

    def _preview(self, rules: RulesInForce) -> RulesInForce:
        if rules.adoption not in self._previews:
            self._previews[rules.adoption] = RulesInForce(self._revised(rules.book), rules.almanac)
        return self._previews[rules.adoption]

    def _revised(self, book: RuleBook, earlier: Sequence[Correction] = ()) -> RuleBook:
        """A book as some earlier cases and then this one correct it."""
        key = book.digest, tuple(earlier)
        if key not in self._revised_books:
            held = {document.text for document in book.documents}
            for number in (one.reverts for one in (*earlier, self._correction)):
                book = book if number is None else _without(book, self._work.rules, number)
            missing = (overlay for one in earlier for overlay in one.overlays if overlay.text not in held)
            self._revised_books[key] = book.overlaid((*missing, *self._correction.overlays))
        return self._revised_books[key]

    def _amended(self, window: CurrencyWindow, inputs: WindowInputs) -> WindowInputs:
        correction, decision = self._correction, window.decision
        inputs = evolve(inputs, failure="")  # A case tries a failed calculation again.
        if correction.reinstate:
            inputs = evolve(inputs, exclusions=(), judgements=())
        if correction.changes_rules:
            inputs = evolve(inputs, adoption=self._overlaid(inputs.adoption, window.fix_time))
            inputs = self._gatherer.with_known_ticks(window, inputs)
        if correction.admit_late or (correction.publish_failed and decision and decision.tally.unfixed):
            inputs = self._gatherer.with_every_tick(window, inputs)
        if correction.judgement:
            judged = _as_published(correction.judgement, window, self._work.rules.adoption(inputs.adoption))
            others = (other for other in inputs.judgements if other.tenor != judged.tenor)
            inputs = evolve(inputs, judgements=(*others, judged))
        return evolve(inputs, exclusions=tuple(dict.fromkeys((*inputs.exclusions, *correction.exclusions))))

    def _overlaid(self, adoption: int, fix_time: int) -> int:
        """The window's book as this case corrects it.

        The rules of earlier cases at the fix time go in too: a cross has one book, and must keep them all.
        """
        log, history, correction = self._work.log, self._work.rules, self._correction
        cases = dict.fromkeys(entry.event.case for entry in log.read_fix_time(fix_time, WindowCorrected))
        earlier = (CaseFile.load(log, case).proposal.event.correction for case in cases)
        book = self._revised(history.adoption(adoption).book, [one for one in earlier if one.changes_rules])
        if book.digest == history.adoption(adoption).book.digest and not correction.overlays:
            return adoption
        if (adoption, book.digest) not in self._books:
            changes = [f"the rules without adoption {correction.reverts}"] * (correction.reverts is not None)
            change = ", ".join([*changes, *(overlay.name for overlay in correction.overlays)])
            adopted = history.adopt(book, change, self._by, "a corrected rule", case=self._case)
            self._books[adoption, book.digest] = adopted.adoption
        return self._books[adoption, book.digest]


def _without(book: RuleBook, history: RuleHistory, number: int) -> RuleBook:
    revised = book_without(book, history, number)
    if dropped := book.currencies.keys() - revised.currencies.keys():
        raise InputError(
            f"adoption {number} declares {some(dropped)}, and a published currency stays in its rules",
            "To withdraw its rates, give `rules=` an overlay that sets listed = false for it.",
        )
    return revised


def _as_published(judgement: Judgement, window: CurrencyWindow, rules: RulesInForce) -> Judgement:
    """A judged value at the rate's published places. One with more is refused, and never rounded."""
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
