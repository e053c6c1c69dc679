"""A program written against a release keeps working in every later one."""

from pathlib import Path

import pytest

from fxfix.adapters.cli.main import COMMANDS
from fxfix.domain.events.catalogue import topics
from support.interface import beyond, broken, pinned, present

DOCS = Path(__file__).parents[2] / "docs"


@pytest.fixture(scope="module")
def interface():
    return present()


def test_nothing_promised_has_gone_or_changed(interface):
    assert broken(pinned(), interface) == {}


def test_whatever_is_new_is_promised_on_purpose(interface):
    assert beyond(interface, pinned()) == {}, "Run `PYTHONPATH=tests python -m support.interface`."


def test_the_docs_name_every_command_call_and_event(interface):
    wanted = {
        "command-reference.md": [f"### fxfix {name}" for names in COMMANDS.values() for name in names],
        "python.md": [f"`{name}" for name in (*interface["python fxfix"], *interface["python Ledger"])],
        "events.md": [f"`{name}" for name in topics()],
    }
    pages = {page: (DOCS / page).read_text() for page in wanted}
    assert [(page, name) for page, names in wanted.items() for name in names if name not in pages[page]] == []
