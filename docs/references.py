"""Writes the pages of the manual that come from the code: its commands, rule parameters and routes."""

import inspect
import types
import typing
from collections.abc import Iterator, Mapping
from datetime import date, time
from decimal import Decimal
from fractions import Fraction
from importlib import import_module
from pathlib import Path

import attrs
from fastapi.routing import iter_route_contexts

from fxfix import Ledger
from fxfix.adapters.cli.invocation import command_of
from fxfix.adapters.cli.main import COMMANDS
from fxfix.adapters.service.access import RIGHTS
from fxfix.adapters.service.app import create_app
from fxfix.adapters.service.context import HolderOf
from fxfix.rules.engine.book import RuleBook
from fxfix.rules.engine.description import written
from fxfix.rules.engine.documents import Setting
from fxfix.rules.engine.meanings import meanings
from fxfix.rules.engine.strict import key_of
from fxfix.rules.engine.vocabulary import Parameter, vocabulary

_GENERATED = "<!-- Written by docs/references.py. Change the code, and run `make references`. -->"
_COMMANDS_HEAD = """# Every command

`fxfix COMMAND --help` prints the same. [Using the command line](commands.md) explains what all commands
share: `--ledger`, times, formats and exit statuses."""
_PARAMETERS_HEAD = """# Every rule parameter

These are the keys of a [`[[parameter]]` entry](rules.md#parameters). A value marked † is fxfix's own
[assumption](calculation.md#assumptions). A key marked ‡ holds for all currencies alike, and takes no
`currency` or `class`. The files named are in `rules/books/`. `fxfix rules explain EUR` prints the values in
force in your own ledger, each with its source."""
_ROUTES_HEAD = """# Every HTTP route

[The live service](service.md#routes) explains tokens, paging and errors. A running service describes each
parameter and answer at `/openapi.json`.

| Route | Roles | Does | Takes |
|---|---|---|---|"""
_SHARED_OPTIONS = ("--ledger", "--help")
_MOST_LISTED = 6
_KINDS = {
    bool: "true or false",
    int: "a whole number",
    Fraction: "a number",
    Decimal: "a number",
    date: "a date",
    time: "a time of day",
}


def _prose(text: str) -> str:
    """Text from the code as Markdown, with whatever is outside backticks kept literal."""
    parts = " ".join(text.split()).split("`")
    for character in "*<[":
        parts[::2] = [part.replace(character, f"\\{character}") for part in parts[::2]]
    return "`".join(parts)


def _row(*cells: str) -> str:
    return "| " + " | ".join(cell.replace("|", "\\|") for cell in cells) + " |"


def command_reference() -> Iterator[str]:
    yield _COMMANDS_HEAD
    for (heading, package), commands in COMMANDS.items():
        yield f"\n## {heading}"
        for name in commands:
            module = import_module(f"fxfix.adapters.cli.{package}.{name.replace('-', '_')}")
            command = command_of(module.app, name)
            members = getattr(command, "commands", None)
            for path, one in (
                {f"{name} {k}": v for k, v in members.items()} if members else {name: command}
            ).items():
                yield from _command(path, one)


def _command(path: str, command: typing.Any) -> Iterator[str]:
    yield f"\n### fxfix {path}"
    for paragraph in inspect.cleandoc(command.help or "").split("\n\n"):
        yield "\n" + _prose(paragraph.replace("\b", ""))
    examples = [line.removeprefix("  ") for line in command.epilog.splitlines()[2:]]
    yield "\n".join(["\n```sh", *examples, "```"])
    context = command.context_class(command, info_name=path)
    records = (one.get_help_record(context) for one in command.params if one.opts[0] not in _SHARED_OPTIONS)
    if rows := [_row(f"`{name}`", _prose(meaning)) for name, meaning in filter(None, records)]:
        yield "\n".join(["\n| Argument | Meaning |", "|---|---|", *rows])


