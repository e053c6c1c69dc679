"""Who is asking, and what each role may do."""

import time
from collections import OrderedDict, deque
from collections.abc import Callable
from enum import StrEnum
from threading import Lock
from typing import Final

from attrs import field, frozen
from starlette.exceptions import HTTPException

from fxfix.adapters.service import limits
from fxfix.domain.people import is_among
from fxfix.rules.errors import InputError
from fxfix.tokens import FeedLimits, Tokens, digest_of
from fxfix.work import WORK_KINDS


class Right(StrEnum):
    READ = "read rates"
    FEED = "send ticks"
    OVERSEE = "see the audit trail, cases, ticks and contributors"
    PROPOSE = "propose a restatement"
    DECIDE = "decide a case, a complaint or a change of rules"
    HANDLE = "answer alerts, record complaints, or propose and discuss a change of rules"


RIGHTS: Final = {
    "reader": {Right.READ},
    "feeder": {Right.FEED},
    "operator": {Right.READ, Right.OVERSEE, Right.PROPOSE, Right.HANDLE},
    "approver": {Right.READ, Right.OVERSEE, Right.DECIDE, Right.HANDLE},
    "auditor": {Right.READ, Right.OVERSEE},
}


def roles_that_may(right: Right) -> list[str]:
    return [role for role, rights in RIGHTS.items() if right in rights]


def handlers(tokens: Tokens) -> dict[str, str]:
    """Those who can answer an alert, each with the name to show."""
    return tokens.holders(*roles_that_may(Right.HANDLE))


def assignable(tokens: Tokens, name: str | None) -> str | None:
    """Refuses a name that cannot answer an alert, which would then be on nobody's work list."""
    if name is not None and not is_among(name, handlers(tokens)):
        roles = " or ".join(roles_that_may(Right.HANDLE))
        raise InputError(f'"{name}" cannot answer an alert', f"Name an {roles} who can sign in.")
    return name


@frozen
class Person:
    name: str
    """As the audit trail shows it: a token's name, or an identity provider's subject."""
    roles: tuple[str, ...]
    feed_limits: FeedLimits = field(factory=FeedLimits)
    display_name: str = ""

    @property
    def role(self) -> str:
        return ", ".join(self.roles)

    @property
    def shown_name(self) -> str:
        return self.display_name or self.name

    def may(self, right: Right) -> bool:
        return any(right in RIGHTS.get(role, ()) for role in self.roles)

    @property
    def work_kinds(self) -> tuple[str, ...]:
        """The kinds of open work that the role can do."""
        return WORK_KINDS if self.may(Right.DECIDE) else ("alert",) if self.may(Right.HANDLE) else ()

    @property
    def own_work(self) -> tuple[str | None, tuple[str, ...]]:
        """The name and the kinds that narrow the work list. An auditor has neither, and sees everyone's."""
        return self.name if self.work_kinds else None, self.work_kinds

    def require(self, right: Right) -> None:
        if not self.may(right):
            others = " or ".join(roles_that_may(right))
            raise HTTPException(403, f"The role {self.role} may not {right}. That takes {others}.")


def unauthorized(message: str) -> HTTPException:
    return HTTPException(401, message, {"WWW-Authenticate": "Bearer"})


class Gate:
    """Checks tokens for the API and the console alike, and counts the failures of each address."""

    def __init__(self, tokens: Tokens, seconds: Callable[[], float] = time.monotonic) -> None:
        self._tokens, self._seconds = tokens, seconds
        self._failures: OrderedDict[str, deque[float]] = OrderedDict()
        self._admitted: set[bytes] = set()
        self._lock = Lock()

    def admit(self, secret: str, address: str) -> Person:
        """The token's holder, or a 401 or 429. The ledger is asked each time, to see revocations."""
        digest = digest_of(secret := secret.strip())
        # Many people can share an address, so failed sign-ins do not block a token that has worked before.
        if digest not in self._admitted and (wait := self._wait(address)):
            message = f"Too many failed sign-ins from this address. Try again in {wait} seconds."
            raise HTTPException(429, message, {"Retry-After": str(wait)})
        if token := self._tokens.identify(secret):
            self._admitted.add(digest)
            return Person(token.name, (token.role,), FeedLimits(token.currencies, token.contributor))
        self._admitted.discard(digest)
        self._note_failure(address)
        raise unauthorized("The token is unknown or revoked.")

    def still_admits(self, secret: str) -> bool:
        return self._tokens.identify(secret) is not None

    def _wait(self, address: str) -> int:
        with self._lock:
            failures = self._failures.get(address)
            if not failures or len(failures) < limits.FAILED_SIGN_INS:
                return 0
            return max(0, -int((self._seconds() - failures[0] - limits.SIGN_IN_SECONDS) // 1))

    def _note_failure(self, address: str) -> None:
        with self._lock:
            self._failures.setdefault(address, deque(maxlen=limits.FAILED_SIGN_INS)).append(self._seconds())
            self._failures.move_to_end(address)
            if len(self._failures) > limits.ADDRESSES_REMEMBERED:
                self._failures.popitem(last=False)
