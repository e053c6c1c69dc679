"""Whether the next fix is at risk. It is read from the ledger, so any process can ask."""

from threading import Lock

from fxfix.adapters.application import Application
from fxfix.projections.feed_status import FeedStatus, Status, WindowCounts, next_closing, status
from fxfix.rules.schedule import US_PER_SECOND

__all__ = ["FeedStatus", "FeedWatch", "Status"]


class FeedWatch:
    """Reports how fresh each feed is. Asked again, it reads only the batches that have come since."""

    def __init__(self, application: Application) -> None:
        self._application, self._lock = application, Lock()
        self._counts: WindowCounts = {}

    def status(self) -> Status:
        with self._lock, self._application.reading() as transaction:
            return status(transaction, self._application.clock(), self._counts)

    def next_closing(self) -> int | None:
        """When the coming fix time is due to be published, in seconds since 1970."""
        with self._application.reading() as transaction:
            return next_closing(transaction, self._application.clock() // US_PER_SECOND)
