"""Signing in through a real OpenID Connect provider on loopback."""

from urllib.parse import parse_qs, urlsplit

import httpx
import pytest
from oidc_provider_mock import User, run_server_in_thread
from playwright.sync_api import expect

from fxfix import InputError
from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.console.openid import OpenIdSettings
from fxfix.adapters.service.app import create_app
from support.browsing import hosted
from support.console import BAD_STAMP, FIX, Visitor, chromium, words_of

USERS = [
    User(sub="u-1", claims={"name": "The Analyst", "realm": {"groups": ["fx-desk", "fx-heads", "staff"]}}),
    User(sub="u-2", claims={"name": "The Reviewer", "realm": {"groups": "fx-heads"}}),
    User(sub="u-3", claims={"realm": {"groups": ["approver"]}}),
]
ROLES = (("fx-desk", "operator"), ("fx-heads", "approver"))


@pytest.fixture(scope="module")
def issuer():
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("AUTHLIB_INSECURE_TRANSPORT", "1")  # The provider's side speaks plain HTTP.
        with run_server_in_thread(user_claims=USERS, require_nonce=True) as server:
            yield f"http://localhost:{server.server_port}"


def console(ledger, issuer, **changes):
    settings = {"client_id": "fxfix", "client_secret": "s", "roles_claim": "realm.groups", "roles": ROLES}
    openid = OpenIdSettings(issuer=issuer, **settings | changes)
    return with_console(create_app(ledger, closing=False), openid)


def way_back(visitor, subject, change=lambda address: address):
    """Signs in at the provider. Gives the address that it sends the browser back to."""
    address = visitor.get("/sign-in/start?next=/rules", follow_redirects=False).headers["location"]
    assert parse_qs(urlsplit(address).query)["code_challenge_method"] == ["S256"]
    return httpx.post(change(address), data={"sub": subject}, trust_env=False).headers["location"]


@pytest.mark.slow
def test_the_whole_flow_in_a_browser_with_the_subject_as_the_person(published, issuer):
    with hosted(console(published, issuer)) as url, chromium() as browser:
        page = browser.new_page(base_url=url)
        # The provider's own page asks for a stylesheet from elsewhere.
        page.route(lambda address: not address.startswith((url, issuer)), lambda route: route.abort())
        page.goto("/audit?person=u-2")
        page.get_by_role("link", name="Sign in with your organisation").click()
        page.get_by_role("button", name="u-2").click()
        expect(page).to_have_url(f"{url}/audit?person=u-2")
        expect(page.get_by_role("banner")).to_contain_text("The Reviewer approver")
        expect(page.get_by_role("main")).to_contain_text("u-2 (The Reviewer) signed in")
        page.get_by_role("button", name="Sign out").click()
        page.goto("/")
        page.get_by_label("Token").fill(published.tokens.create("clerk", "reader"))
        page.get_by_role("button", name="Sign in").click()
        expect(page.get_by_role("banner")).to_contain_text("clerk reader")


def test_two_roles_do_not_make_two_people(published, issuer):
    published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="u-1", reason="a bad print")
    visitor = Visitor(console(published, issuer))
    for _ in range(2):
        assert "The Analyst operator, approver" in words_of(visitor.get(way_back(visitor, "u-1")))
    assert len(published.audit.trail(kinds="sign-in")) == 1
    assert visitor.send_form("/cases/1", action="approve").status_code == 409
    assert published.cases.get(1).status == "proposed"
    for name in ("the analyst", "u-l"):
        with pytest.raises(InputError, match="u-1"):
            published.tokens.create(name, "approver")


def test_an_answer_that_was_not_for_this_sign_in_is_refused(ledger, issuer):
    app = console(ledger, issuer)
    visitor, other = Visitor(app), Visitor(app)
    way_back(other, "u-1")
    assert "did not start in this browser" in other.get(way_back(visitor, "u-2")).text
    assert "nonce" in visitor.get(way_back(visitor, "u-2", lambda a: a.replace("nonce=", "nonce=x"))).text
    assert "no role here" in visitor.get(way_back(visitor, "u-3")).text
    assert [visitor.get("/").status_code, other.get("/").status_code] == [401, 401]


def test_a_session_ends_and_holds_only_where_its_key_is_known(ledger, issuer, clock):
    visitor = Visitor(console(ledger, issuer, session_key="k" * 32))
    visitor.get(way_back(visitor, "u-2"))

    def status(key):
        return (
            Visitor(console(ledger, issuer, session_key=key), cookies=dict(visitor.cookies))
            .get("/")
            .status_code
        )

    assert (status("k" * 32), status("j" * 32)) == (200, 401)
    clock.move(hours=8)
    assert "Your session has ended" in visitor.get("/").text


def test_an_address_that_is_no_provider_is_named(ledger, issuer):
    refused = Visitor(console(ledger, issuer + "/elsewhere")).get("/sign-in/start")
    assert (refused.status_code, "Tokens still work" in refused.text) == (502, True)


@pytest.mark.parametrize(
    "fault",
    [
        {"issuer": "http://id.example"},
        {"client_id": ""},
        {"roles": (("x", "feeder"),)},
        {"session_key": "short"},
    ],
)
def test_unsafe_settings_are_refused(fault):
    with pytest.raises(InputError):
        OpenIdSettings(**{"issuer": "https://id.example", "client_id": "fxfix"} | fault)
