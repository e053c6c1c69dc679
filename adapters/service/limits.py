"""The service's defaults, and what it refuses to go beyond. docs/service.md states each of these."""

from typing import Final

LOOPBACK: Final = "127.0.0.1"
DEFAULT_PORT: Final = 8000
CATCH_UP_DAYS: Final = 4

TICKS_PATH: Final = "/api/v1/ticks"
BATCH_BYTES: Final = 16 << 20
BATCH_ROWS: Final = 200_000
BATCH_PAIR_HALF_HOURS: Final = 5000
"""Each pair in each half hour is one event, and other writes wait while a batch is saved."""
BATCHES_WAITING: Final = 32
EVIDENCE_CHECK_PATH: Final = "/evidence/check"
EVIDENCE_BYTES: Final = 64 << 20
"""The largest evidence file or pack that the console checks."""
BODY_BYTES: Final = 64 << 10
"""The largest body of any other request."""
BODY_SECONDS: Final = 30
"""The longest wait for the next part of a body."""

PAGE_ROWS: Final = 10_000
"""One fix time of the full universe fits on a page."""
ROWS_WITH_TICKS: Final = 100
"""The longest page of rates with their counts of ticks, since each window's ticks are read again."""
CASEWORK_ROWS: Final = 100
"""The default page of alerts, complaints, restatements, rule proposals, open work, checkpoints and stamps."""
PUBLIC_TIMES: Final = 48
PUBLIC_DAYS: Final = 366
PAIRS_ASKED: Final = 200
EVENTS_PATH: Final = "/api/v1/events"
EVENT_STREAMS: Final = 200

FAILED_SIGN_INS: Final = 50
"""From one address within `SIGN_IN_SECONDS`."""
SIGN_IN_SECONDS: Final = 60
ADDRESSES_REMEMBERED: Final = 10_000

WORKER_THREADS: Final = 16
"""Each may hold a database connection."""
STOP_SECONDS: Final = 10
"""How long requests under way may take once the service is told to stop."""
