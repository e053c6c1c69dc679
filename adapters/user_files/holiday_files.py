"""Reads a user's table of holidays."""

import json
from collections import defaultdict
from datetime import date
from pathlib import Path
from typing import Final

from fxfix.adapters.user_files.tables import read_table
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.documents import RuleDocument
from fxfix.rules.errors import InputError

_STATUSES: Final = {"": False, "closed": False, "holiday": False, "open": True}


def calendar_overlay(
    path: str | Path, book: RuleBook | None = None, *, day_first: bool | None = None
) -> RuleDocument:
    """A table of `currency,date`, with `name` and `status` if wanted, as a rule overlay.

    With a book, an unknown currency is refused by its line.
    """
    columns = {"currency": ["ccy", "calendar"], "date": ["day"], "name": ["holiday", "description"]}
    entries: dict[tuple[str, date], tuple[str, bool]] = {}
    for row in read_table(path, columns, ["name", "status"], day_first=day_first):
        currency, day, status = row.text("currency").upper(), row.date("date"), row.text("status").lower()
        if book:
            book.require(currency, row.place)
        if status not in _STATUSES:
            raise InputError(f'"{row.text("status")}" is not a status', "Write closed or open.", row.place)
        if entries.setdefault((currency, day), (row.text("name"), _STATUSES[status]))[1] != _STATUSES[status]:
            raise InputError(
                f"{day} is listed as both open and closed for {currency}", "Keep one.", row.place
            )
    grouped: dict[tuple[str, str, bool], list[str]] = defaultdict(list)
    for (currency, day), (name, is_open) in sorted(entries.items()):
        grouped[currency, name, is_open].append(day.isoformat())
    tables = (
        f"[[holiday]]\ncurrency = {_toml(currency)}\non = [{', '.join(days)}]\n"
        + (f"name = {_toml(name)}\n" if name else "")
        + ("open = true\n" if is_open else "")
        for (currency, name, is_open), days in grouped.items()
    )
    return RuleDocument(Path(path).name, "\n".join(tables))


def _toml(text: str) -> str:
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
