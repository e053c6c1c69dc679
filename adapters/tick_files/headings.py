"""Column headings, however they are spelt."""

import re
import tomllib
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from importlib.resources import files
from typing import Final, NamedTuple

_REMARK: Final = re.compile(r"(?<=\w)\s*[(\[]([^)\]]*)[)\]]\s*$")
_ZONE_WORD: Final = re.compile(
    r"(?<=\w)[\s_]+((?:utc|gmt)(?:\s*[-+][\d:]+)?|[ecmp][sd]?t|[ecw]es?t|[bj]st|hkt|sgt|nyc?|ldn|london|tokyo)$",
    re.IGNORECASE,
)
_NO_ZONE: Final = re.compile(
    r"[mun\u00b5]?s|.*(sec|epoch|unix|iso|yy|hh|milli|micro|nano).*|local|server|", re.IGNORECASE
)
_UNIT: Final = re.compile(
    r"[(\[].*[)\]]|units?|utc|gmt|[mun]?s|pips?|(?-i:[A-Z]{3})|[%$\xa3\xa5\u20ac]|[-ymdhs:/. ]*",
    re.IGNORECASE,
)
_TITLE_ZONE: Final = re.compile(
    r"\b(?:time ?zone|times (?:are )?in)\b[\s:=,;]*((?:utc|gmt) ?[-+][\d:]+|[-+:/\w]+)", re.IGNORECASE
)
_PART_OF_SECOND: Final = re.compile(r"ms|msecs?|(milli|micro|nano)(s|secs?|seconds?)")
_LEVEL: Final = r"(?:(?:l|lvl|level)?0?[01])?"
_TOP: Final = r"(?:best|top|tob|topofbook|n?bbo|inside)?"
_TOP_OF_BOOK: Final = re.compile(
    rf"{_LEVEL}{_TOP}(?P<side>bid|ask|offer)s?{_TOP}{_LEVEL}(?:px|price|prc|rate)?{_LEVEL}"
)
_NO_PRICE: Final = re.compile(r"size|sz|vol|qty|quantity|amount|count|ct\d|exch|time|^is")
_LONGEST: Final = 200


@lru_cache(maxsize=4096)
def _key(heading: str) -> str:
    bare = _ZONE_WORD.sub("", _REMARK.sub("", heading))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKD", bare).casefold())


def heading_key(heading: str) -> str:
    """Without case, accents, punctuation, a zone or a remark in brackets: "Bid Price (USD)" is bidprice."""
    return _key(heading.strip()[:_LONGEST])


USUAL_HEADINGS: Final[dict[str, str]] = tomllib.loads(
    files(__package__).joinpath("headings.toml").read_text("utf-8")
)


class Claim(NamedTuple):
    """What a heading says that its column holds. Of several columns for one role, the least claim wins."""

    depth: int
    """0, or for a numbered level of the book, one more than its number."""
    rank: int
    role: str


_CLAIMS: Final = {
    heading_key(name): Claim(0, rank, role)
    for role, names in USUAL_HEADINGS.items()
    for rank, name in enumerate(names.split(","))
}


@lru_cache(maxsize=4096)
def claim_of(heading: str) -> Claim | None:
    """The role of a usual heading, or of one that names the top of the book, such as bid_px_00."""
    key = heading_key(heading)
    if key in _CLAIMS or not (match := _TOP_OF_BOOK.fullmatch(key)):
        return _CLAIMS.get(key)
    level = re.search(r"\d+", key)
    return Claim(int(level[0]) + 1 if level else 0, len(_CLAIMS), "bid" if match["side"] == "bid" else "ask")


def usual_role(heading: str) -> str | None:
    return claim.role if (claim := claim_of(heading)) else None


def side_mentioned(heading: str) -> str | None:
    """Finds the bid in a heading such as "Bid close", but not in "Bid size"."""
    key = heading_key(heading)
    if _NO_PRICE.search(key) or not (match := re.search("bid|(?<![bmt])ask|offer", key)):
        return None
    return "bid" if match[0] == "bid" else "ask"


def is_local_clock(heading: str) -> bool:
    """Whether a time column's heading, such as "Local time", says that its clock is someone's own."""
    return bool(re.search("local|lokal|ortszeit|server|broker", heading, re.IGNORECASE))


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
