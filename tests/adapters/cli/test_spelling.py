import ast
import re
from pathlib import Path

import pytest

from fxfix.adapters.cli.spelling import with_flags
from fxfix.adapters.console.display import in_fields
from fxfix.adapters.service.problems import problem
from fxfix.rules.errors import InputError
from support.interface import pinned

ROOT = Path(__file__).parents[3]
# The Python API does not offer these.
ONLY_COMMANDS = ("adapters/feeding/", "adapters/service/server.py", "adapters/console/openid.py")


@pytest.mark.parametrize(
    ("python", "command_line"),
    [
        ("Add `tz=`.", "Add --tz."),
        ('Add `tz="Europe/London"`.', "Add --tz Europe/London."),
        ("Add `day_first=True` or `day_first=False`.", "Add --day-first or --month-first."),
        ('Add `override="the reason"`.', 'Add --override "the reason".'),
        ("Give a later `start=`, or `scale=100000`.", "Give a later --from, or --scale 100000."),
        ("Run `fxfix verify` on tz=UTC.csv.", "Run `fxfix verify` on tz=UTC.csv."),
    ],
)
def test_an_argument_is_spelt_as_the_command_line_takes_it(python, command_line):
    assert with_flags(python) == command_line


def messages():
    """The place and text of each string in the source that is not a docstring. A field becomes X."""
    for path in (
        p for part in ("adapters", "projections", "domain", "rules") for p in (ROOT / part).rglob("*.py")
    ):
        waiting = [ast.parse(path.read_text())]
        while waiting:
            match node := waiting.pop():
                case ast.Expr(ast.Constant()):
                    pass
                case ast.Constant(str(text)):
                    yield path.relative_to(ROOT), text
                case ast.JoinedStr(parts):
                    yield (
                        path.relative_to(ROOT),
                        "".join(p.value if isinstance(p, ast.Constant) else "X" for p in parts),
                    )
                case _:
                    waiting += ast.iter_child_nodes(node)


@pytest.fixture(scope="module")
def outside_the_command_line():
    return [(str(path), text) for path, text in messages() if path.parts[:2] != ("adapters", "cli")]


def promised(kind):
    return {
        item.strip("!=").split(":")[-1]
        for name, items in pinned().items()
        if name.startswith(kind)
        for item in items
    }


def test_every_argument_that_a_message_names_is_real_in_python_and_on_the_command_line(
    outside_the_command_line,
):
    named = {
        (path, *m.group(0, 1))
        for path, text in outside_the_command_line
        for m in re.finditer(r"`([a-z_]+)=[^`]*`", text)
    }
    flags, arguments = promised("command "), promised("python ")
    assert len(named) > 50
    assert [one for one in named if with_flags(one[1]).split()[0] not in flags] == []
    assert [one for one in named if one[2] not in arguments and not one[0].startswith(ONLY_COMMANDS)] == []


def test_no_message_names_a_flag_except_in_a_whole_command(outside_the_command_line):
    def bare_flags(text):
        return set(re.findall(r"(?<![\w-])--[a-z-]+", re.sub(r"`[^`]*fxfix [^`]*`", "", text))) & flags

    flags = promised("command ")
    assert [(path, text) for path, text in outside_the_command_line if bare_flags(text)] == []


def test_the_console_and_the_http_api_use_their_own_words():
    message = 'Give `start=`, `admit_late=True` or `override="the reason"`.'
    assert in_fields(message) == 'Give “From”, “Admit late ticks” or “Override” "the reason".'
    assert b"Give `from`, `admit_late` or `override` set to " in problem(InputError("no", message)).body
