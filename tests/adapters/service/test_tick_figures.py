from fxfix.adapters.service import limits
from support.ticks import write_csv


def test_rates_are_listed_with_their_ticks_in_short_pages(site, tmp_path, monkeypatch):
    rows = [
        ("2024-06-04T14:58", "EURUSD", "1.0801", "1.0802"),
        ("2024-06-04T14:59", "EURUSD", "1.0803", "1.0804"),
        ("2024-06-04T15:59", "EURUSD", "1.0805", "1.0806"),
    ]
    site.ledger.run(write_csv(tmp_path / "ticks.csv", rows), through="2024-06-04T16:00")
    monkeypatch.setattr(limits, "ROWS_WITH_TICKS", 2)
    pages = site.pages("fixings", pair="EURUSD", ticks=True)
    assert [[(row["status"], row["ticks"], row["low"], row["high"]) for row in page] for page in pages] == [
        [("fixed", 2, "1.0801", "1.0804"), ("carried", None, None, None)],
        [("fixed", 1, "1.0805", "1.0806")],
    ]
    assert "ticks" not in site.items("fixings", pair="EURUSD")[0]
