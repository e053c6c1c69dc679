"""A PostgreSQL URL, taken apart so that its password is never shown."""

import re
from typing import Final

from attrs import field, frozen
from psycopg import Error
from psycopg.conninfo import conninfo_to_dict

from fxfix.rules.errors import InputError

DEFAULT_SCHEMA: Final = "fxfix"

_SCHEMA_KEY: Final = re.compile(r"(?<=[?&])schema=([^&]*)&?")
_SEARCH_PATH: Final = re.compile(r"search_path=(\w+)")
_SCHEMA_NAME: Final = re.compile(r"(?!pg_)[A-Za-z_]\w{0,62}", re.ASCII)


@frozen
class PostgresUrl:
    schema: str
    settings: dict[str, str] = field(repr=False)
    """As libpq names them."""

    @classmethod
    def parse(cls, url: str) -> "PostgresUrl":
        scheme, _, rest = url.strip().partition("://")
        try:
            found = conninfo_to_dict(f"{scheme.lower()}://{_SCHEMA_KEY.sub('', rest).rstrip('?&')}")
        except (Error, UnicodeError):
            raise _unreadable() from None
        settings = {key: str(value) for key, value in found.items()}
        # A bare @ or / in a password spills the rest of it into the parts that errors quote.
        spilled = "@" in settings.get("host", "") + settings.get("dbname", "")
        if spilled or not re.fullmatch(r"[\d,]*", settings.get("port", "")):
            raise _unreadable()
        named, searched = _SCHEMA_KEY.search(rest), _SEARCH_PATH.search(settings.get("options", ""))
        schema = named[1] if named else searched[1].lower() if searched else DEFAULT_SCHEMA
        if not _SCHEMA_NAME.fullmatch(schema):
            raise InputError(
                "the URL's schema is not a plain name", "Use up to 63 letters, digits and underscores."
            )
        return cls(schema, settings)

    def __str__(self) -> str:
        user, host, port, database = (
            self.settings.get(key, "") for key in ("user", "host", "port", "dbname")
        )
        server = f"{user}{'@' * bool(user)}{host}{':' * bool(port)}{port}"
        return f"postgresql://{server}/{database}" + f"?schema={self.schema}" * (
            self.schema != DEFAULT_SCHEMA
        )

    def without_secrets(self, message: str) -> str:
        for key in ("password", "sslpassword"):
            if secret := self.settings.get(key):
                message = message.replace(secret, "***")
        return message


def _unreadable() -> InputError:
    return InputError(
        "the PostgreSQL URL cannot be read",
        "Write postgresql://USER:PASSWORD@HOST:PORT/DATABASE, and percent-encode any @ / % in the password.",
    )
