"""Named functions that rule files refer to. Other packages add theirs through entry points."""

from collections.abc import Callable, Iterator, Sequence
from contextvars import ContextVar
from functools import partial
from traceback import walk_tb
from types import CodeType
from typing import TYPE_CHECKING, Any, Final, Generic, TypeVar, TypeVarTuple

import attrs

from fxfix.rules.errors import InputError

if TYPE_CHECKING:
    from importlib.metadata import EntryPoint

T = TypeVar("T")
Ts = TypeVarTuple("Ts")
_REGISTRIES: Final[list["Registry[Any]"]] = []
TIME_LIMIT: Final[ContextVar[Callable[[CodeType, Callable[[], Any]], Any] | None]] = ContextVar(
    "time limit", default=None
)
"""Where an adapter has set it, this makes each call of a plug-in, and raises an error if one hangs."""


class Registry(Generic[T]):
    """Looks up a building block by its name, such as "median". A plug-in cannot replace a built-in name."""

    def __init__(self, kind: str, entry_point_group: str, member_type: type = object) -> None:
        self._kind = kind
        self._group = entry_point_group
        self._member_type = member_type
        self._members: dict[str, T] = {}
        _REGISTRIES.append(self)

    def add(self, name: str, member: T, *, alias: str | None = None) -> None:
        for key in filter(None, (name, alias)):
            if key in self._members:
                raise ValueError(f"the {self._kind} {key!r} is already registered")
            self._members[key] = member

    def __getitem__(self, name: str) -> T:
        return self.require(name)

    def require(self, name: str, place: str = "") -> T:
        if name not in self._members:
            from importlib.metadata import entry_points  # Slow to load, and seldom needed.

            installed = entry_points(group=self._group)
            if name not in installed.names:
                known = ", ".join(sorted({*self._members, *installed.names}))
                raise InputError(
                    f'"{name}" is not a known {self._kind}',
                    f"Use one of {known}, or install the package that adds it.",
                    place,
                )
            self._members[name] = self._load(installed[name], place)
        return self._members[name]

    def _load(self, point: "EntryPoint", place: str) -> T:
        subject = f'the {self._kind} "{point.name}" ({point.value})'
        try:
            member: T = point.load()
        except (Exception, SystemExit) as error:
            cause = f"{subject} cannot be loaded: {type(error).__name__}: {error}"
            raise InputError(cause, "Repair or reinstall the package that adds it.", place) from error
        if not isinstance(member, due := self._member_type):
            wanted = "a class" if due is type else f"an instance of {due.__module__}.{due.__name__}"
            cause = f"{subject} is of the type {type(member).__name__}"
            raise InputError(cause, f"Have its entry point name {wanted}.", place)
        return member

    def plug_ins(self) -> Iterator[tuple[str, CodeType]]:
        """The functions from outside fxfix, each under a name such as 'the averaging method "mine"'."""
        for name, member in list(self._members.items()):
            parts = attrs.astuple(member, recurse=False) if attrs.has(type(member)) else (member,)  # type: ignore[arg-type]
            for code in filter(None, map(_outside_code, filter(callable, parts))):
                yield f'the {self._kind} "{name}"', code


def _outside_code(part: object) -> CodeType | None:
    """The code that calling something runs, unless it is fxfix's own."""
    # A cache or a partial wraps the function, and a callable object's class holds it.
    inner: Any = getattr(part, "__wrapped__", getattr(part, "func", part))
    inner = inner.__call__ if isinstance(inner, type) else inner  # A block is a class.
    function = inner if hasattr(inner, "__code__") else type(inner).__call__
    is_ours = str(getattr(function, "__module__", "")).startswith("fxfix.")
    return None if is_ours else getattr(function, "__code__", None)


def call(function: Callable[[*Ts], T], *args: *Ts) -> T:
    """Calls a function that may be a plug-in's, under the `TIME_LIMIT` if it is."""
    if (limit := TIME_LIMIT.get()) and (code := _outside_code(function)):
        answer: T = limit(code, partial(function, *args))
        return answer
    return function(*args)


def any_plug_in_is_loaded() -> bool:
    return any(any(registry.plug_ins()) for registry in _REGISTRIES)


def plug_in_named(running: Sequence[CodeType]) -> str | None:
    """The name of the plug-in that any of this code belongs to."""
    found = (name for one in _REGISTRIES for name, code in one.plug_ins() if any(code is c for c in running))
    return next(found, None)


def plug_in_behind(error: BaseException) -> str | None:
    """The plug-in in which an error was raised, if it was."""
    return plug_in_named([frame.f_code for frame, _ in walk_tb(error.__traceback__)])
