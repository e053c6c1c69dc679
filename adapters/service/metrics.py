"""What a process counts about itself, and the state of the feeds. No metric holds a price."""

from collections.abc import Callable, Iterator
from typing import Final

from attrs import frozen
from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector
from prometheus_client.core import GaugeMetricFamily

from fxfix.status import FeedStatus, Status

_DELAYS = (0.1, 0.25, 0.5, 1, 2, 5, 15, 60)


class Overdue:
    """How long the next fix time has been due. It rises by itself while the scheduler cannot report."""

    def __init__(self, seconds: Callable[[], float], next_closing: Callable[[], int | None]) -> None:
        self._now, self._next_closing = seconds, next_closing
        self._due: float | None = None

    def set(self, seconds: float) -> None:
        """Takes the scheduler's report. If nothing is due, it looks up when something will be."""
        if seconds > 0:
            self._due = self._now() - seconds
        elif self._due is None or self._due <= self._now():
            self._due = self._next_closing()

    def seconds(self) -> float:
        return 0.0 if (due := self._due) is None else max(0.0, self._now() - due)


class Metrics:
    def __init__(self, overdue: Overdue) -> None:
        self.registry = own = CollectorRegistry()
        ProcessCollector(registry=own)
        self.requests = Counter("fxfix_requests", "Requests answered.", ["route", "status"], registry=own)
        self.request_seconds = Histogram("fxfix_request_seconds", "Time to answer.", ["route"], registry=own)
        self.ticks = Counter(
            "fxfix_ticks", "Ticks acknowledged: new, repeated, or late.", ["kind"], registry=own
        )
        self.fix_times = Counter(
            "fxfix_fix_times_published", "Fix times that this process published.", ["timing"], registry=own
        )
        self.closing_seconds = Histogram(
            "fxfix_closing_seconds",
            "From the end of the grace period to the commit.",
            buckets=_DELAYS,
            registry=own,
        )
        self.overdue_seconds = overdue
        gauge = Gauge("fxfix_overdue_seconds", "How long the next fix time has been due.", registry=own)
        gauge.set_function(overdue.seconds)
        self.scheduler_failures = Counter(
            "fxfix_scheduler_failures",
            "Rounds of the scheduler that failed, to be tried again.",
            registry=own,
        )
        self.event_streams = Gauge("fxfix_event_streams", "Event streams that are open.", registry=own)
        # Prometheus sees no increase in a series that first appears at 1.
        for kind in ("new", "repeated", "late"):
            self.ticks.labels(kind)
        for timing in ("on time", "late"):
            self.fix_times.labels(timing)
        for status in (200, 403, 413, 422, 503):
            self.requests.labels("send_ticks", status)


_OF_EACH_FEED: Final[dict[str, tuple[str, Callable[[FeedStatus], float]]]] = {
    "age_seconds": ("From the last tick's stamp until now.", lambda feed: float(feed.age_seconds)),
    "lag_seconds": (
        "From the last tick's stamp until it was recorded.",
        lambda feed: float(feed.lag_seconds),
    ),
    "window_ticks": ("Spot ticks so far in the next window.", lambda feed: feed.ticks_in_window),
    "silent": ("1 while it is silent in an open market.", lambda feed: feed.state == "silent"),
    "lagging": ("1 while it lags by more than the grace period.", lambda feed: feed.state == "lagging"),
}


@frozen
class FeedMetrics:
    """A status as gauges. `status` is None if the ledger did not answer."""

    status: Status | None
    named: bool
    """Whether to add the series that name feeds and currencies."""

    def collect(self) -> Iterator[GaugeMetricFamily]:
        yield GaugeMetricFamily("fxfix_ledger_up", "1 if the ledger answered.", int(self.status is not None))
        if (status := self.status) is None:
            return
        totals = {
            "currencies_fed": ("Currencies with a feed.", len({feed.currency for feed in status.feeds})),
            "currencies_at_risk": ("Currencies with no feed that is up to date.", len(status.at_risk)),
            "currencies_overdue": ("Currencies whose last fix is not yet published.", len(status.overdue)),
        }
        for name, (meaning, total) in totals.items():
            yield GaugeMetricFamily(f"fxfix_{name}", meaning, total)
        for name, (meaning, value) in _OF_EACH_FEED.items() if self.named else ():
            family = GaugeMetricFamily(f"fxfix_feed_{name}", meaning, labels=["feed", "currency"])
            for feed in status.feeds:
                family.add_metric([feed.feed, feed.currency], value(feed))
            yield family
