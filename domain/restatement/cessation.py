"""Ceasing a currency: a rule that ends its listing, and the notice that says so."""

from datetime import date

from fxfix.domain.events.notices import CurrencyCeased, NoticeIssued
from fxfix.domain.people import person, words
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.domain.restatement.assessment import terms_now
from fxfix.domain.restatement.register import CaseIndex
from fxfix.domain.unit_of_work import UnitOfWork
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError, RefusedError
from fxfix.rules.instruments import VEHICLE
from fxfix.rules.schedule import US_PER_SECOND, iso, utc_day
from fxfix.rules.terms.currencies import SpotTerms


def cease(
    work: UnitOfWork,
    index: CaseIndex,
    currency: str,
    start: date,
    *,
    by: str,
    reason: str,
    advice: str = "",
    override: str | None = None,
) -> int:
    """Ends a currency's fixings from the trade date `start`. Returns the log position of the notice."""
    by, reason, advice = person(by), words(reason, "`reason=`"), words(advice, "`notice=`", required=False)
    override = None if override is None else words(override, "`override=`")
    _check_ceasable(work, index, currency, start)
    days = terms_now(work).cessation_notice_days
    short = days > 0 and (start - utc_day(work.log.now_us // US_PER_SECOND)).days < days
    if short and override is None:
        raise RefusedError(
            f"the rules ask for {days} days' notice of a cessation",
            'Give a later `start=`, or add `override="the reason"`.',
        )
    followers = _pegged_to(work, currency, start)
    pegs = f" So will those of {', '.join(followers)}, which are pegged to it." if followers else ""
    text = f"{currency} fixings and their crosses will cease from the trade date {start}.{pegs}"
    text = f"{text} {advice}".rstrip()
    rule = f'[[parameter]]\ncurrency = "{currency}"\nfrom = {start}\nlisted = false\n'
    overlay = RuleDocument(f"the cessation of {currency}", rule)
    adopt_rules(work.rules, [overlay], by=by, reason=reason, notice=text, has_own_notice=True)
    ceased = CurrencyCeased(currency, start, by, reason, override if short and override else "")
    return work.log.append([ceased, NoticeIssued("cessation", text, (currency, *followers))])[-1].position


def _check_ceasable(work: UnitOfWork, index: CaseIndex, currency: str, start: date) -> None:
    book = work.rules.latest().book
    book.require(currency)
    if currency == VEHICLE:
        raise InputError(f"{VEHICLE} has no fixing of its own to cease", "Name the other currency.")
    if not book.terms(SpotTerms, start, currency).listed:
        raise InputError(
            f"{currency} is not listed on {start}", f"See `fxfix rules show {currency} {start}`."
        )
    last = index.last_publication(currency)
    if last is not None and (day := work.rules.at(last).schedule.trade_date(last)) >= start:
        raise RefusedError(
            f"{currency} has been published at {iso(last)}, and a cessation takes nothing back",
            f"Give a `start=` after {day}.",
        )


def _pegged_to(work: UnitOfWork, currency: str, day: date) -> list[str]:
    chain = [currency]
    for code, peg in work.rules.latest().pegs(day).items():
        if peg.anchor in chain:
            chain.append(code)
    return sorted(chain[1:])
