"""Signing in through an OpenID Connect provider: the code flow with PKCE, then a signed session."""

import hmac
import secrets
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from hashlib import sha256
from typing import Any, Final
from urllib.parse import urlsplit

from attrs import field, frozen
from authlib.common.errors import AuthlibBaseError
from authlib.integrations.base_client import BaseApp, OAuth2Mixin, OpenIDMixin
from authlib.integrations.requests_client import OAuth2Session
from joserfc import jwt
from joserfc.errors import JoseError
from joserfc.jwk import OctKey
from starlette.exceptions import HTTPException

from fxfix.adapters.service.access import Person, Right, roles_that_may, unauthorized
from fxfix.domain.people import LONGEST_NAME, identity
from fxfix.rules.errors import InputError

SESSION_SECONDS: Final = 8 * 3600
ATTEMPT_SECONDS: Final = 600
"""How long someone may take at the provider."""
_PROVIDER_SECONDS: Final = 10
_SHORTEST_KEY: Final = 32
_SESSION_PREFIX: Final = "oidc."
_LOOPBACK: Final = ("127.0.0.1", "localhost", "::1")


@frozen(kw_only=True)
class OpenIdSettings:
    issuer: str
    client_id: str
    client_secret: str = field(default="", repr=False)
    roles_claim: str = "roles"
    """A claim of the ID token. Dots lead into a nested one, as in `realm_access.roles`."""
    roles: tuple[tuple[str, str], ...] = ()
    """Pairs of a value of that claim and the role that it gives. With none, the values name the roles."""
    scope: str = "openid profile"
    session_key: str = field(factory=secrets.token_hex, repr=False)
    """Signs sessions. Processes that share it accept each other's, also after a restart."""

    def __attrs_post_init__(self) -> None:
        address, allowed = urlsplit(self.issuer), roles_that_may(Right.READ)
        if not (address.scheme == "https" or (address.scheme == "http" and address.hostname in _LOOPBACK)):
            raise InputError(f'the issuer "{self.issuer}" is not an https address', "Correct `oidc_issuer=`.")
        if not self.client_id:
            raise InputError("the provider needs this service's client id", "Give `oidc_client_id=`.")
        if "openid" not in self.scope.split():
            raise InputError("the scope lacks openid", "Add it to `oidc_scope=`.")
        if len(self.session_key) < _SHORTEST_KEY:
            remedy = "Set FXFIX_SESSION_KEY to what `openssl rand -hex 32` prints."
            raise InputError(f"the session key has fewer than {_SHORTEST_KEY} characters", remedy)
        for value, role in self.roles:
            if not value or role not in allowed:
                remedy = f"Write `oidc_role=` as VALUE=ROLE, with one of {', '.join(allowed)}."
                raise InputError(f'"{value}={role}" gives no role of the console', remedy)

    def roles_of(self, claims: Mapping[str, Any]) -> tuple[str, ...]:
        found: Any = claims
        # A claim may itself be named like an address, dots and all.
        for key in [self.roles_claim] if self.roles_claim in claims else self.roles_claim.split("."):
            found = found.get(key) if isinstance(found, Mapping) else None
        values, allowed = found if isinstance(found, list) else [found], roles_that_may(Right.READ)
        given = {role for value, role in self.roles or zip(allowed, allowed, strict=True) if value in values}
        return tuple(role for role in allowed if role in given)


class _Client(OAuth2Mixin, OpenIDMixin, BaseApp):  # type: ignore[misc]
    client_cls = OAuth2Session


