"""Sends batches to a service, again and again if need be, until each is acknowledged."""

import json
import time
from collections import Counter
from collections.abc import Callable
from http.client import HTTPConnection, HTTPException, HTTPSConnection
from typing import Any, Final
from urllib.parse import urlsplit

from fxfix.adapters.service.limits import TICKS_PATH
from fxfix.rules.errors import InputError, LedgerError, RefusedError

PATIENCE_SECONDS: Final = 120
_FIRST_PATIENCE_SECONDS: Final = 3
"""An address that has never answered is more likely wrong than down."""
_PASSING: Final = (408, 429, 500, 502, 503, 504)
_COUNTS: Final = ("ticks", "repeated", "late", "disregarded", "skipped")


class Sender:
    def __init__(
        self, url: str, token: str, notify: Callable[[str], None], *, skip_bad_rows: bool = False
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
        self._path = (
            parts.path.rstrip("/").removesuffix(TICKS_PATH) + TICKS_PATH + "?skip_bad_rows=1" * skip_bad_rows
        )
        self._headers = {"Authorization": f"Bearer {token}", "Content-Type": "text/csv"}
        self._notify, self._has_answered = notify, False
        self.counts: Counter[str] = Counter()
        """What the service has acknowledged."""

    def send(self, body: bytes) -> None:
        started, pause = time.monotonic(), 0.1
        while (trouble := self._attempt(body)) is not None:
            if time.monotonic() - started > (
                PATIENCE_SECONDS if self._has_answered else _FIRST_PATIENCE_SECONDS
            ):
                remedy = "Check --url, and that the service is up. It is safe to send everything again."
                raise LedgerError(f"the service takes no ticks ({trouble})", remedy, self.place)
            if pause == 0.1 and self._has_answered:
                self._notify(f"{self.place} took no ticks ({trouble}). Trying again.")
            time.sleep(pause)
            pause = min(2 * pause, 1)

    def close(self) -> None:
        self._connection.close()

    def _attempt(self, body: bytes) -> str | None:
        """Returns what went wrong, if it may pass."""
        try:
            status, answer = self._post(body)
        except (OSError, HTTPException) as error:
            self._connection.close()
            return str(getattr(error, "strerror", None) or error or type(error).__name__)
        self._has_answered = True
        message = str(answer.get("message", f"status {status}"))
        if status in _PASSING:
            return message
        if status in (401, 403):
            raise RefusedError(message, "Use a token with the role feeder.", self.place)
        if status != 200 or not all(isinstance(answer.get(name), int) for name in _COUNTS):
            raise InputError(message, "" if status in (413, 422) else "Check --url.", self.place)
        self.counts.update({name: answer[name] for name in _COUNTS})
        for warning in answer.get("warnings", ()):
            self._notify(str(warning))
        return None

    def _post(self, body: bytes) -> tuple[int, dict[str, Any]]:
        self._connection.request("POST", self._path, body, self._headers)
        response = self._connection.getresponse()
        try:
            answer = json.loads(response.read())
        except ValueError:
            answer = {}
        return response.status, answer if isinstance(answer, dict) else {}
