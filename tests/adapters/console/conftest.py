import pytest

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from support.console import Visitor, load_bad_print


@pytest.fixture
def visitor(ledger):
    """Gives a browser's stand-in, signed in with a role unless none is named."""
    app = with_console(create_app(ledger, closing=False))

    def arrive(role=None, name=None):
        client = Visitor(app)
        if role:
            assert client.sign_in(ledger.tokens.create(name or role, role)).status_code == 303
        return client

    return arrive


@pytest.fixture
def published(ledger, clock):
    load_bad_print(ledger)
    clock.move(minutes=10)
    return ledger
