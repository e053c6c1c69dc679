"""What a person sees on a terminal, and what a pipe gets instead."""

import os
import re
import shlex
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from contextlib import redirect_stdout, suppress
from importlib import import_module
from pathlib import Path

import pytest
from hypothesis import given
from hypothesis import strategies as st
from rich.cells import cell_len

from fxfix.adapters.cli.examples import examples_of
from fxfix.adapters.cli.invocation import command_of
from fxfix.adapters.cli.main import COMMANDS, main
from fxfix.adapters.cli.repeating import invoked_as, on_same_ledger, same_command
from fxfix.adapters.cli.terminal_table import fitted_lines

TICKS = Path(__file__).parents[3] / "docs/examples/ticks.csv"


@pytest.fixture
def terminal(cli, monkeypatch):
    """Runs `fxfix` with a pseudo-terminal as its output, and gives the lines on the screen."""

    def read(screen):
        shown = b""
        with suppress(OSError):  # Linux reports the closing of the other end as an error.
            while piece := os.read(screen, 65536):
                shown += piece
        os.close(screen)
        return shown.decode().splitlines()

    def run(width, *arguments):
        monkeypatch.setenv("COLUMNS", str(width))
        screen, device = os.openpty()
        with ThreadPoolExecutor(1) as pool:
            lines = pool.submit(read, screen)
            with os.fdopen(device, "w") as stream, redirect_stdout(stream):
                assert main([str(one) for one in arguments]) == 0
            return lines.result()

    return run


def letters(text):
    return Counter("".join(text.split()))


@pytest.mark.parametrize("width", [80, 120])
def test_a_wide_table_fits_the_terminal_and_loses_nothing(cli, terminal, width):
    piped, lines = cli("rules", "show", "KRW").out, terminal(width, "rules", "show", "KRW")
    assert max(map(len, lines)) <= width < max(map(len, piped.splitlines()))
    assert letters(piped) <= letters("".join(lines))


@given(
    st.lists(st.lists(st.text("a1. 円", max_size=60), min_size=5, max_size=5), min_size=1, max_size=4),
    st.integers(20, 120),
)
def test_any_table_fits_and_shows_every_value(rows, width):
    rows = [[f"{number}{cell}" for cell in row] for number, row in enumerate(rows)]
    lines = list(fitted_lines(list("vwxyz"), rows, width))
    assert max(map(cell_len, lines)) <= width
    assert letters("".join(map("".join, rows))) <= letters("".join(lines))


def test_a_long_result_is_cut_with_a_command_that_prints_it_all_and_records_nothing(
    cli, terminal, monkeypatch
):
    monkeypatch.setattr("fxfix.adapters.cli.output._MOST_ROWS", 40)
    run = ("run", TICKS, "--through", "2024-06-05T02:00", "--ledger")
    *table, _, command = terminal(120, *run, "my rates.db")
    assert sum(line.startswith("2024") for line in table) == 30
    program, *arguments, pipe, reader = shlex.split(command)
    assert (program, arguments[0], pipe, reader) == ("fxfix", "fixings", "|", "cat")
    whole = cli(*arguments).out
    assert whole == cli(*run, "other.db").out
    assert len(whole.splitlines()) > 40
    assert terminal(120, *arguments)[-1] == command
    assert len(terminal(120, *arguments, "--format", "csv")) == len(whole.splitlines())


def test_no_command_that_records_is_offered_again_and_no_password_is_shown():
    with invoked_as("restate approve", ["restate", "approve", "1", "--ledger=postgresql://me:se@cret@db/x"]):
        assert same_command() is None
        assert on_same_ledger("audit") == "fxfix audit --ledger=postgresql://me@db/x | cat"
    with invoked_as("audit", ["audit", "--ledger", "postgresql://db:5432/x?password=secret&user=me"]):
        assert same_command() == "fxfix audit --ledger 'postgresql://db:5432/x?user=me' | cat"


def test_a_quiet_run_prints_only_its_summary(cli):
    result = cli("run", TICKS, "--quiet")
    assert (result.status, result.out) == (0, "")
    assert "Read 7 ticks" in result.err


def every_command():
    for (_, package), names in COMMANDS.items():
        for name in names:
            command = command_of(
                import_module(f"fxfix.adapters.cli.{package}.{name.replace('-', '_')}").app, name
            )
            members = {f"{name} {key}": one for key, one in getattr(command, "commands", {}).items()}
            yield from (members or {name: command}).items()


def test_every_command_has_an_example_in_its_help_that_it_accepts(cli):
    for name, command in every_command():
        assert examples_of(name), f"Add an example of `fxfix {name}` to adapters/cli/examples.py."
        for example in examples_of(name):
            assert example in re.sub(r" \\\n +", " ", command.epilog)
            with command.make_context(name, shlex.split(example.removeprefix(f"fxfix {name}"))) as context:
                assert context.args == []
    assert cli("rules", "show", "--help").out.endswith("fxfix rules show KRW --date 2024-06-04\n")


def test_a_bare_group_lists_its_commands(cli):
    result = cli("token")
    assert (result.status, result.err) == (0, "")
    assert re.findall(r"^  (\w+)  ", result.out, re.MULTILINE) == ["create", "list", "revoke"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("run", "missing argument 'PATH...'. See `fxfix run --help`."),
        ("fixings --lates", "no such option: --lates. Did you mean --latest?"),
        ("rules shoe", "no such command 'shoe'. Did you mean 'show'?"),
        ("restate approve 1", "missing option '--by'. See `fxfix restate approve --help`."),
        ("fixing", '"fixing" is not a command. Did you mean `fxfix fixings`?'),
    ],
)
def test_a_mistake_in_a_command_reads_like_any_other_error(cli, arguments, message):
    assert cli(*arguments.split()) == (2, "", f"error: {message}\n")
