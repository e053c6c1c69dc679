"""Column headings, however they are spelt."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from importlib.resources import files
from typing import Final

_REMARK: Final = re.compile(r"(?<=\w)\s*[(\[]([^)\]]*)[)\]]\s*$")
_ZONE_WORD: Final = re.compile(
    r"(?<=\w)[\s_]+((?:utc|gmt)(?:\s*[-+][\d:]+)?|[ecmp][sd]?t|[ecw]es?t|[bj]st|hkt|sgt|nyc?|ldn|london|tokyo)$",
    re.IGNORECASE,
)
_NO_ZONE: Final = re.compile(
    r"[mun\u00b5]?s|.*(sec|epoch|unix|iso|yy|hh|milli|micro|nano).*|local|server|", re.IGNORECASE
)
_UNIT: Final = re.compile(r"[(\[].*[)\]]|units?|utc|gmt|[mun]?s|%|[-ymdhs:/. ]*", re.IGNORECASE)
_TOTAL: Final = re.compile(r"(grand |sub)?(totals?|totaal|sum|summe|gesamt|average|count):?", re.IGNORECASE)
_TITLE_ZONE: Final = re.compile(
    r"\b(?:time ?zone|times (?:are )?in)\b[\s:=,;]*((?:utc|gmt) ?[-+][\d:]+|[-+:/\w]+)", re.IGNORECASE
)
_PART_OF_SECOND: Final = re.compile(r"ms|msecs?|(milli|micro|nano)(s|secs?|seconds?)")
_LONGEST: Final = 200


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    bare = _ZONE_WORD.sub("", _REMARK.sub("", heading))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", bare).casefold())


def heading_key(heading: str) -> str:
    """Without case, accents, punctuation, a zone or a remark in brackets: "Bid Price (USD)" is bidprice."""
    return _key(heading.strip()[:_LONGEST])


USUAL_HEADINGS: Final = {
    role: [heading_key(name) for name in names.split(",")]
    for role, names in tomllib.loads(files(__package__).joinpath("headings.toml").read_text("utf-8")).items()
}
ROLES: Final = {key: role for role, keys in USUAL_HEADINGS.items() for key in keys}


def usual_role(heading: str) -> str | None:
    return ROLES.get(heading_key(heading))


def heading_zone(heading: str) -> str | None:
    """What a time column's heading says of its clock, as in "Time (UTC)" or "Gmt time"."""
    heading = heading.strip()[:_LONGEST]
    match = _REMARK.search(heading) or _ZONE_WORD.search(heading)
    if match and not _NO_ZONE.fullmatch(match[1].strip()):
        return match[1].strip()
    return "UTC" if re.search("utc|gmt", heading, re.IGNORECASE) else None


def title_zone(titles: Sequence[str]) -> str | None:
    """What a row above the table says of its clock, as in "Time zone: Asia/Tokyo"."""
    return next((match[1] for title in titles if (match := _TITLE_ZONE.search(title[:_LONGEST]))), None)


def is_part_of_second(heading: str) -> bool:
    return bool(_PART_OF_SECOND.fullmatch(heading_key(heading)))


def likeliest_headings(rows: Sequence[Sequence[str]]) -> Sequence[str]:
    """The row with the most filled cells, to show as the headings when none are recognised."""
    return max(rows, key=lambda row: sum(map(bool, row)), default=())


def is_units_row(row: Sequence[str]) -> bool:
    """A row below the headings such as `(UTC),,(USD),(USD)`."""
    return all(_UNIT.fullmatch(cell) and not any(map(str.isdigit, cell)) for cell in row)


def is_total(cell: str) -> bool:
    return bool(_TOTAL.fullmatch(cell))
