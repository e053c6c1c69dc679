"""Named functions that rule files refer to. Other packages add theirs through entry points."""

from typing import Generic, TypeVar

from fxfix.rules.errors import InputError

T = TypeVar("T")


class Registry(Generic[T]):
    """Looks up a building block by its name, such as "median". A plug-in cannot replace a built-in name."""

    def __init__(self, kind: str, entry_point_group: str) -> None:
        self._kind = kind
        self._group = entry_point_group
        self._members: dict[str, T] = {}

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
            self._members[name] = installed[name].load()
        return self._members[name]
