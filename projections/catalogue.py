"""Every projection that a ledger keeps."""

from typing import Final

from fxfix.projections import audit_trail, contributors, fixings, index_levels, windows

PROJECTIONS: Final = (
    fixings.PROJECTION,
    windows.CLOSED_WINDOWS,
    windows.RECORDED_TICKS,
    audit_trail.PROJECTION,
    index_levels.PROJECTION,
    contributors.PROJECTION,
)
