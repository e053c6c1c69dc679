"""One page of a case's impact, with the window of one of its rates as evidence."""

from collections.abc import Sequence
from decimal import Decimal
from itertools import islice
from typing import Final

from attrs import evolve

from fxfix.adapters.console.visit import Shown, Visit
from fxfix.adapters.presentation.window_chart import sides_of, window_chart
from fxfix.case_records import Case, RateChange
from fxfix.rules.errors import LedgerError
from fxfix.rules.instruments import SPOT, Pair

_WITH_WINDOW: Final = ("spot", "forward", "carried spot")
"""The kinds of rate that have ticks of their own, the likeliest to hold the error first."""


def impact_of(visit: Visit, case: Case) -> Shown:
    """What the macros of impact.html need."""
    rows = visit.page_rows()
    changes = list(enumerate(islice(case.iter_changes(), rows.start, rows.stop), rows.start + 1))
    currencies = visit.ledger.rules.currencies(case.first)
    withdrawn = {one.currency for one in currencies if one.withdrawn}
    own_pair = next((one.pair for one in currencies if one.currency in case.currencies), None)

    def is_folded(change: RateChange) -> bool:
        pair = Pair(change.pair)
        return change.kind in ("peg", "cross") and not withdrawn.isdisjoint((pair.base, pair.quote))

    return {
        "rows": rows,
        "live": [(row, change) for row, change in changes if not is_folded(change)],
        "folded": [(row, change) for row, change in changes if is_folded(change)],
        "with_window": _WITH_WINDOW,
        "window": _window(visit, case, changes, own_pair),
    }


def _window(
    visit: Visit, case: Case, changes: Sequence[tuple[int, RateChange]], own_pair: str | None
) -> Shown | None:
    """The window to draw: of the row asked for, else of the spot that moves most, else the case's first."""
    asked = visit.number("window")
    _, change = min(
        (one for one in changes if one[1].kind in _WITH_WINDOW),
        key=lambda one: (
            one[0] != asked,
            _WITH_WINDOW.index(one[1].kind),
            -abs(one[1].basis_points or Decimal(0)),
        ),
        default=(0, None),
    )
    if change:
        pair, tenor, at = change.pair, change.tenor, change.fix_time
    elif own_pair:
        pair, tenor, at = own_pair, SPOT, case.first
    else:
        return None
    shown: dict[str, object] = {"name": f"{pair} {tenor}", "fix_time": at, "change": change}
    shown |= {"chart": None, "ticks": [], "tick_count": 0, "hindrance": ""}
    try:
        ticks = visit.ledger.cases.window(case, pair, at, tenor=tenor)
    except LedgerError as error:  # Its ticks may be in an archive that is not at hand.
        return shown | {"hindrance": str(error)}
    if not (ticks and ticks.count()):
        return shown if change else None
    old, new = (sides_of(change, ticks, prefix) for prefix in ("old_", "new_"))
    marked = evolve(ticks, quotes={name: one for name, one in ticks.marked.items() if name == "in question"})
    listed = sorted(marked.outermost(), key=lambda tick: tick.time)
    return shown | {
        "chart": window_chart(ticks, old, visit.zone, new),
        "ticks": listed,
        "tick_count": marked.count(),
    }
