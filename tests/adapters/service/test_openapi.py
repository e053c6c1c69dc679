"""Schemathesis makes requests from the OpenAPI document, in this process."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from support.service import bearer
from support.site import dollar_index_ticks
from support.ticks import Rows, steady

pytestmark = pytest.mark.slow

EXAMPLES = int(os.environ.get("FXFIX_TEST_EXAMPLES", "5"))
T = "2024-06-04T15:00:00Z"
REAL = {"pair": "EURUSD", "at": T, "case": 1, "name": "dollar", "currency": "EUR", "days": "2024-06-04.."}
"""Random values seldom name anything in the ledger, so half of the requests get these."""


def test_no_request_gives_a_server_error_or_an_answer_that_the_document_does_not_describe(site, clock):
    clock.move(hours=3)
    rows = [*steady(T, "EURUSD", "1.1", "1.2"), *dollar_index_ticks("2024-06-04")]
    site.ledger.run([Rows(rows)])
    site.ledger.indices.start("dollar", "2024-06-04", 1000)
    site.ledger.cases.propose("EURUSD", T, price="1.3/1.4", by="analyst", reason="a misprint")
    schema = schemathesis.openapi.from_dict(site.client.get("/openapi.json").json())
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) >= 30
    for operation in operations:
        fuzz(site, operation)


def fuzz(site, operation):
    posting = {"/api/v1/ticks": "feeder", "/api/v1/cases": "operator"}.get(operation.path, "approver")
    token = site.tokens[posting if operation.method.lower() == "post" else "auditor"]

    @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
    @given(st.one_of(map(operation.as_strategy, GenerationMode)), st.booleans())
    def ask(case, finds_something):
        for part in (case.query, case.path_parameters, case.body) if finds_something else ():
            if isinstance(part, dict):
                part.update({name: REAL[name] for name in part.keys() & REAL.keys()})
        if operation.path == "/api/v1/events":
            case.query = {**(case.query or {}), "follow": "false"}
        request = case.as_transport_kwargs(base_url="http://testserver", headers=bearer(token))
        request.pop("cookies", None)
        if isinstance(request.get("data"), str | bytes):
            request["content"] = request.pop("data")
        checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
        case.validate_response(site.client.request(**request), checks=checks)

    ask()
