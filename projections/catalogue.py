"""Every projection that a ledger keeps."""

from typing import Final

from fxfix.projections import audit_trail, contributors, fixings, index_levels, restatement_history, windows

PROJECTIONS: Final = (
    fixings.PROJECTION,
    windows.CLOSED_WINDOWS,
    windows.RECORDED_TICKS,
    audit_trail.PROJECTION,
    restatement_history.PROJECTION,
    restatement_history.DISTANT_FOLLOWERS,
    index_levels.PROJECTION,
    contributors.PROJECTION,
)
