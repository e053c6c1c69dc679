"""Results as a notebook shows them: plain text, or HTML with no script and no colours of its own."""

from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from html import escape
from typing import Final

from fxfix.adapters.presentation.cells import printable, text_of
from fxfix.rules.wording import counted

ROWS_AT_EACH_END: Final = 10
_ON_ONE_LINE: Final = 32
"""Text up to this long is not wrapped, nor cut in a plain table."""
_IN_A_ROW: Final = 200
"""Longer text, such as a case's seven factors, is cut in a table's row. A frame has all of it."""


def block(*parts: str) -> str:
    # Without these classes, Jupyter would typeset a user's text between two dollar signs as mathematics.
    return f'<div class="fxfix tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def paragraph(text: str, *, strong: bool = False) -> str:
    return f"<p><strong>{_safe(text)}</strong></p>" if strong else f"<p>{_safe(text)}</p>"


def table(columns: Mapping[str, Sequence[object]], count: int) -> str:
    """`columns` hold all of `count` rows, or only those at each end. Empty columns are not shown."""
    shown = {name: values for name, values in columns.items() if any(map(text_of, values))}
    if not shown:
        return paragraph("No rows.")
    sides = ["right" if any(map(_is_number, values)) else "left" for values in shown.values()]
    rows = [_row("td", values, sides) for values in zip(*shown.values(), strict=True)]
    if len(rows) < count:
        rows.insert(ROWS_AT_EACH_END, _row("td", "…" * len(sides), sides))
    head = _row("th", shown, sides)
    footing = paragraph(counted(count, "row"))
    return f"<table><thead>{head}</thead><tbody>{''.join(rows)}</tbody></table>{footing}"


def plain_table(columns: Mapping[str, Sequence[object]], count: int) -> list[str]:
    """The lines of `table` as `print` shows it."""
    padded = []
    for name, values in columns.items():
        if any(cells := [_cut(printable(text_of(value)), _ON_ONE_LINE) for value in values]):
            if len(cells) < count:
                cells.insert(ROWS_AT_EACH_END, "...")
            width = max(map(len, (name, *cells)))
            padded.append([cell.ljust(width) for cell in (name, *cells)])
    lines = ["  ".join(row).rstrip() for row in zip(*padded, strict=True)]
    return [*lines, counted(count, "row") if count else "No rows."]


def facts(labelled: Iterable[tuple[str, str]]) -> str:
    rows = (f"<tr>{_cell('th', label, 'left')}{_cell('td', text, 'left')}</tr>" for label, text in labelled)
    return f"<table><tbody>{''.join(rows)}</tbody></table>"


def _is_number(value: object) -> bool:
    return isinstance(value, Decimal | int) and not isinstance(value, bool)


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else f"{text[:most]}…"


def _row(tag: str, values: Iterable[object], sides: Sequence[str]) -> str:
    texts = (_cut(text_of(value), _IN_A_ROW) for value in values)
    return f"<tr>{''.join(_cell(tag, text, side) for text, side in zip(texts, sides, strict=True))}</tr>"


def _cell(tag: str, text: str, side: str) -> str:
    fit = "white-space:nowrap" if len(text) <= _ON_ONE_LINE else "min-width:20em"
    return f'<{tag} style="text-align:{side};{fit}">{_safe(text)}</{tag}>'


def _safe(text: str) -> str:
    return escape(printable(text))