def parameter_reference() -> Iterator[str]:
    yield _PARAMETERS_HEAD
    for subject, parameters in meanings().items():
        yield f"\n## {subject}\n\n| Key | Meaning | Takes | In the bundled book |\n|---|---|---|---|"
        for name, meaning in parameters.items():
            parameter = vocabulary().parameters[name]
            key = f"`{name}`" + ("" if parameter.scoped else " ‡")
            yield _row(key, _prose(meaning), _takes(parameter.type), _bundled(parameter))


def _takes(kind: typing.Any) -> str:
    origin, arguments = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return ", or ".join("`false`" if one is types.NoneType else _takes(one) for one in arguments)
    if origin is typing.Literal:
        return "one of " + ", ".join(f"`{one}`" for one in arguments)
    if origin is tuple:
        return f"a list, each {_takes(arguments[0])}"
    if origin and issubclass(origin, Mapping):
        return f"a table, each value {_takes(arguments[1])}"
    if attrs.has(kind) and not hasattr(kind, "parse"):
        return "`{ " + ", ".join(map(key_of, attrs.fields(kind))) + " }`"
    return _KINDS.get(kind, "text")


def _bundled(parameter: Parameter) -> str:
    settings = sorted(
        RuleBook.bundled().settings.get(parameter.name, ()), key=lambda one: one.scope.narrowness
    )
    general = [_setting(one) for one in settings if not one.scope.narrowness]
    narrow = [one for one in settings if one.scope.narrowness]
    if not general and not parameter.required:
        default = parameter.default
        default = default.factory() if isinstance(default, attrs.Factory) else default
        general = ["not set" if default in (None, (), {}) else f"`{written(default)}`"]
    if len(narrow) > _MOST_LISTED:
        files = sorted({one.place.partition(",")[0] for one in narrow})
        return "; ".join([*general, "by currency in " + ", ".join(f"`{name}`" for name in files)])
    return "; ".join([*general, *map(_setting, narrow)])


def _setting(setting: Setting) -> str:
    scope = setting.scope
    words = [f"`{written(setting.value)}`" + ("†" if scope.assumed else "")]
    if scope.narrowness:
        words.append("for " + ", ".join(scope.currency or (f"class {name}" for name in scope.classes)))
    if scope.start != date.min:
        words.append(f"from {scope.start}")
    if scope.until != date.max:
        words.append(f"until {scope.until}")
    return " ".join(words)


def route_reference() -> Iterator[str]:
    yield _ROUTES_HEAD
    with Ledger(":memory:") as ledger:
        app = create_app(ledger, closing=False)
    document = app.openapi()
    for route in iter_route_contexts(app.routes):
        for method, operation in document["paths"].get(route.path_format, {}).items():
            if method.upper() in route.methods:
                does = operation.get("description", operation["summary"] + ".").partition("\n\n")[0]
                name = f"`{method.upper()} {route.path_format}`"
                yield _row(name, _roles(route.dependant), _prose(does), _inputs(operation, document))


def _roles(dependant: typing.Any) -> str:
    rights = {one.call.right for one in dependant.dependencies if isinstance(one.call, HolderOf)}
    return ", ".join(role for role, held in RIGHTS.items() if rights <= held) if rights else "anyone"


def _inputs(operation: typing.Any, document: typing.Any) -> str:
    query = [one["name"] for one in operation.get("parameters", ()) if one["in"] == "query"]
    body = operation.get("requestBody", {}).get("content", {}).get("application/json", {}).get("schema", {})
    named = next((one["$ref"] for one in (body, *body.get("anyOf", ())) if "$ref" in one), None)
    fields = document["components"]["schemas"][named.rpartition("/")[2]]["properties"] if named else ()
    parts = {"Query": query, "JSON": fields}
    return " ".join(f"{part}: `{'`, `'.join(names)}`." for part, names in parts.items() if names)


def pages() -> dict[Path, str]:
    made = {
        "command-reference.md": command_reference(),
        "parameter-reference.md": parameter_reference(),
        "route-reference.md": route_reference(),
    }
    return {
        Path(__file__).with_name(name): "\n".join([_GENERATED, "", *lines, ""])
        for name, lines in made.items()
    }


if __name__ == "__main__":
    for page, text in pages().items():
        page.write_text(text, encoding="utf-8")
