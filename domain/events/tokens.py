"""Who may use the live service. The log holds a token's hash, never the token."""

from typing import Final

from attrs import frozen

from fxfix.domain.log import AuditNote, Event, topic

TOKENS: Final = "tokens"
PEOPLE: Final = "people"


@frozen
class TokenEvent(Event):
    number: int
    name: str
    role: str
    by: str

    stream = TOKENS


@topic("token-created.1")
@frozen
class TokenCreated(TokenEvent):
    digest: bytes
    currencies: tuple[str, ...] = ()
    """If any are listed, a feeder may send only these."""
    contributor: str | None = None
    """If it is set, every tick that the feeder sends must bear this name."""

    def audit_note(self) -> AuditNote:
        text = f"Token {self.number} created for {self.name}, as {self.role}"
        text += f", limited to {' '.join(self.currencies)}" if self.currencies else ""
        text += ", limited to one contributor" if self.contributor else ""
        return AuditNote("token", text, self.by)


@topic("token-revoked.1")
@frozen
class TokenRevoked(TokenEvent):
    def audit_note(self) -> AuditNote:
        return AuditNote("token", f"Token {self.number} of {self.name}, as {self.role}, revoked", self.by)


@topic("person-recognised.1")
@frozen
class PersonRecognised(Event):
    """Someone signed in through an identity provider for the first time, or with a new name or roles."""

    subject: str
    issuer: str
    name: str
    roles: tuple[str, ...]

    stream = PEOPLE

    def audit_note(self) -> AuditNote:
        who = f"{self.subject} ({self.name})" if self.name else self.subject
        text = f"{who} signed in through {self.issuer}, as {' and '.join(self.roles)}"
        return AuditNote("sign-in", text, self.subject)
