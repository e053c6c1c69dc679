"""Contributors' scores and standings, and the judgements made about them."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from decimal import Decimal
from fractions import Fraction
from typing import Final, Literal

from attrs import frozen

from fxfix.domain.composites.oversight import scorecards
from fxfix.domain.composites.quality import Scorecard
from fxfix.domain.events.contributors import CONTRIBUTORS, ContributorJudged, suspended
from fxfix.domain.log import Recorded
from fxfix.domain.prices import to_places
from fxfix.projections.contributors.table import pairs_quoted
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.instruments import Pair
from fxfix.rules.schedule import DAY, NS_PER_SECOND, moment, moment_us

_DAY_NS: Final = DAY * NS_PER_SECOND


@frozen
class Score:
    """How well a contributor quotes. `score` is `updates` x `soundness` x `tightness`, each from 0 to 100."""

    pair: str
    tenor: str
    contributor: str
    quotes: int
    per_minute: Decimal
    spikes: int
    faulty: int
    mean_spread: Decimal | None
    updates: Decimal
    soundness: Decimal
    tightness: Decimal
    score: Decimal


@frozen
class Standing:
    contributor: str
    status: Literal["admitted", "suspended", "partly suspended"]
    suspended_for: str
    pairs: tuple[str, ...]
    """The pairs that the contributor has quoted."""


@frozen
class Judgement:
    recorded_at: datetime
    contributor: str
    currency: str | None
    effective: datetime | None
    before: str
    after: str
    by: str
    reason: str


def scores(
    snapshot: Snapshot, pair: Pair, tenors: Sequence[str], start_ns: int | None, end_ns: int | None
) -> list[Score]:
    """Each contributor's score for a pair, by default over the 24 hours up to its last tick."""
    ticks = snapshot.index.tick_spans()[pair]
    end_ns = ticks.last_ns + 1 if end_ns is None else min(ticks.last_ns + 1, end_ns)
    start_ns = end_ns - _DAY_NS if start_ns is None else start_ns
    cards = scorecards(snapshot, pair, max(start_ns, ticks.first_ns), end_ns)
    return [score for tenor in tenors if tenor in cards for score in _scores(pair, tenor, cards[tenor])]


def standings(snapshot: Snapshot, fix_time: int) -> list[Standing]:
    quoted = pairs_quoted(snapshot.sql)
    judgements = [entry.event for entry in snapshot.log.read(CONTRIBUTORS, ContributorJudged)]
    names = sorted({*quoted, *(judgement.contributor for judgement in judgements)})
    scopes = {"", *(judgement.currency or "" for judgement in judgements)}
    barred = {scope: suspended(judgements, scope, fix_time) for scope in sorted(scopes)}
    return [_standing(name, barred, quoted.get(name, ())) for name in names]


def _scores(pair: Pair, tenor: str, card: Scorecard) -> Iterator[Score]:
    for quality in sorted(card.qualities(), key=lambda quality: -quality.score):
        conduct, spread = quality.conduct, quality.conduct.mean_spread
        yield Score(
            str(pair),
            tenor,
            quality.contributor,
            conduct.quotes,
            to_places(Fraction(conduct.quotes, card.minutes), 1),
            conduct.spikes,
            conduct.faulty,
            None if spread is None else to_places(spread, card.places + 1),
            to_places(100 * quality.updates, 1),
            to_places(100 * quality.soundness, 1),
            to_places(100 * quality.tightness, 1),
            to_places(quality.score, 1),
        )


def _standing(name: str, barred: dict[str, tuple[str, ...]], pairs: Sequence[Pair]) -> Standing:
    """`barred` maps a currency to its suspended contributors. The key "" stands for all other currencies."""
    quoted, generally = tuple(map(str, pairs)), name in barred[""]
    if exceptions := ", ".join(code for code, names in barred.items() if (name in names) != generally):
        return Standing(
            name, "partly suspended", f"all but {exceptions}" if generally else exceptions, quoted
        )
    return Standing(name, "suspended", "all", quoted) if generally else Standing(name, "admitted", "", quoted)


def judgement_of(entry: Recorded[ContributorJudged]) -> Judgement:
    event = entry.event
    return Judgement(
        moment_us(entry.recorded_at_us),
        event.contributor,
        event.currency,
        None if event.effective is None else moment(event.effective),
        event.before,
        event.after,
        event.by,
        event.reason,
    )
