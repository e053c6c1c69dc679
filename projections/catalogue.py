"""Every projection that a ledger keeps."""

from typing import Final

from fxfix.projections import audit_trail, contributors, fixings, windows

PROJECTIONS: Final = (
    fixings.PROJECTION,
    windows.CLOSED_WINDOWS,
    windows.RECORDED_TICKS,
    audit_trail.PROJECTION,
    contributors.PROJECTION,
)
