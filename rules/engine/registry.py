"""Named functions that rule files refer to. Other packages add theirs through entry points."""

from typing import Generic, TypeVar

from fxfix.rules.errors import InputError

T = TypeVar("T")


class Registry(Generic[T]):
    """A released name never changes its meaning, so a built-in cannot be replaced."""

    def __init__(self, kind: str, entry_point_group: str) -> None:
        self._kind = kind
        self._group = entry_point_group
        self._members: dict[str, T] = {}

    def add(self, name: str, member: T) -> None:
        if name in self._members:
            raise ValueError(f"the {self._kind} {name!r} is already registered")
        self._members[name] = member

    def __getitem__(self, name: str) -> T:
        if name not in self._members:
            from importlib.metadata import entry_points  # Slow to load, and seldom needed.

            installed = entry_points(group=self._group)
            if name not in installed.names:
                known = ", ".join(sorted({*self._members, *installed.names}))
                raise InputError(
                    f'"{name}" is not a known {self._kind}',
                    f"Use one of {known}, or install the package that adds it.",
                )
            self._members[name] = installed[name].load()
        return self._members[name]
