"""What the browser keeps, and how a form shows that it came from the console."""

import hmac
from typing import Final, Literal, TypeAlias
from urllib.parse import quote, unquote, urlsplit

from starlette.exceptions import HTTPException
from starlette.requests import Request
from starlette.responses import Response

from fxfix.rules.schedule import DAY

Cookie: TypeAlias = Literal["token", "visitor", "attempt", "zone"]
"""`token` holds a token or a session, and the random `visitor` stands in for it on the sign-in form.
`attempt` is a sign-in that is under way at the provider."""

_ZONE_SECONDS: Final = 365 * DAY


def kept(request: Request, cookie: Cookie) -> str:
    return unquote(request.cookies.get(_name(request, cookie), ""))


def keep(request: Request, response: Response, cookie: Cookie, value: str) -> None:
    """Sets a cookie, or removes it if the value is empty. Only the zone outlives the browser's session."""
    # Behind a proxy that ends TLS, only the browser's word says that the address is https.
    secure = request.url.scheme == "https" or request.headers.get("origin", "").startswith("https:")
    seconds = 0 if not value else _ZONE_SECONDS if cookie == "zone" else None
    name = _name(request, cookie)
    response.set_cookie(name, quote(value, safe=""), seconds, secure=secure, httponly=True, samesite="lax")


def _name(request: Request, cookie: Cookie) -> str:
    # Cookies take no notice of ports, and two ledgers may be served from one host.
    _, _, port = request.headers.get("host", "").rpartition(":")
    return f"fxfix_{cookie}_{port}" if port.isascii() and port.isdecimal() else f"fxfix_{cookie}"


def form_key(secret: str) -> str:
    """A form's token against cross-site requests. It is derived from a cookie, and does not reveal it."""
    return hmac.new(secret.encode(errors="replace"), b"console form", "sha256").hexdigest()


def require_own_form(request: Request, secret: str, key: str) -> None:
    site, origin = (request.headers.get(name) for name in ("sec-fetch-site", "origin"))
    if site is not None:
        from_here = site in ("same-origin", "none")
    else:
        from_here = origin is None or origin.partition("://")[2] == request.headers.get("host")
    if not from_here:
        raise HTTPException(403, "The form came from another site, so nothing was done.")
    if not secret or not hmac.compare_digest(form_key(secret).encode(), key.encode(errors="replace")):
        raise HTTPException(403, "The form was out of date, so nothing was done. Send it again.")


def own_address(text: str) -> str:
    """A path of this site to go on to: the one given, or else the board."""
    plain = text.isascii() and text.isprintable() and not {"\\", " "} & set(text)
    return text if plain and text.startswith("/") and text[1:2] != "/" and not urlsplit(text).netloc else "/"