class OpenId:
    """One provider. It keeps nothing about anyone: the browser holds each attempt and each session."""

    def __init__(self, settings: OpenIdSettings, seconds: Callable[[], float]) -> None:
        self.settings, self._seconds = settings, seconds
        # A session made under other settings, such as for another client or other roles, is void.
        self._key = OctKey.import_key(sha256(f"{settings.session_key}\n{settings!r}".encode()).digest())

    def begin(self, callback: str, destination: str) -> tuple[str, str]:
        """The provider's address to send the browser to, and the attempt for it to keep meanwhile."""
        with self._provider() as client:
            started = client.create_authorization_url(callback)
        attempt = {name: started[name] for name in ("state", "nonce", "code_verifier")}
        return started["url"], self._sealed("attempt", ATTEMPT_SECONDS, attempt | {"next": destination})

    def finish(self, callback: str, attempt: str, answer: Mapping[str, str]) -> tuple[Person, str]:
        """Checks what the browser brought back. Returns the person, and the page that they asked for."""
        kept, state = self._opened("attempt", attempt), answer.get("state", "").encode(errors="replace")
        if not kept or not hmac.compare_digest(kept["state"].encode(), state):
            raise unauthorized("This sign-in did not start in this browser, or took too long. Try again.")
        if not answer.get("code"):
            raise unauthorized(f"The provider did not sign you in: {answer.get('error', 'no code')[:80]}.")
        with self._provider() as client:
            token = client.fetch_access_token(
                callback, code=answer["code"], code_verifier=kept["code_verifier"]
            )
            expected = {"iss": client.server_metadata["issuer"], "aud": self.settings.client_id}
            options = {name: {"essential": True, "value": value} for name, value in expected.items()}
            claims = client.parse_id_token(token, kept["nonce"], claims_options=options) or {}
        subject, name = claims.get("sub"), claims.get("name") or claims.get("preferred_username") or ""
        if not (isinstance(subject, str) and identity(subject) and subject.isprintable()):
            raise unauthorized("The provider gave no usable subject.")
        if not (roles := self.settings.roles_of(claims)):
            claim = self.settings.roles_claim
            raise HTTPException(
                403, f'The provider knows you, but its claim "{claim}" gives you no role here.'
            )
        name = "".join(filter(str.isprintable, str(name)))[:LONGEST_NAME]
        return Person(subject, roles, display_name=name), kept["next"]

    def session(self, person: Person) -> str:
        claims = {"sub": person.name, "name": person.display_name, "roles": list(person.roles)}
        return _SESSION_PREFIX + self._sealed("session", SESSION_SECONDS, claims)

    def person(self, cookie: str) -> Person | None:
        """Whose session a cookie is. None if it is no session at all, and so perhaps a token."""
        if not cookie.startswith(_SESSION_PREFIX):
            return None
        if not (claims := self._opened("session", cookie.removeprefix(_SESSION_PREFIX))):
            raise unauthorized("Your session has ended. Sign in again.")
        return Person(claims["sub"], tuple(claims["roles"]), display_name=claims["name"])

    @contextmanager
    def _provider(self) -> Iterator[Any]:
        """A fresh client each time, so that a key which the provider has withdrawn is never trusted."""
        settings, issuer = self.settings, self.settings.issuer.rstrip("/")
        client = _Client(
            None,
            client_id=settings.client_id,
            client_secret=settings.client_secret or None,
            server_metadata_url=f"{issuer}/.well-known/openid-configuration",
            client_kwargs={
                "scope": settings.scope,
                "code_challenge_method": "S256",
                "default_timeout": _PROVIDER_SECONDS,
            },
        )
        try:
            if str(named := client.load_server_metadata()["issuer"]).rstrip("/") != issuer:
                raise HTTPException(502, f"The provider calls itself {named}, and not {issuer}.")
            yield client
        except (AuthlibBaseError, JoseError) as error:
            raise unauthorized(
                f"The provider's answer was refused: {str(error)[:200].rstrip(': .')}."
            ) from None
        except (OSError, ValueError, KeyError, TypeError, RuntimeError) as error:
            cause = type(error).__name__
            raise HTTPException(
                502, f"{issuer} does not answer as a provider ({cause}). Tokens still work."
            ) from None

    def _sealed(self, purpose: str, seconds: int, claims: dict[str, Any]) -> str:
        limits = {"aud": purpose, "exp": int(self._seconds()) + seconds, "jti": secrets.token_urlsafe(16)}
        return jwt.encode({"alg": "HS256"}, claims | limits, self._key)

    def _opened(self, purpose: str, sealed: str) -> dict[str, Any] | None:
        try:
            claims = jwt.decode(sealed, self._key, algorithms=["HS256"]).claims
        except (JoseError, ValueError, TypeError):
            return None
        return claims if claims["aud"] == purpose and self._seconds() < claims["exp"] else None
