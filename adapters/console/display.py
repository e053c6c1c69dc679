"""How values are shown on a page, and the addresses of pages."""

import re
from collections.abc import Sequence
from datetime import UTC, datetime, tzinfo
from decimal import Decimal
from functools import cache
from itertools import islice
from typing import Any, Final
from urllib.parse import quote, urlencode

from jinja2 import Environment, PackageLoader, StrictUndefined, pass_context
from jinja2.runtime import Context
from markupsafe import Markup

from fxfix.adapters.arguments.times import in_zone, span_us
from fxfix.adapters.calendars.zones import zone_of
from fxfix.adapters.console.navigation import SECTIONS, tab_of
from fxfix.adapters.presentation.cells import text_of
from fxfix.adapters.service.access import Right
from fxfix.rules.errors import InputError
from fxfix.rules.instruments import SPOT, TENORS
from fxfix.rules.schedule import moment_us
from fxfix.rules.wording import counted, respelt, some

_UTC_TIME: Final = re.compile(r"(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(?:\.\d{6})?Z)", re.ASCII)
_DAY: Final = re.compile(r"\d{4}-\d\d-\d\d", re.ASCII)
_CELL: Final = re.compile(r'<tr\b|<t[dh]\b(?: colspan="(\d+)")?')
_OPENING_WORDS: Final = ("a", "an", "the", "there", "this", "no", "case", "alert", "complaint", "rule")
"""A message may instead start with a person's or a file's name, which must keep its spelling."""
_IN_THE_CONSOLE: Final = {
    r"restate refresh \d+[^`]*": "Ask an operator to press “Refresh the impact” on this page. That",
    r"alerts reopen \d+": "“Open it again”",
    "restate list": "“Restatements”",
    "alerts list": "“Alerts”",
    "complaint list": "“Complaints”",
    "rules proposals": "“Proposals”",
}
"""Commands that a remedy names, each with what does the same in the console."""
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
    "redo_interest": "Use corrected interest rates",
    "restated": "Only the restated rates",
    "revert": "Take back adoption",
    "revert_rules": "Take back adoption",
    "rules": "Corrected rules",
    "overlays": "Rules, as an overlay in TOML",
    "start": "From",
    "upgrade": "Upgrade to this release's rule book",
    "void_feed": "Void what a feed sent",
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


def picker(text: str, kind: str, zone_name: str) -> tuple[str, str]:
    """The type and value of the input that shows a typed time. It is of `kind` while empty.

    A browser's picker has no zone, and would drop what it cannot show. Such a time stays text.
    """
    if not text:
        return kind, ""
    try:
        first_us, last_us = span_us(in_zone(text, zone_name))
        local = moment_us(first_us).astimezone(zone_of(zone_name))
        if _DAY.fullmatch(text):
            return "date", text
        wall = local.replace(tzinfo=None).isoformat(timespec="seconds" if local.second else "minutes")
        is_same = span_us(in_zone(wall, zone_name)) == (first_us, last_us)
    except InputError:
        return "text", text
    return ("datetime-local", wall) if is_same else ("text", text)


def _labelled(rows: Markup, headings: Sequence[str]) -> Markup:
    """Gives each cell its column's heading, which a phone shows beside it. Users' text holds no tag."""
    column = 0

    def label(tag: re.Match[str]) -> str:
        nonlocal column
        if tag[0] == "<tr":
            column = 0
            return tag[0]
        heading, column = headings[column].lstrip("#"), column + int(tag[1] or 1)
        return tag[0] + str(Markup(' data-label="{}"').format(heading))

    return Markup(_CELL.sub(label, str(rows)))


def _field(name: str, value: str) -> str:
    label = _FIELDS.get(name) or name.replace("_", " ").capitalize()
    return f"“{label}”" + ("" if value in ("", "True") else f" {value}")


def in_fields(message: str) -> str:
    """A message with the arguments that it names as the forms label them: `price=` as “Set the rate”."""
    for command, place in _IN_THE_CONSOLE.items():
        message = re.sub(f"`fxfix {command}`", place, message)
    text = respelt(message, _field)
    return text[:1].upper() + text[1:] if text.split(" ")[0] in _OPENING_WORDS else text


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
    environment.filters |= filters | {"commands": _commands, "labelled": _labelled, "some": some}
    environment.globals |= {"address": address, "fixing_address": fixing_address, "islice": islice}
    environment.globals |= {"picker": picker, "tab_of": tab_of}
    environment.globals |= {"Right": Right, "TENORS": TENORS, "SPOT": SPOT, "SECTIONS": SECTIONS}
    return environment
