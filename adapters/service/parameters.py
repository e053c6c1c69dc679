"""Query parameters, and messages that speak of them in place of Python's arguments."""

import re
from collections.abc import Iterator
from difflib import get_close_matches
from typing import Annotated, Final

from fastapi import Path, Query, Request
from fastapi.dependencies.models import Dependant
from pydantic import AfterValidator, BaseModel, ConfigDict

from fxfix.adapters.service import limits
from fxfix.rules.errors import InputError

_FLAG: Final = re.compile(r"(?<![\w-])--[a-z]|`[a-z_]+=")
_PLAIN_BATCH: Final = (
    "Send rows of time,pair,bid,ask under those headings, with ISO 8601 times and decimal points. "
    "Trades have time,pair,price,size. "
    "`fxfix feed` sends other layouts."
)

Text = Annotated[str | None, AfterValidator(lambda text: text or None)]
"""A blank value counts as left out."""
_TIME: Final = "ISO 8601, or `2024-06-04 16:00 Europe/London`. With no zone it is UTC."
From = Annotated[Text, Query(alias="from", description=f"The first time or date, inclusive. {_TIME}")]
To = Annotated[Text, Query(alias="to", description="The last time or date, inclusive.")]
KnownAt = Annotated[Text, Query(description="Answer as the ledger stood at this moment.")]
At = Annotated[Text, Query(description="One fix time, one day, or a daily `16:00 Europe/London`.")]
FixTime = Annotated[str, Query(description=_TIME, examples=["2024-06-04T15:00:00Z"])]
OnePair = Annotated[str, Query(examples=["EURUSD"])]
Pairs = Annotated[
    list[str] | None,
    Query(
        alias="pair", max_length=limits.PAIRS_ASKED, description="Repeated, or with commas. By default, all."
    ),
]
Tenor = Annotated[Text, Query(description="Such as SPOT, TOM or 1M.")]
Limit = Annotated[int, Query(ge=1, le=limits.PAGE_ROWS, description="The most rows on a page.")]
Id = Annotated[int, Path(ge=1, le=2**31)]
Position = Annotated[int | None, Query(ge=0, le=2**53, description="Go on beyond this position.")]


class Body(BaseModel):
    """A request's JSON. An unknown key is refused, since ignoring it would do something else."""

    model_config = ConfigDict(extra="forbid", strict=True)


async def refuse_misspelt(request: Request) -> None:
    """Refuses a near miss such as `known-at`. Ignoring it would answer a different question."""
    known = list(_names(request.scope["route"].dependant))
    for name in request.query_params:
        if name not in known and (close := get_close_matches(name.lower(), known, n=1, cutoff=0.8)):
            raise InputError(f'"{name}" is not a parameter of this route', f"Did you mean {close[0]}?")


def _names(dependant: Dependant) -> Iterator[str]:
    yield from (parameter.alias for parameter in dependant.query_params)
    for inner in dependant.dependencies:
        yield from _names(inner)


def for_a_sender(advice: str) -> str:
    """A tick reader's advice, with the arguments that `POST /ticks` has named as its parameters."""
    advice = advice.replace("`skip_bad_rows=True`", "?skip_bad_rows=true")
    advice = re.sub(r'`(tz|pair|waive)="([^"]*)"`', r"?\1=\2", advice)  # With an example of its value.
    return re.sub(r"`(tz|pair)=`", r"the parameter \1", advice)


def remedy_for_a_sender(remedy: str) -> str:
    remedy = for_a_sender(remedy)
    return _PLAIN_BATCH if _FLAG.search(remedy) else remedy
