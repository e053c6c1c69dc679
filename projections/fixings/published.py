"""Reads published rates: the latest, the first, or all revisions, as known now or at an earlier moment."""

from collections.abc import Collection, Iterable, Iterator
from typing import Final, Literal, NamedTuple, TypeAlias

from attrs import frozen

from fxfix.domain.events.currency import (
    CurrencyEvent,
    FixingCarriedForward,
    FixingPublished,
    FixingRestated,
    Publication,
    WindowCorrected,
)
from fxfix.domain.half_hours import currency_stream, read_currencies
from fxfix.domain.log import Recorded, known_by
from fxfix.domain.rates import Rate, RateKey
from fxfix.domain.unit_of_work import LogAndRules
from fxfix.rules.instruments import Pair, tenor_order

Revisions: TypeAlias = Literal["latest", "first", "all"]
_NOT_DERIVED: Final[tuple[type[Publication], ...]] = (FixingPublished, FixingCarriedForward, FixingRestated)


class Revision(NamedTuple):
    rate: Rate
    number: int
    recorded_at_us: int
    case: int | None = None
    withdrawn: bool = False
    """The case withdrew `rate`, and published none in its place."""


def _histories(
    publications: Iterable[Recorded[Publication]],
    pairs: Collection[str] | None = None,
    tenor: str | None = None,
) -> dict[RateKey, list[Revision]]:
    """Each rate's history, from one fix time's publications in the order they were made."""
    histories: dict[RateKey, list[Revision]] = {}
    for entry in publications:
        event = entry.event
        changes = {rate.key: (rate, False) for rate in event.rates.select(pairs, tenor)}
        case = None
        if isinstance(event, FixingRestated):
            case = event.case
            changes = {rate.key: (rate, True) for rate in event.before.select(pairs, tenor)} | changes
        for key, (rate, withdrawn) in changes.items():
            history = histories.setdefault(key, [])
            history.append(Revision(rate, len(history) + 1, entry.recorded_at_us, case, withdrawn))
    return histories


def _chosen(history: list[Revision], which: Revisions) -> list[Revision]:
    if which == "latest":
        return [] if history[-1].withdrawn else history[-1:]
    return history[:1] if which == "first" else history


@frozen
class Published:
    """Reads the rates published for a fix time, as the ledger stands, or as it stood at `known_at_us`."""

    _work: LogAndRules
    _known_at_us: int | None = None
    _which: Revisions = "latest"

    def everything(self, fix_time: int, tenor: str | None = None) -> list[Revision]:
        entries = known_by(self._work.log.read_fix_time(fix_time, Publication), self._known_at_us)
        histories = _histories(entries, None, tenor)
        keys = sorted(histories, key=lambda key: (key[0], tenor_order(key[1])))
        return [revision for key in keys for revision in _chosen(histories[key], self._which)]

    def pair(
        self, pair: Pair, fix_time: int, tenor: str | None = None, *, derive: bool = True
    ) -> list[Revision]:
        """One pair's rates at a fix time. With `derive`, an unpublished pair is worked out from its legs."""
        entries = self.publications([pair], fix_time)
        histories = _histories(entries, (pair,), tenor)
        if not histories and entries and derive:
            histories = {
                (pair, name): history for name, history in self._on_request(pair, fix_time, tenor).items()
            }
        keys = sorted(histories, key=lambda key: tenor_order(key[1]))
        return [revision for key in keys for revision in _chosen(histories[key], self._which)]

    def publications(self, pairs: Collection[Pair], fix_time: int) -> list[Recorded[Publication]]:
        """The publications that may hold some pairs' rates. For a dollar pair, crosses are left unread."""
        crossed = {pair.owner for pair in pairs if pair.is_cross}
        others = {pair.owner for pair in pairs} - crossed
        own = self._read(others, fix_time, *_NOT_DERIVED)
        # Only a case can give a currency both a peg and a fixing of its own at one fix time.
        restated = {entry.event.currency for entry in own if isinstance(entry.event, FixingRestated)}
        own = [entry for entry in own if entry.event.currency not in restated]
        rest = crossed | others.difference(entry.event.currency for entry in own)
        return own + self._read(rest, fix_time, Publication)

    def _read(
        self, currencies: set[str], time: int, *kinds: type[Publication]
    ) -> list[Recorded[Publication]]:
        return known_by(read_currencies(self._work.log, currencies, time, *kinds), self._known_at_us)

    def _on_request(self, pair: Pair, fix_time: int, tenor: str | None) -> dict[str, list[Revision]]:
        """An unpublished pair's revisions: the values that it took as its legs were published or restated."""
        from fxfix.domain.derived.on_request import legs_at  # A plain look-up starts without numpy.

        histories: dict[str, list[Revision]] = {}
        for moment_us, case in self._changes(pair, fix_time):
            legs = legs_at(self._work, (pair.base, pair.quote), fix_time, moment_us)
            if legs is None or (not pair.is_cross and legs.rules.book.dollar_pairs.get(pair.owner) == pair):
                continue
            found = legs.on_request(pair)
            for name in {**histories, **found} if tenor is None else (tenor,):
                history = histories.get(name, [])
                standing = history[-1].rate if history and not history[-1].withdrawn else None
                rate = found[name].rate if name in found else None
                if rate != standing and (shown := rate or standing):
                    histories[name] = [
                        *history,
                        Revision(shown, len(history) + 1, moment_us, case, rate is None),
                    ]
        return histories

    def _changes(self, pair: Pair, fix_time: int) -> Iterator[tuple[int, int | None]]:
        """When a derived pair may have moved, and by which case: a leg was published, or rules corrected."""
        log, streams = self._work.log, [currency_stream(code, fix_time) for code in (pair.base, pair.quote)]
        published = [entry for stream in streams for entry in log.read(stream, Publication)]
        entries: list[Recorded[CurrencyEvent]] = [*published, *log.read_fix_time(fix_time, WindowCorrected)]
        cases = {
            e.recorded_at_us: getattr(e.event, "case", None) for e in known_by(entries, self._known_at_us)
        }
        return iter(sorted(cases.items()))
