import re
from pathlib import Path

import anyio
import httpx
import pytest
from fastapi.routing import iter_route_contexts
from starlette.exceptions import HTTPException

from fxfix import Ledger
from fxfix.adapters.service import limits
from fxfix.adapters.service.access import Gate
from fxfix.tokens import ROLES
from support.service import bearer
from support.site import site_of

READERS = {"reader", "operator", "approver", "auditor"}
OVERSEERS = READERS - {"reader"}
HANDLERS = {"operator", "approver"}
ALLOWED = {
    "POST /api/v1/ticks": {"feeder"},
    "GET /api/v1/fixings": READERS,
    "GET /api/v1/explain": READERS,
    "GET /api/v1/events": READERS,
    "GET /api/v1/notices": READERS,
    "GET /api/v1/indices": READERS,
    "GET /api/v1/indices/{name}/levels": READERS,
    "GET /api/v1/checkpoints": READERS,
    "GET /api/v1/checkpoints/latest": READERS,
    "GET /api/v1/rules": READERS,
    "GET /api/v1/rules/parameters": READERS,
    "GET /api/v1/rules/transitions": READERS,
    "GET /api/v1/rules/currencies/{currency}": READERS,
    "GET /api/v1/rules/history": OVERSEERS,
    "GET /api/v1/status": OVERSEERS,
    "GET /api/v1/jobs": OVERSEERS,
    "POST /api/v1/jobs/replay": OVERSEERS,
    "POST /api/v1/jobs/verify": OVERSEERS,
    "POST /api/v1/jobs/whatif": OVERSEERS,
    "GET /api/v1/jobs/{job}": OVERSEERS,
    "POST /api/v1/jobs/{job}/cancel": OVERSEERS,
    "GET /api/v1/jobs/{job}/differences": OVERSEERS,
    "GET /api/v1/audit": OVERSEERS,
    "GET /api/v1/evidence": OVERSEERS,
    "GET /api/v1/evidence/pack": OVERSEERS,
    "GET /api/v1/checkpoints/consistency": READERS,
    "GET /api/v1/checkpoints/stamps": READERS,
    "POST /api/v1/checkpoints/stamps": {"operator"},
    "GET /api/v1/cases": OVERSEERS,
    "GET /api/v1/cases/{case}": OVERSEERS,
    "GET /api/v1/cases/{case}/rates": OVERSEERS,
    "GET /api/v1/cases/{case}/levels": OVERSEERS,
    "POST /api/v1/cases": {"operator"},
    "POST /api/v1/cases/{case}/approve": {"approver"},
    "POST /api/v1/cases/{case}/reject": {"approver"},
    "POST /api/v1/cases/{case}/review": {"approver"},
    "POST /api/v1/cases/{case}/refresh": {"operator"},
    "GET /api/v1/loads": OVERSEERS,
    "GET /api/v1/cases/{case}/rules": OVERSEERS,
    "GET /api/v1/restatements": OVERSEERS,
    "GET /api/v1/restatements/export": OVERSEERS,
    "GET /api/v1/work": OVERSEERS,
    "GET /api/v1/casework": OVERSEERS,
    "GET /api/v1/alerts": OVERSEERS,
    "GET /api/v1/alerts/{alert}": OVERSEERS,
    "GET /api/v1/complaints": OVERSEERS,
    "GET /api/v1/complaints/{complaint}": OVERSEERS,
    "GET /api/v1/rules/history/{adoption}/files": OVERSEERS,
    "GET /api/v1/rules/history/{adoption}/compare/{other}": OVERSEERS,
    "GET /api/v1/rules/proposals": OVERSEERS,
    "GET /api/v1/rules/proposals/{proposal}": OVERSEERS,
    "POST /api/v1/alerts/{alert}/assign": HANDLERS,
    "POST /api/v1/alerts/{alert}/close": HANDLERS,
    "POST /api/v1/alerts/{alert}/link": HANDLERS,
    "POST /api/v1/alerts/{alert}/reopen": HANDLERS,
    "POST /api/v1/complaints": HANDLERS,
    "POST /api/v1/complaints/{complaint}/link": HANDLERS,
    "POST /api/v1/rules/proposals": HANDLERS,
    "POST /api/v1/rules/proposals/{proposal}/comments": HANDLERS,
    "POST /api/v1/rules/proposals/{proposal}/reject": HANDLERS,
    "POST /api/v1/complaints/{complaint}/examine": {"approver"},
    "POST /api/v1/rules/history/{adoption}/review": {"approver"},
    "POST /api/v1/rules/proposals/{proposal}/approve": {"approver"},
}
OPEN = re.compile(r"/(public/.*|static.*|health|metrics|openapi\.json|sign-in.*|sign-out)")


@pytest.fixture(scope="module")
def shared(tmp_path_factory):
    with Ledger(tmp_path_factory.mktemp("guards") / "fxfix.db") as ledger, site_of(ledger) as site:
        yield site


