"""What a process counts about itself. It names no pair, price or person, so it needs no token."""

from prometheus_client import CollectorRegistry, Counter, Gauge, Histogram, ProcessCollector

_DELAYS = (0.1, 0.25, 0.5, 1, 2, 5, 15, 60)


class Metrics:
    def __init__(self) -> None:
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
        self.overdue_seconds = Gauge(
            "fxfix_overdue_seconds", "How long the next fix time has been due.", registry=own
        )
        self.scheduler_failures = Counter(
            "fxfix_scheduler_failures",
            "Rounds of the scheduler that failed, to be tried again.",
            registry=own,
        )
        self.event_streams = Gauge("fxfix_event_streams", "Event streams that are open.", registry=own)
