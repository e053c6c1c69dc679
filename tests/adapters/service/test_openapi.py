"""Schemathesis makes requests from the OpenAPI document, in this process."""

import os

import pytest
import schemathesis
from hypothesis import HealthCheck, given, settings
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import response_schema_conformance, status_code_conformance

from support.service import bearer
from support.site import dollar_index_ticks
from support.ticks import Rows, steady

EXAMPLES = int(os.environ.get("FXFIX_TEST_EXAMPLES", "6"))
T = "2024-06-04T15:00:00Z"


@pytest.mark.parametrize("mode", list(GenerationMode))
def test_no_request_gives_a_server_error_or_an_answer_that_the_document_does_not_describe(site, mode):
    rows = [*steady(T, "EURUSD", "1.1", "1.2"), *dollar_index_ticks("2024-06-04")]
    site.ledger.run([Rows(rows)])
    site.ledger.indices.start("dollar", "2024-06-04", 1000)
    site.ledger.cases.propose("EURUSD", T, price="1.3/1.4", by="analyst", reason="a misprint")
    schema = schemathesis.openapi.from_dict(site.client.get("/openapi.json").json())
    operations = [found.ok() for found in schema.get_all_operations()]
    assert len(operations) >= 30
    for operation in operations:
        fuzz(site, operation, mode)


def fuzz(site, operation, mode):
    posting = {"/api/v1/ticks": "feeder", "/api/v1/cases": "operator"}.get(operation.path, "approver")
    token = site.tokens[posting if operation.method.lower() == "post" else "auditor"]

    @settings(max_examples=EXAMPLES, suppress_health_check=list(HealthCheck))
    @given(operation.as_strategy(mode))
    def ask(case):
        if operation.path == "/api/v1/events":
            case.query = {**(case.query or {}), "follow": "false"}
        request = case.as_transport_kwargs(base_url="http://testserver", headers=bearer(token))
        request.pop("cookies", None)
        if isinstance(request.get("data"), str | bytes):
            request["content"] = request.pop("data")
        checks = [not_a_server_error, status_code_conformance, response_schema_conformance]
        case.validate_response(site.client.request(**request), checks=checks)

    ask()
