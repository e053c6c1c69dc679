"""Every projection that a ledger keeps."""

from functools import cache

from fxfix.projections.projection import Projection


@cache
def all_projections() -> tuple[Projection, ...]:
    """They are imported on first use: replay reads only the log, and starts without them."""
    from fxfix.projections.audit.table import AUDIT_TRAIL
    from fxfix.projections.casework.open_work import OPEN_WORK
    from fxfix.projections.casework.register import CASEWORK
    from fxfix.projections.contributors.table import PAIRS_QUOTED
    from fxfix.projections.feeds import FEEDS
    from fxfix.projections.fixings.table import PUBLICATIONS
    from fxfix.projections.indices.table import INDEX_LEVELS
    from fxfix.projections.loads import LOADS
    from fxfix.projections.restatements.history import DISTANT_FOLLOWERS, RESTATEMENT_HISTORY
    from fxfix.projections.served import SERVED
    from fxfix.projections.windows import CLOSED_WINDOWS, RECORDED_TICKS

    return (
        PUBLICATIONS,
        CLOSED_WINDOWS,
        RECORDED_TICKS,
        LOADS,
        AUDIT_TRAIL,
        RESTATEMENT_HISTORY,
        DISTANT_FOLLOWERS,
        CASEWORK,
        OPEN_WORK,
        INDEX_LEVELS,
        PAIRS_QUOTED,
        FEEDS,
        SERVED,
    )
