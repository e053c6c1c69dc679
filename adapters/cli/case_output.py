"""How cases and their impact are printed."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import redirect_stdout
from heapq import nsmallest
from typing import Final

from attrs import asdict, fields_dict

from fxfix.adapters.cli.options import Format
from fxfix.adapters.cli.output import Row, print_rows, say
from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.case_records import Case, RateChange
from fxfix.rules.wording import counted

_CASE_COLUMNS: Final = [name for name in fields_dict(Case) if not name.startswith("_")]
_BRIEF_COLUMNS: Final = (
    "id", "status", "currencies", "first", "rates", "basis_points",
    "proposed_by", "decided_by", "reviewed_by", "reason",
)  # fmt: skip
_CHANGE_COLUMNS: Final = list(fields_dict(RateChange))
_TABLE_COLUMNS: Final = ("fix_time", "pair", "tenor", "kind", "before", "after", "pips", "basis_points")
_FIRST_SHOWN: Final = 12
_SHOWN_LATER: Final[dict[object, int]] = {"index level": 1, "carried spot": 2, "cross": 3, "peg": 4}


def print_cases(cases: Iterable[Case], form: Format) -> None:
    rows = ({name: getattr(case, name) for name in _CASE_COLUMNS} | _factors(case) for case in cases)
    print_rows(rows, _BRIEF_COLUMNS if form is Format.TABLE else _CASE_COLUMNS, form, "No case matches.")


def _factors(case: Case) -> dict[str, object]:
    said = {
        factor.letter: " | ".join(filter(None, (factor.computed, factor.stated))) for factor in case.factors
    }
    return {"factors": said}


def print_changes(case: Case, form: Format) -> None:
    if form is Format.TABLE:
        print_rows(map(_side_by_side, _changes(case)), _TABLE_COLUMNS, form)
    else:
        print_rows(_changes(case), _CHANGE_COLUMNS, form)


def say_first_changes(case: Case) -> None:
    _say_first(_changes(case))
    if (more := case.rates + case.index_levels - _FIRST_SHOWN) > 0:
        say(f"... and {more:,} more. `fxfix restate show {case.id}` prints them all.")
    say("")


def say_added_changes(case: Case) -> None:
    if case.added:
        say(f"Since the proposal, {counted(case.added, 'rate')} came or changed. The approval covers them:")
        _say_first(asdict(change, recurse=False) for change in case.added_changes)


def _say_first(rows: Iterable[Row]) -> None:
    first = nsmallest(_FIRST_SHOWN, rows, key=lambda row: _SHOWN_LATER.get(row["kind"], 0))
    with redirect_stdout(sys.stderr):
        print_rows(map(_side_by_side, first), _TABLE_COLUMNS, Format.TABLE)


def _changes(case: Case) -> Iterator[Row]:
    """An index level takes a rate's columns: the index as pair, its series as tenor, the level as mid."""
    yield from (asdict(change, recurse=False) for change in case.iter_changes())
    for level in case.level_changes:
        yield dict.fromkeys(_CHANGE_COLUMNS) | {
            "fix_time": level.fix_time,
            "pair": level.index,
            "tenor": level.series,
            "kind": "index level",
            "old_mid": level.old,
            "new_mid": level.new,
            "basis_points": level.basis_points,
        }


def _side_by_side(row: Row) -> Row:
    return {**row, "before": _figures(row, "old") or "nothing", "after": _figures(row, "new") or "withdrawn"}


def _figures(row: Row, side: str) -> str:
    """The price, with the status and the value date only where they change."""
    bid, ask, mid, low, high = (
        text_of(row[f"{side}_{name}"]) for name in ("bid", "ask", "mid", "points_bid", "points_ask")
    )
    price = f"{bid}/{ask}" if bid else f"points {low}/{high}" if low else mid
    names = ("status", "value_date") if row["old_status"] and row["new_status"] else ("status",)
    changed = (row[f"{side}_{name}"] for name in names if row[f"old_{name}"] != row[f"new_{name}"])
    return " ".join([price, *map(text_of, changed)]).strip()


def describe(case: Case) -> str:
    period = text_of(case.first) + ("" if case.first == case.last else f" to {text_of(case.last)}")
    lines = {
        "Fixings": f"{', '.join(case.currencies)} at {period}",
        "Correction": case.correction,
        "Contributors": ", ".join(case.contributors),
        "Proposed": _step(case.proposed_by, case.proposed_at, case.reason),
        "Refreshed": _step(case.refreshed_by, case.refreshed_at, ""),
        "Reopens": counted(case.reopened_windows, "window") if case.reopened_windows else "",
        "Added": f"{counted(case.added, 'rate')} since the proposal" if case.added else "",
        case.status.title() if case.decided_by else "": _step(
            case.decided_by, case.decided_at, case.decision_note
        ),
        "Override": case.override,
        "Reviewed": _step(case.reviewed_by, case.reviewed_at, case.review_note),
        "Deadline": f"the publication of {text_of(case.deadline)}",
        "Complaints": ", ".join(map(str, case.complaints)),
    }
    shown = [f"Case {case.id}: {case.status}", *(f"  {key:<14}{text}" for key, text in lines.items() if text)]
    for factor in case.factors:
        answers = [factor.computed] * bool(factor.computed) + [f'"{factor.stated}"'] * bool(factor.stated)
        shown += [f"  {factor.letter}. {factor.question}", f"     {'. '.join(answers) or 'Not stated'}"]
    return "\n".join([*map(printable, shown), ""])


def _step(by: str | None, when: object, words: str) -> str:
    return "" if by is None else f"by {by} at {text_of(when)}" + (f": {words}" if words else "")
