"""Reads the filters that the lists of cases, alerts, complaints and rule proposals share."""

from typing import Any, get_args

from fxfix.adapters.arguments.corrections import subject_of
from fxfix.adapters.arguments.numbers import whole_number
from fxfix.adapters.arguments.times import When, period_of
from fxfix.projections.casework.register import Search, Subject, label
from fxfix.projections.snapshot import Snapshot
from fxfix.rules.errors import InputError
from fxfix.rules.schedule import utc_day


def search_for(
    subject: Subject,
    status: str | None,
    statuses: Any,
    period: tuple[When | None, When | None],
    after: int | None,
    newest_first: bool,
    limit: int | None,
) -> Search:
    """Checks a list's filters and makes a search of them. `statuses` is the Literal of those allowed."""
    if status not in (None, *get_args(statuses)):
        raise InputError(f'"{status}" is not a status', f"Use one of {', '.join(get_args(statuses))}.")
    after, limit = whole_number("after", after) or None, whole_number("limit", limit)
    return Search(subject, (), status, period_of(*period), after, newest_first, limit)


def currencies_behind(snapshot: Snapshot, pair: str | None, fix_time: int | None = None) -> list[str]:
    """The currencies that a pair's rate rests on: its legs and, for a peg, its anchors."""
    if not pair:
        return []
    rules = snapshot.rules.latest()
    codes = list(subject_of(pair, None, rules.book, crosses=True)[0])
    pegs = rules.pegs(utc_day(fix_time or snapshot.rules.now))
    for code in codes:
        if code in pegs and pegs[code].anchor not in codes:
            codes.append(pegs[code].anchor)
    return codes


def currency_labels(snapshot: Snapshot, pair: str | None) -> list[str]:
    return [label("currency", code) for code in currencies_behind(snapshot, pair)]
