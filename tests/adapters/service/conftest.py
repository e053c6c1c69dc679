import pytest

from support.site import site_of


@pytest.fixture
def site(ledger):
    with site_of(ledger) as opened:
        yield opened
