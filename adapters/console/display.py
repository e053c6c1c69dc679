"""How values are shown on a page, and the addresses of pages."""

import re
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, Final
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.service.access import Right
from fxfix.rules.instruments import SPOT, TENORS
from fxfix.rules.wording import counted, respelt

_UTC_TIME: Final = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{6})?Z)", re.ASCII)
_FIELDS: Final = {
    "admit_late": "Admit late ticks",
    "at": "Fix time",
    "end": "To",
    "exclude": "Exclude ticks",
    "exclude_contributors": "Exclude a contributor",
    "publish_failed": "Publish a missing fixing",
    "redo_carry": "Redo the carry-forward",
    "reinstate": "Lift earlier corrections",
    "price": "Set the rate",
    "start": "From",
}
"""The labels of the fields that are not simply called after their argument."""


def address(path: str, /, **query: object) -> str:
    given = {name: text_of(value) for name, value in query.items() if value not in (None, "")}
    return quote(path, safe="/:") + (f"?{urlencode(given, safe=':/')}" if given else "")


def fixing_address(pair: str, fix_time: datetime, tenor: str = SPOT, known_at: object = None) -> str:
    path = f"/fixings/{pair}/{fix_time.astimezone(UTC):%Y-%m-%dT%H:%MZ}"
    return address(path, tenor=None if tenor == SPOT else tenor, known_at=known_at)


def clock_text(moment: datetime, zone: tzinfo, precision: str = "") -> str:
    """A local time such as "2024-06-04 16:00 BST". Seconds show if it has any, or `precision` asks."""
    local = moment.astimezone(zone)
    needed = "microseconds" if local.microsecond else "seconds" if local.second else "minutes"
    return f"{local.replace(tzinfo=None).isoformat(' ', precision or needed)} {local.tzname()}"


def typed_time(moment: datetime, zone: tzinfo) -> str:
    """A time for a form's field, with its offset, so that it means the same instant in any zone."""
    wall = clock_text(moment, zone).rpartition(" ")[0]
    offset = moment.astimezone(zone).isoformat(timespec="seconds")[19:]
    return f"{wall} {'UTC' if offset == '+00:00' else offset}"


def _field(name: str, value: str) -> str:
    label = _FIELDS.get(name) or name.replace("_", " ").capitalize()
    return f"“{label}”" + ("" if value in ("", "True") else f" {value}")


def in_fields(message: str) -> str:
    """A message with the arguments that it names as the forms label them: `price=` as “Set the rate”."""
    text = respelt(message, _field)
    return text[:1].upper() + text[1:] if text.split(" ")[0] in ("a", "the", "this", "no", "case") else text


@pass_context
def _time(context: Context, moment: datetime | None, precision: str = "") -> Markup:
    if moment is None:
        return Markup()
    shown = clock_text(moment, context["visit"].zone, precision)
    return Markup('<time datetime="{0}" title="{0}">{1}</time>').format(text_of(moment), shown)


@pass_context
def _local(context: Context, text: str) -> Markup:
    """Shows the UTC times in a message in the reader's zone. Not for text that a person typed."""
    parts = enumerate(_UTC_TIME.split(text))
    return Markup().join(_time(context, datetime.fromisoformat(p)) if n % 2 else p for n, p in parts)


def _commands(text: str) -> Markup:
    """A command that a message gives in backticks, as code."""
    parts = re.split(r"`(fxfix [^`]*)`", text)
    return Markup().join(Markup("<code>{}</code>").format(p) if n % 2 else p for n, p in enumerate(parts))


def _signed(number: Decimal | None) -> str:
    return "" if number is None else f"{number:+f}" if number else f"{abs(number):f}"


def _printed(value: object) -> object:
    """A decimal keeps its places and never takes an exponent."""
    return text_of(value) if value is None or isinstance(value, Decimal) else value


@cache
def templates() -> Environment:
    environment = Environment(
        loader=PackageLoader("fxfix.adapters.console"),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_printed,
        trim_blocks=True,
        lstrip_blocks=True,
        auto_reload=False,
    )
    filters: dict[str, Any] = {"time": _time, "local": _local, "signed": _signed, "counted": counted}
    environment.filters |= filters | {"commands": _commands}
    environment.globals |= {"address": address, "fixing_address": fixing_address, "islice": islice}
    environment.globals |= {"Right": Right, "TENORS": TENORS, "SPOT": SPOT}
    return environment
