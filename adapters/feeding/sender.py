"""Posts batches of ticks to a service, and retries each until the service acknowledges or refuses it."""

import json
import re
from collections import Counter
from collections.abc import Callable, Iterable
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Final
from urllib.parse import urlencode, urlsplit

from fxfix.adapters.feeding.clock import Clock
from fxfix.domain.checks.faults import checks_named
from fxfix.rules.errors import InputError, LedgerError, RefusedError

PATIENCE_SECONDS: Final = 120
_FIRST_PATIENCE_SECONDS: Final = 3
"""An address that has never answered is more likely wrong than down."""
_REMINDER_SECONDS: Final = 60
_TICKS_PATH: Final = "/api/v1/ticks"
_NO_FEEDER: Final = "Use a token with the role feeder: the text that `fxfix token create` printed."
_PAST_LIMITS: Final = "Leave such rows out, or use another token. `fxfix token list` shows their limits."
_TRANSIENT_STATUSES: Final = (408, 429, 500, 502, 503, 504)
_REFUSING_STATUSES: Final = (409, 413, 422)
_COUNTS: Final = ("ticks", "repeated", "late", "disregarded", "skipped")


class BatchRefusedError(InputError):
    """The service will not take this batch as it is, and has recorded none of it."""


class Sender:
    def __init__(
        self,
        url: str,
        token: str,
        notify: Callable[[str], None],
        *,
        skip_bad_rows: bool = False,
        waive: Iterable[str] = (),
        clock: Clock | None = None,
    ) -> None:
        try:
            parts = urlsplit(url if "://" in url else f"http://{url}")
            kind = {"http": HTTPConnection, "https": HTTPSConnection}[parts.scheme]
            self._connection = kind(parts.hostname or "", parts.port, timeout=PATIENCE_SECONDS)
            if not parts.hostname or not url.isascii() or " " in url:
                raise ValueError
        except (KeyError, ValueError, HTTPException):
            raise InputError(
                "the service's address cannot be read", "Write it like http://127.0.0.1:8000."
            ) from None
        if not (token := token.strip()).isascii() or not token.isprintable() or not token:
            raise InputError(
                "a feeder's token is needed", "Set FXFIX_TOKEN to one from `fxfix token create`."
            )
        self.place = f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}"
        query = urlencode({"skip_bad_rows": [1] * skip_bad_rows, "waive": sorted(checks_named(waive))}, True)
        self._path = (
            parts.path.rstrip("/").removesuffix(_TICKS_PATH) + _TICKS_PATH + f"?{query}" * bool(query)
        )
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "text/csv"}
        self._notify, self._clock = notify, clock or Clock()
        self._has_answered = self._has_accepted = False
        self.counts: Counter[str] = Counter()
        """Totals of the service's receipts: `ticks`, `repeated`, `late` and so on."""
        self.failed: Counter[str] = Counter()
        """By check, how many ticks the service has disregarded."""
        self.last_receipt: dict[str, Any] = {}

    def send(self, body: bytes, *, keep_trying: Callable[[], bool] = lambda: False) -> list[str]:
        """Returns the service's warnings. An outage is waited out for as long as `keep_trying` says."""
        started = patient_since = self._clock.seconds()
        pause, told_at = 0.1, None
        while isinstance(outcome := self._attempt(body), str):
            now = self._clock.seconds()
            if is_live := keep_trying():
                patient_since = now
            if now - patient_since > (PATIENCE_SECONDS if self._has_answered else _FIRST_PATIENCE_SECONDS):
                remedy = "Check `url=`, and that the service is up. It is safe to send everything again."
                raise LedgerError(f"the service takes no ticks ({outcome})", remedy, self.place)
            if (self._has_answered or is_live) and (told_at is None or now - told_at >= _REMINDER_SECONDS):
                lasting = "" if told_at is None else f" for {now - started:,.0f} seconds"
                hint = "" if self._has_answered else " If it is up, check `url=`."
                self._notify(f"{self.place} took no ticks{lasting} ({outcome}). Trying again.{hint}")
                told_at = now
            self._clock.sleep(pause)
            pause = min(2 * pause, 1)
        if told_at is not None:
            self._notify(f"{self.place} takes ticks again, after {self._clock.seconds() - started:,.0f} s.")
        return outcome

    def close(self) -> None:
        self._connection.close()

    def _attempt(self, body: bytes) -> list[str] | str:
        """The receipt's warnings, or the reason for a failure that is worth retrying."""
        was_open = self._connection.sock is not None
        try:
            status, answer = self._post(body)
        except (OSError, HTTPException) as error:
            self._connection.close()
            if was_open and not isinstance(error, TimeoutError):  # Servers close idle connections.
                return self._attempt(body)
            return str(getattr(error, "strerror", None) or error or type(error).__name__)
        self._has_answered = True
        message = str(answer.get("message", f"status {status}"))
        if status in _TRANSIENT_STATUSES:
            return message
        if status in _REFUSING_STATUSES:
            raise BatchRefusedError(message, "", self.place)
        if status in (401, 403):
            raise RefusedError(
                message, _PAST_LIMITS if "this token may" in message else _NO_FEEDER, self.place
            )
        if status != 200 or not all(isinstance(answer.get(name), int) for name in _COUNTS):
            if self._has_accepted:  # The address is right, so a proxy is answering in the service's place.
                return message
            raise InputError(message, "Check `url=`.", self.place)
        self._has_accepted = True
        self.counts.update({name: answer[name] for name in _COUNTS})
        self.last_receipt = answer
        for failed in answer.get("failed", ()):
            self.failed[failed["check"]] += failed["ticks"]
        return [_with_arguments(str(warning)) for warning in answer.get("warnings", ())]

    def _post(self, body: bytes) -> tuple[int, dict[str, Any]]:
        self._connection.request("POST", self._path, body, self._headers)
        response = self._connection.getresponse()
        try:
            answer = json.loads(response.read())
        except ValueError:
            answer = {}
        return response.status, answer if isinstance(answer, dict) else {}


def _with_arguments(advice: str) -> str:
    """The service's advice names its route's parameters, as in "?waive=level". A feed takes arguments."""
    advice = re.sub(r"\?waive=([a-z-]+)", r'`waive="\1"`', advice)
    return re.sub(r"the parameter (tz|pair)\b", r"`\1=`", advice)
