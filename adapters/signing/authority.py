"""Asks an RFC 3161 authority for a stamp. There is no default authority, and it is sent only a hash."""

import os
from base64 import b64encode
from http.client import HTTPException
from typing import Final
from urllib import request
from urllib.parse import unquote, urlsplit

from rfc3161_client import HashAlgorithm, TimestampRequestBuilder

from fxfix.adapters.signing.checkpoints import Checkpoint
from fxfix.adapters.signing.stamps import Certificates, Stamp, certificates_in, checked_stamp
from fxfix.rules.errors import InputError, LedgerError, RefusedError

URL_VARIABLE: Final = "FXFIX_STAMP_AUTHORITY"
CERTIFICATE_VARIABLE: Final = "FXFIX_STAMP_CERTIFICATE"
WAIT_SECONDS: Final = 20
LARGEST_RESPONSE: Final = 64 * 1024


class Authority:
    def __init__(self, url: str | None, certificates: Certificates) -> None:
        url = url or os.environ.get(URL_VARIABLE)
        certificates = certificates or os.environ.get(CERTIFICATE_VARIABLE) or ()
        if not url or not certificates:
            raise InputError(
                "a stamp needs a time-stamping authority's URL and its root certificate",
                f"Give `authority=` and `certificates=`, or set {URL_VARIABLE} and {CERTIFICATE_VARIABLE}.",
            )
        try:
            self._url = urlsplit(url.strip())
            if self._url.scheme not in ("http", "https") or not self._url.hostname or self._url.port == 0:
                raise ValueError
        except ValueError:
            raise InputError(
                "the authority must be an http:// or https:// URL", "Check `authority=`."
            ) from None
        self.host = self._url.netloc.rpartition("@")[2]
        """Fit to show and to record: it holds no password."""
        self.trusted = certificates_in(certificates)

    def stamp(self, checkpoint: Checkpoint) -> Stamp:
        query = TimestampRequestBuilder(checkpoint.text.encode(), HashAlgorithm.SHA256).build()
        response = self._post(query.as_bytes())
        try:
            return checked_stamp(checkpoint, response, self.trusted, query.nonce)
        except ValueError as error:
            remedy = "Nothing was recorded. Check the URL, and that the certificate is this authority's root."
            raise RefusedError(f"its answer is no good stamp ({error})", remedy, self.host) from None

    def _post(self, query: bytes) -> bytes:
        headers = {"Content-Type": "application/timestamp-query"}
        if self._url.username:
            login = unquote(f"{self._url.username}:{self._url.password or ''}")
            headers["Authorization"] = f"Basic {b64encode(login.encode()).decode()}"
        # It has no handler of redirects, so that only the host that was named is asked.
        opener = request.OpenerDirector()
        for handler in (request.ProxyHandler(), request.HTTPHandler(), request.HTTPSHandler()):
            opener.add_handler(handler)
        try:
            asking = request.Request(self._url._replace(netloc=self.host).geturl(), query, headers)
            with opener.open(asking, timeout=WAIT_SECONDS) as answer:
                if answer.status == 200:
                    return bytes(answer.read(LARGEST_RESPONSE))
                cause = f"the authority answered with status {answer.status}"
        except (OSError, HTTPException, ValueError) as error:
            cause = f"the authority did not answer ({getattr(error, 'reason', error)})"
        raise LedgerError(cause, "Nothing was recorded. Check the URL, and try again.", self.host)
