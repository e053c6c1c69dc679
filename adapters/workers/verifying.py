"""Verification's ranges as the parts of a worker pool's job."""

from attrs import frozen

from fxfix.adapters.integrity.ranges import RangeCheck, check_range
from fxfix.adapters.workers.job import LogAsOf


@frozen
class RangeChecker:
    """Checks the stored rows of a range of positions, in a worker."""

    _log: LogAsOf

    def check(self, positions: range) -> RangeCheck:
        return check_range(self._log.stored, positions)
