import pytest

from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.service.app import create_app
from support.browsing import hosted, tab_at
from support.console import Visitor, chromium, load_bad_print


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


@pytest.fixture(scope="module")
def browser():
    with chromium() as launched:
        yield launched


@pytest.fixture
def page(browser, published):
    with hosted(with_console(create_app(published, closing=False))) as url, tab_at(browser, url) as tab:
        yield tab
