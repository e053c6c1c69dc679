"""The Python API's results as JSON, and their shapes for the OpenAPI document. Prices are strings."""

import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from functools import cache, lru_cache, reduce
from operator import attrgetter, or_
from types import UnionType
from typing import Annotated, Any, Final, TypeVar, Union, get_args, get_origin, get_type_hints

import attrs
from attrs import frozen
from fastapi import Depends, Request, Response
from pydantic import BaseModel, Field, create_model

from fxfix.adapters.presentation.cells import json_value, text_of
from fxfix.adapters.service import limits
from fxfix.adapters.service.parameters import Limit, Position

T = TypeVar("T")

Price = Annotated[str, Field(pattern=r"^-?\d+(\.\d+)?$", examples=["1.08765"])]
_INNER: Final = ("working",)
"""Fields that are left out of JSON, because they hold the domain's own types."""


def _shown(kind: type) -> tuple[str, ...]:
    return tuple(f.name for f in attrs.fields(kind) if not f.name.startswith("_") and f.name not in _INNER)


def as_json(value: object) -> str:
    return json.dumps(value, default=_written, separators=(",", ":"))


def _written(value: object) -> object:
    kind: type = type(value)
    return _writer(kind)(value)


@cache
def _writer(kind: type) -> Callable[[Any], object]:
    if attrs.has(kind):
        names = _shown(kind)
        return lambda record: {name: getattr(record, name) for name in names}
    # Thousands of rows share a few dates and times.
    return lru_cache(1024)(text_of) if kind in (date, datetime) else json_value


def answer(value: object, status: int = 200) -> Response:
    return Response(as_json(value), status, media_type="application/json")


def page(request: Request, items: Iterable[object], onward: Mapping[str, object] | None = None) -> Response:
    """A page of rows. `onward` holds the parameters that select the next page, if there is one."""
    following = request.url.include_query_params(**onward) if onward else None
    return answer({"items": list(items), "next": following and f"{following.path}?{following.query}"})


@frozen
class Paging:
    """The page that a request asks for: at most `limit` rows, beyond the one that `after` names."""

    _request: Request
    after: int | None
    _limit: int

    @property
    def rows_to_read(self) -> int:
        """One more than fit, which shows whether another page follows."""
        return self._limit + 1

    def of(self, items: Sequence[T], cursor: Callable[[T], object] = attrgetter("id")) -> Response:
        """Answers with the rows that fit. `cursor` gives the last one's `after`, for the next page."""
        onward = {"after": cursor(items[self._limit - 1])} if items[self._limit :] else None
        return page(self._request, items[: self._limit], onward)

    def counting(self, items: Sequence[object]) -> Response:
        """The same for a route whose `after` is the number of rows already seen."""
        return self.of(items, lambda _: (self.after or 0) + self._limit)


def _paging(default_limit: int) -> Any:
    async def asked(request: Request, after: Position = None, limit: Limit = default_limit) -> Paging:
        return Paging(request, after, limit)

    return Depends(asked)


LongPage = Annotated[Paging, _paging(limits.PAGE_ROWS)]
ShortPage = Annotated[Paging, _paging(limits.CASEWORK_ROWS)]


def attachment(name: str) -> dict[str, str]:
    """The header that has a browser save an answer as a file."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def shape(kind: type, status: int = 200) -> dict[int | str, dict[str, Any]]:
    return {status: {"model": _model(kind)}}


@cache
def page_shape(kind: type) -> dict[int | str, dict[str, Any]]:
    onward = Field(description="The path and query of the next page, if there is one.")
    items: Any = list.__class_getitem__(_json_type(kind, object))
    model = create_model(f"{kind.__name__}Page", items=(items, ...), next=(str | None, onward))
    return {200: {"model": model}}


@cache
def _model(kind: type) -> type[BaseModel]:
    hints = get_type_hints(kind)
    members: dict[str, Any] = {name: (_json_type(hints[name], kind), ...) for name in _shown(kind)}
    return create_model(kind.__name__, __doc__=kind.__doc__, **members)


def _json_type(hint: Any, within: type) -> Any:
    origin, parts = get_origin(hint), get_args(hint)
    if origin in (Union, UnionType):
        return reduce(or_, (_json_type(part, within) for part in parts))
    if origin in (tuple, list):
        return list.__class_getitem__(_json_type(parts[0], within))
    if origin in (Mapping, dict):
        return dict.__class_getitem__((str, _json_type(parts[1], within)))
    if hint in within.__mro__:
        return within.__name__
    return Price if hint is Decimal else _model(hint) if origin is None and attrs.has(hint) else hint
