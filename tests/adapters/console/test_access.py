import pytest

from support.console import BAD_STAMP, FIX, FIXING, words_of
from support.ticks import Rows, steady

OVERSEERS = {"operator", "approver", "auditor"}
READERS = {"reader", *OVERSEERS}
ALLOWED = {
    ("GET", "/"): READERS,
    ("GET", "/pairs/EURUSD"): READERS,
    ("GET", FIXING): READERS,
    ("GET", "/rules"): READERS,
    ("GET", "/indices"): READERS,
    ("POST", "/zone"): READERS,
    ("POST", FIXING): OVERSEERS,
    ("GET", f"/evidence/EURUSD/{FIX}Z"): OVERSEERS,
    ("GET", "/today"): READERS,
    ("GET", "/jobs"): OVERSEERS,
    ("POST", "/jobs"): OVERSEERS,
    ("GET", "/audit"): OVERSEERS,
    ("GET", "/cases"): OVERSEERS,
    ("GET", "/cases/1"): OVERSEERS,
    ("GET", "/cases/new"): {"operator"},
    ("POST", "/cases/new"): {"operator"},
    ("POST", "/cases/1"): {"approver"},
}
FORM = {"pair": "EURUSD", "at": FIX, "exclude": BAD_STAMP, "reason": "a slip", "action": "preview"}


@pytest.fixture
def case(published):
    return published.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")


def test_each_page_and_form_is_open_to_its_roles_alone(case, visitor):
    for role in (None, *sorted(READERS)):
        client = visitor(role)
        form = {"form_key": client.key(), **FORM}
        for (method, path), roles in ALLOWED.items():
            answer = client.request(method, path, data=form if method == "POST" else None)
            assert answer.status_code == (200 if role in roles else 403 if role else 401), (
                role,
                method,
                path,
            )
            assert answer.headers["content-security-policy"].startswith("default-src 'none'")
            assert role in roles or "1.092" not in answer.text


def test_a_feeder_and_an_unknown_token_cannot_sign_in(ledger, visitor):
    client = visitor()
    assert client.sign_in(ledger.tokens.create("feed", "feeder")).status_code == 403
    refused = client.sign_in("fxfix_mistyped")
    assert (refused.status_code, "mistyped" in refused.text) == (401, False)
    assert client.get("/").status_code == 401


def test_signing_out_and_revoking_both_end_a_session(ledger, visitor):
    leaving, revoked = visitor("reader", "one"), visitor("reader", "other")
    leaving.send_form("/sign-out")
    ledger.tokens.revoke("other")
    assert leaving.get("/").status_code == 401
    assert "unknown or revoked" in revoked.get("/").text
    assert "fxfix_token" not in revoked.cookies


def test_the_cookie_is_kept_from_scripts_and_from_the_api(ledger, visitor):
    client, token = visitor(), ledger.tokens.create("analyst", "reader")
    cookie = client.sign_in(token).headers["set-cookie"].lower()
    assert "httponly" in cookie
    assert "samesite=lax" in cookie
    assert token not in client.get("/").text
    assert client.get("/api/v1/rules").status_code == 401
    client.base_url = "https://testserver"
    assert "secure" in client.sign_in(token).headers["set-cookie"].lower()


def test_no_form_is_taken_without_its_key_or_from_another_site(case, published, visitor):
    clients = {role: visitor(role) for role in ("operator", "approver")}
    others_key, token = visitor("auditor").key(), published.tokens.create("intruder", "operator")
    forms = [("operator", path) for path in ("/cases/new", FIXING, "/zone", "/sign-out", "/sign-in")]
    for role, path in [*forms, ("approver", "/cases/1")]:
        client = clients[role]
        key = client.key("/sign-in") if path == "/sign-in" else client.key()
        form = FORM | {"action": "approve" if role == "approver" else "open", "token": token}
        for sent, headers in [
            ("", {}),
            (others_key, {}),
            ("é", {}),
            (key, {"Sec-Fetch-Site": "same-site"}),
            (key, {"Origin": "http://testserver:8001"}),
            (key, {"Origin": "null"}),
        ]:
            assert client.post(path, data=form | {"form_key": sent}, headers=headers).status_code == 403
    assert [one.status for one in published.cases.list()] == ["proposed"]
    assert "operator operator Sign out" in words_of(clients["operator"].get("/"))


def test_signing_in_leads_back_to_the_page_and_never_to_another_site(ledger, visitor):
    client, token = visitor(), ledger.tokens.create("analyst", "reader")
    assert 'name="next" value="/rules?currency=KRW"' in client.get("/rules?currency=KRW").text
    assert client.sign_in(token, next="/rules?currency=KRW").headers["location"] == "/rules?currency=KRW"
    for elsewhere in (
        "https://x.invalid",
        "//x.invalid",
        "/\\x.invalid",
        "/\t/x.invalid",
        "///x.invalid",
        "",
    ):
        assert client.sign_in(token, next=elsewhere).headers["location"] == "/"
        form = {"form_key": client.key(), "zone": "UTC", "next": elsewhere}
        assert client.post("/zone", data=form, follow_redirects=False).headers["location"] == "/"


def test_a_reader_sees_no_contributor_and_no_tick(ledger, visitor, tmp_path):
    banks = ["bank-a", "bank-b", "bank-c"]
    overlay = tmp_path / "sources.toml"
    overlay.write_text(f'[[parameter]]\ncurrency = "EUR"\nlocal_sources = {banks}\n')
    quotes = [row for bank in banks for row in steady(FIX, "EURUSD", "1.08703", "1.08717", contributor=bank)]
    ledger.run([Rows(quotes)], rules=[overlay])
    reader, auditor = visitor("reader"), visitor("auditor")
    for path in (FIXING, "/rules?currency=EUR"):
        assert "bank-a" in auditor.get(path).text
        assert "bank-" not in reader.get(path).raise_for_status().text
    assert "Ticks and weights" not in reader.get(FIXING).text


def test_what_people_type_stays_text(published, visitor):
    markup = '"></textarea><script>x</script>{{ 7 * 7 }}'
    operator, approver = visitor("operator", markup), visitor("approver")
    form = FORM | {"reason": markup, "factor_D": markup}
    pages = [
        operator.send_form("/cases/new", **form),
        operator.send_form("/cases/new", **form | {"price": f"`fxfix {markup}`"}),
        operator.send_form("/cases/new", **form | {"action": "open"}),
        approver.send_form("/cases/1", action="approve", note=markup),
        approver.send_form("/zone", zone=markup),
        *(approver.get(path) for path in ("/cases", "/audit")),
        *(approver.get(path, params={name: markup}) for path, name in [("/", "q"), ("/audit", "known_at")]),
    ]
    for page in pages:
        assert "<script" not in page.text
        assert "&lt;script&gt;x&lt;/script&gt;{{ 7 * 7 }}" in page.text
