"""The tokens with which people and feeds sign in to the live service."""

import secrets
from collections.abc import Iterable
from datetime import datetime
from hashlib import sha256
from typing import Final

from attrs import evolve, frozen

from fxfix.adapters.application import Application, Transaction, login_name
from fxfix.adapters.look_alikes import look_alike
from fxfix.domain.events.tokens import (
    PEOPLE,
    TOKENS,
    PersonRecognised,
    TokenCreated,
    TokenEvent,
    TokenRevoked,
)
from fxfix.domain.people import is_among, person
from fxfix.domain.recording.adoption import adopt_rules
from fxfix.rules.errors import InputError, NotFoundError
from fxfix.rules.schedule import moment_us

ROLES: Final = ("reader", "feeder", "operator", "approver", "auditor")
LONGEST_NAME: Final = 100


@frozen
class Token:
    id: int
    name: str
    """The person, or the feed, that the audit trail shows for all that is done with it."""
    role: str
    created_at: datetime
    created_by: str
    revoked_at: datetime | None = None
    currencies: tuple[str, ...] = ()
    contributor: str | None = None


@frozen
class FeedLimits:
    """What a feeder's token may send. With no currencies it may send any, and likewise for a contributor."""

    currencies: tuple[str, ...] = ()
    contributor: str | None = None


def digest_of(secret: str) -> bytes:
    # A token holds 256 random bits, so a slow hash would add nothing.
    return sha256(secret.encode(errors="replace")).digest()


def _recognised(transaction: Transaction) -> dict[str, PersonRecognised]:
    return {entry.event.subject: entry.event for entry in transaction.log.read(PEOPLE, PersonRecognised)}


def _known_currencies(transaction: Transaction, given: Iterable[str] | str) -> tuple[str, ...]:
    text = given if isinstance(given, str) else ",".join(given)
    codes, remedy = sorted(set(text.upper().replace(",", " ").split())), "Give codes such as EUR,JPY."
    if not codes:  # An empty list must not come to mean every currency.
        raise InputError("`currencies=` names no currency", remedy)
    for code in codes:
        if code not in transaction.rules.latest().book.dollar_pairs:
            raise InputError(f'"{code}" is not a currency that the rule book fixes', remedy)
    return tuple(codes)


class Tokens:
    def __init__(self, application: Application) -> None:
        self._application = application
        self._remembered: tuple[int, dict[bytes, Token]] = 0, {}

    def create(
        self,
        name: str,
        role: str,
        *,
        by: str | None = None,
        currencies: Iterable[str] | str | None = None,
        contributor: str | None = None,
    ) -> str:
        """Returns the secret, which cannot be shown again. Creates the ledger if there is none.

        A feeder's token can be limited to some `currencies`, and to ticks that name one `contributor`.
        """
        name, role, by = " ".join(name.split()), role.strip().lower(), by or login_name()
        if not 0 < len(name) <= LONGEST_NAME or not name.isprintable():
            remedy = f"Give 1 to {LONGEST_NAME} printable characters."
            raise InputError("a token needs the name of the person or feed that holds it", remedy)
        if role not in ROLES:
            raise InputError(f'"{role}" is not a role', f"Use one of {', '.join(ROLES)}.")
        if role != "feeder" and (currencies, contributor) != (None, None):
            raise InputError(
                "only a feeder's token can be limited", "Leave out `currencies=` and `contributor=`."
            )
        contributor = None if contributor is None else person(contributor, "`contributor=`")
        secret = f"fxfix_{secrets.token_hex(32)}"
        with self._application.writing(create=True) as transaction:
            adopt_rules(transaction.rules, (), by=by, reason="a new ledger")
            self._refuse_look_alike(transaction, name)
            number = len(self._by_digest(transaction)) + 1
            codes = () if currencies is None else _known_currencies(transaction, currencies)
            transaction.log.append(
                [TokenCreated(number, name, role, by, digest_of(secret), codes, contributor)]
            )
        return secret

    def revoke(self, name: str | None = None, *, id: int | None = None, by: str | None = None) -> list[Token]:
        """Ends every token of a name, or the one with an id. It takes effect on the next request."""
        if name is None and id is None:
            raise InputError("no token is named", "Give a name, or `id=`.")
        with self._application.writing() as transaction:
            chosen = [
                token
                for token in self._by_digest(transaction).values()
                if name in (None, token.name) and id in (None, token.id) and not token.revoked_at
            ]
            if not chosen:
                raise NotFoundError("no such token is in force", "`fxfix token list` shows them all.")
            transaction.log.append(TokenRevoked(t.id, t.name, t.role, by or login_name()) for t in chosen)
            return [evolve(token, revoked_at=moment_us(transaction.log.now_us)) for token in chosen]

    def identify(self, secret: str) -> Token | None:
        """The token that a secret belongs to. None if it is unknown or revoked."""
        with self._application.reading() as transaction:
            token = self._by_digest(transaction).get(digest_of(secret))
        return None if token is None or token.revoked_at else token

    def note_sign_in(self, subject: str, issuer: str, name: str, roles: Iterable[str]) -> None:
        """Tells the audit trail who an identity provider's subject is, unless it already says so."""
        event = PersonRecognised(subject, issuer, name, tuple(roles))
        with self._application.reading() as transaction:
            is_known = _recognised(transaction).get(subject) == event
        if not (is_known or self._application.store.read_only):
            with self._application.writing() as transaction:
                transaction.log.append([event])

    def holders(self, *roles: str) -> dict[str, str]:
        """Who has one of the roles, by a token or at their last sign-in, each with the name to show."""
        with self._application.reading() as transaction:
            tokens, people = self._by_digest(transaction).values(), _recognised(transaction).values()
        names = {token.name: token.name for token in tokens if token.role in roles and not token.revoked_at}
        return names | {one.subject: one.name or one.subject for one in people if {*one.roles} & {*roles}}

    def list(self) -> list[Token]:
        with self._application.reading() as transaction:
            return [*self._by_digest(transaction).values()]

    def _refuse_look_alike(self, transaction: Transaction, name: str) -> None:
        """Refuses a name like "aIice" beside "alice", under which one person could propose and approve."""
        tokens, people = self._by_digest(transaction).values(), _recognised(transaction).values()
        taken = [*(token.name for token in tokens), *(one.subject for one in people)]
        if name in taken:
            return
        remedy = "For the same person use that very name, and for another a clearly different one."
        if other := look_alike(name, taken):
            raise InputError(f'{name!a} looks like "{other}", but would count as another person', remedy)
        for one in () if is_among(name, taken) else people:
            if is_among(name, [one.name]) or look_alike(name, [one.name]):
                raise InputError(f'"{name}" looks like the person who signs in as "{one.subject}"', remedy)

    def _by_digest(self, transaction: Transaction) -> dict[bytes, Token]:
        version, found = self._remembered
        if version != (latest := transaction.log.version(TOKENS)):
            found, digests = {}, {}
            for entry in transaction.log.read(TOKENS, TokenEvent):
                event, when = entry.event, moment_us(entry.recorded_at_us)
                if isinstance(event, TokenCreated):
                    digests[event.number] = event.digest
                    found[event.digest] = Token(
                        event.number,
                        event.name,
                        event.role,
                        when,
                        event.by,
                        None,
                        event.currencies,
                        event.contributor,
                    )
                else:
                    found[digests[event.number]] = evolve(found[digests[event.number]], revoked_at=when)
            self._remembered = latest, found
        return found
