"""`serve --read-only` writes nothing at all."""

from starlette.testclient import TestClient

from fxfix import Ledger
from fxfix.adapters.service.app import create_app
from support.clock import Clock
from support.service import bearer
from support.site import csv_of
from support.ticks import Rows, steady

T = "2024-06-04T15:00"


def files_in(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_it_serves_rates_refuses_ticks_and_leaves_every_byte_as_it_was(tmp_path):
    clock, path = Clock("2024-06-04T15:31"), tmp_path / "fxfix.db"
    with Ledger(path, clock=clock) as ledger:
        ledger.run([Rows(steady(T, "EURUSD", "1.0871", "1.0873"))])
        # A service that could write would close this window.
        ledger.ingest([Rows(steady("2024-06-04T15:30", "EURUSD", "1.0881", "1.0883"))])
        feeder, reader = (bearer(ledger.tokens.create(role, role)) for role in ("feeder", "reader"))
    before = files_in(tmp_path)
    with TestClient(create_app(Ledger(path, clock=clock, read_only=True))) as client:
        assert len(client.get("/api/v1/fixings?pair=EURUSD", headers=reader).json()["items"]) == 1
        body = csv_of(steady("2024-06-04T15:30", "GBPUSD", "1.27", "1.28"))
        refusal = client.post("/api/v1/ticks", content=body, headers=feeder)
        assert (refusal.status_code, "only for reading" in refusal.text) == (409, True)
        assert "not started by `fxfix serve --read-only`" in refusal.text
        assert client.get("/health").status_code == 200
    assert files_in(tmp_path) == before


def test_it_creates_no_ledger(cli, tmp_path):
    result = cli("serve", "--read-only", "--port", 0)
    assert (result.status, "there is no ledger here" in result.err, files_in(tmp_path)) == (2, True, {})