def routes_of(app):
    """Documented or not."""
    return {
        f"{method} {route.path}"
        for route in iter_route_contexts(app.routes)
        for method in route.methods or ["GET"]
    }


def ask(site, route, headers):
    method, path = re.sub(r"\{.*?\}", "1", route).split()
    return site.client.request(method, path, headers=headers, params={"follow": 0}, follow_redirects=False)


def test_the_table_of_roles_names_every_route_of_the_api(shared):
    assert {route for route in routes_of(shared.client.app) if " /api" in route} == set(ALLOWED)


def test_no_route_but_the_open_ones_answers_without_a_token(shared):
    guarded = [route for route in routes_of(shared.client.app) if not OPEN.fullmatch(route.split()[1])]
    assert {route: ask(shared, route, {}).status_code for route in guarded} == dict.fromkeys(guarded, 401)


@pytest.mark.parametrize("route", ALLOWED)
def test_a_route_admits_its_roles_and_no_other(shared, route):
    shared.service.gate = Gate(shared.ledger.tokens)  # Or the failed sign-ins of all routes add up.
    statuses = {role: ask(shared, route, bearer(shared.tokens[role])).status_code for role in ROLES}
    assert {role for role, status in statuses.items() if status != 403} == ALLOWED[route]
    assert set(statuses.values()) <= {200, 202, 403, 404, 422}
    assert ask(shared, route, bearer("fxfix_unknown")).status_code == 401


def test_the_docs_list_every_route_with_its_roles():
    page = (Path(__file__).parents[3] / "docs/route-reference.md").read_text()
    rows = re.findall(r"^\| `(\w+ /api\S+)` \| (.*?) \|", page, re.MULTILINE)
    assert {route: set(roles.split(", ")) for route, roles in rows} == ALLOWED


def test_a_token_counts_only_in_the_header(shared):
    token = shared.tokens["reader"]
    refused = shared.client.get(
        "/api/v1/fixings", params={"token": token}, headers={"Authorization": f"Basic {token}"}
    )
    assert (refused.status_code, refused.headers["WWW-Authenticate"]) == (401, "Bearer")


def test_a_token_revoked_on_the_command_line_is_refused_at_once(site, cli):
    assert site.get("fixings", "reader").status_code == 200
    assert cli("token", "revoke", "the reader").status == 0
    assert site.get("fixings", "reader").status_code == 401
    assert site.get("fixings", "auditor").status_code == 200


def test_too_many_failures_shut_an_address_out_but_not_those_at_work(site):
    assert site.get("notices", "reader").status_code == 200
    guesses = [
        site.client.get("/api/v1/notices", headers=bearer(n)) for n in range(limits.FAILED_SIGN_INS + 1)
    ]
    assert [guess.status_code for guess in guesses] == [401] * limits.FAILED_SIGN_INS + [429]
    assert 0 < int(guesses[-1].headers["Retry-After"]) <= limits.SIGN_IN_SECONDS
    assert site.get("notices", "auditor").status_code == 429
    assert site.get("notices", "reader").status_code == 200


def test_failures_count_by_address_and_are_forgotten(ledger):
    now, token = [0.0], ledger.tokens.create("analyst", "reader")
    gate = Gate(ledger.tokens, lambda: now[0])

    def status(secret, address):
        with pytest.raises(HTTPException) as refusal:
            gate.admit(secret, address)
        return refusal.value.status_code

    assert [status("guess", "one") for _ in range(limits.FAILED_SIGN_INS + 1)][-1] == 429
    assert status("guess", "other") == 401
    now[0] += limits.SIGN_IN_SECONDS
    assert gate.admit(token, "one").name == "analyst"


@pytest.mark.parametrize(
    ("path", "role", "most"),
    [("ticks", "feeder", limits.BATCH_BYTES), ("cases", "operator", limits.BODY_BYTES)],
)
@pytest.mark.parametrize("declared", [True, False])
def test_a_body_past_its_limit_is_refused(shared, path, role, most, declared):
    body = b" " * (most + 1)
    refused = shared.request("POST", f"/api/v1/{path}", role, content=body if declared else iter([body]))
    assert (refused.status_code, f"{most:,} bytes" in refused.json()["message"]) == (413, True)


def test_a_body_that_stalls_is_given_up_on(shared, monkeypatch):
    async def stalling():
        yield b"time,pair,bid,ask\n"
        await anyio.sleep_forever()

    async def send():
        async with httpx.AsyncClient(transport=httpx.ASGITransport(shared.client.app)) as client:
            headers = bearer(shared.tokens["feeder"])
            return await client.post("http://testserver/api/v1/ticks", content=stalling(), headers=headers)

    monkeypatch.setattr(limits, "BODY_SECONDS", 0.01)
    assert (anyio.run(send).status_code, shared.service.batches_waiting) == (408, 0)
