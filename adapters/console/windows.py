"""A window's chart and outermost ticks, as the pages of a fixing, an alert and a case show them."""

from datetime import datetime

from fxfix.adapters.console.display import address, typed_time
from fxfix.adapters.console.visit import Shown, Visit
from fxfix.adapters.presentation.window_chart import sides_of, window_chart
from fxfix.explanations import WindowTicks
from fxfix.rules.instruments import SPOT, TOMORROW


def window_shown(
    visit: Visit, pair: str, tenor: str, at: datetime, ticks: WindowTicks | None, rate: object, **origin: int
) -> Shown:
    """What the macros of window.html need. `origin` is the alert that a proposal would answer."""
    subject = {
        "pair": pair,
        "at": typed_time(at, visit.zone),
        "tenor": None if tenor == SPOT else tenor,
        **origin,
    }
    drawn = ticks if ticks and ticks.count() else None
    return {
        "chart": drawn and window_chart(drawn, sides_of(rate, drawn), visit.zone),
        "tick_count": drawn.count() if drawn else 0,
        "ticks": [
            # These fields exclude no other tenor's or contributor's tick with the same stamp.
            (
                tick,
                address(
                    "/cases/new",
                    **subject | {"tenor": tenor},
                    exclude=typed_time(tick.time, visit.zone),
                    contributors=tick.contributor,
                ),
            )
            for tick in (drawn.outermost() if drawn else [])
        ],
        "proposal": address("/cases/new", **subject) if ticks and tenor != TOMORROW else None,
    }
