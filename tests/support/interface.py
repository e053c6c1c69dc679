"""Lists what a release promises: Python names, commands, flags, routes, event fields and rule keys.

Usage: PYTHONPATH=tests python -m support.interface
It adds what is new to tests/release/interface.txt, and never takes anything out.
"""

import inspect
import pkgutil
import re
from importlib import import_module
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import get_args

import attrs
import typer

import fxfix
from fxfix.adapters.cli.main import COMMANDS
from fxfix.adapters.service.app import create_app
from fxfix.domain.events.catalogue import topics
from fxfix.rules.averaging import AVERAGING_METHODS
from fxfix.rules.engine.strict import key_of
from fxfix.rules.engine.vocabulary import vocabulary
from fxfix.rules.outcomes import CONDITIONS, OUTCOMES
from fxfix.rules.settlement_rules import MONTH_RULES, SPOT_RULES

PINNED = Path(__file__).parents[1] / "release/interface.txt"
# Members that deal in the domain's own types. They serve the package, and are no part of the promise.
INTERNAL = {"event", "iter_columns", "live", "note_sign_in", "of", "signed_by", "working"}
INTERNAL |= {"WindowTicks"}
SHARED_BASES = ("Facets", "Tabular")


def pinned():
    lines = PINNED.read_text().splitlines() if PINNED.exists() else []
    return {name: items.split() for name, _, items in (line.partition(" |") for line in lines)}


def present():
    return dict([*_python(), *_commands(), *_routes(), *_events(), *_rules()])


def beyond(one, other):
    """What the first has and the second lacks."""
    lacking = {
        name: [item for item in items if item not in other.get(name, ())] for name, items in one.items()
    }
    return {name: items for name, items in lacking.items() if items or name not in other}


def broken(promised, offered):
    """What was promised and is not offered. An argument that was required may become optional."""

    def also_as_required(name, items):
        if name.startswith("python "):
            return [*items, *(item.removesuffix("=") for item in items)]
        return items if name.startswith("event ") else [*items, *(f"{item}!" for item in items)]

    return beyond(promised, {name: also_as_required(name, items) for name, items in offered.items()})


def _arguments(function):
    """`0:name` can be given by position, and `name=` left out."""
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name not in ("self", "cls")]
    return [
        ("*" if p.kind is p.VAR_POSITIONAL else f"{number}:" * (p.kind is p.POSITIONAL_OR_KEYWORD))
        + p.name
        + "=" * (p.default is not p.empty)
        for number, p in enumerate(parameters)
    ]


def _is_promised(member):
    return not member.startswith("_") and member not in INTERNAL


def _python():
    """From the top-level names to every class that they give back."""
    library = [m.name for m in pkgutil.iter_modules(fxfix.__path__) if not m.ispkg]
    known = {name: one for module in library for name, one in vars(import_module(f"fxfix.{module}")).items()}
    known["Verification"] = import_module("fxfix.adapters.integrity.verification").Verification
    waiting, seen = [(name, getattr(fxfix, name)) for name in fxfix.__all__], set()
    yield "python fxfix", list(fxfix.__all__)

    def follow(annotation, owner):
        names = {**known, **vars(inspect.getmodule(owner))}
        for word in re.findall(r"[A-Z]\w+", str(annotation)):
            found = None if word in INTERNAL else names.get(word)
            if inspect.isclass(found) and found.__module__.startswith("fxfix") and not issubclass(found, str):
                waiting.append((word, found))

    while waiting:
        name, thing = waiting.pop(0)
        if thing in seen:
            continue
        seen.add(thing)
        if not inspect.isclass(thing):
            yield f"python {name}()", _arguments(thing)
            follow(inspect.signature(thing).return_annotation, thing)
            continue
        if (
            name in fxfix.__all__
            and (name.endswith(("Query", "Options")) or not attrs.has(thing))
            and "__init__" in vars(thing)
        ):
            yield f"python {name}()", _arguments(thing.__init__)
        bases = [base for base in thing.__mro__ if base.__name__ in (thing.__name__, *SHARED_BASES)]
        members = {key: one for base in bases for key, one in vars(base).items() if _is_promised(key)}
        fields = {
            key: kind
            for base in bases
            for key, kind in vars(base).get("__annotations__", {}).items()
            if _is_promised(key)
        }
        yield f"python {name}", sorted({*members, *fields})
        for kind in fields.values():
            follow(kind, thing)
        for key, member in members.items():
            if inspect.isfunction(member):
                yield f"python {name}.{key}()", _arguments(member)
            if inspect.isfunction(function := getattr(member, "fget", member)):
                follow(inspect.signature(function).return_annotation, thing)


def _commands():
    def walk(name, command):
        options = [p for p in command.params if p.param_type_name == "option"]
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        flags = [flag + "!" * p.required for p in options for flag in (*p.opts, *p.secondary_opts)]
        yield (
            f"command {name}",
            [*(f"argument{n}{'!' * p.required}" for n, p in enumerate(arguments, 1)), *flags],
        )
        for sub_name, sub in getattr(command, "commands", {}).items():
            yield from walk(f"{name} {sub_name}", sub)

    for (_, package), names in COMMANDS.items():
        for name in names:
            module = import_module(f"fxfix.adapters.cli.{package}.{name.replace('-', '_')}")
            yield from walk(name, typer.main.get_command(module.app))


def _routes():
    with TemporaryDirectory() as folder, fxfix.Ledger(Path(folder, "ledger.db")) as ledger:
        document = create_app(ledger, closing=False).openapi()
    for path, methods in document["paths"].items():
        for method, operation in methods.items():
            parameters = operation.get("parameters", ())
            yield (
                f"route {method.upper()} {path}",
                [p["name"] + "!" * p.get("required", False) for p in parameters],
            )
    for name, schema in document["components"]["schemas"].items():
        yield f"body {name}", list(schema.get("properties", ()))


def _stored_fields(kind, prefix=""):
    """With their defaults, since a field at its default is not stored."""
    for attribute in attrs.fields(kind):
        default = (
            attribute.default.factory() if isinstance(attribute.default, attrs.Factory) else attribute.default
        )
        yield prefix + attribute.name + ("" if default is attrs.NOTHING else f"={default!r}".replace(" ", ""))
        for inner in _classes_in(attribute.type):
            yield from _stored_fields(inner, f"{prefix}{attribute.name}.")


def _classes_in(kind):
    if inspect.isclass(kind) and attrs.has(kind):
        return [] if kind.__name__ == "RateSheet" else [kind]
    return [found for part in get_args(kind) for found in _classes_in(part)]


def _events():
    return ((f"event {topic}", list(_stored_fields(kind))) for topic, kind in topics().items())


def _rules():
    words = vocabulary()
    yield "rule parameter", sorted(words.parameters)
    for name, section in (words.named_sections | words.listed_sections).items():
        yield f"rule {name}", [key_of(attribute) for attribute in attrs.fields(section)]
    registries = {"method": AVERAGING_METHODS, "when": CONDITIONS, "then": OUTCOMES}
    for name, registry in (registries | {"spot_rule": SPOT_RULES, "month_rule": MONTH_RULES}).items():
        yield f"rule {name}", sorted(registry._members)


if __name__ == "__main__":
    old, new = pinned(), present()
    both = {name: dict.fromkeys([*old.get(name, ()), *new.get(name, ())]) for name in sorted(old | new)}
    PINNED.write_text("".join(" ".join([name, "|", *items]) + "\n" for name, items in both.items()))
