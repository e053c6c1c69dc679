import re
from pathlib import Path

import fxfix

PAGE = (Path(__file__).parents[2] / "docs/composites.md").read_text()


def test_each_algorithm_gives_the_price_that_the_page_shows(tmp_path):
    quotes, rules = tmp_path / "quotes.csv", tmp_path / "rules.toml"
    quotes.write_text(re.search(r'"quotes.csv"\n(.*?)```', PAGE, re.DOTALL)[1])
    rows = re.findall(r"^\| (`.*?`) \|.*\| ([\d.]+/[\d.]+) \|$", PAGE, re.MULTILINE)
    shown = {name.strip("`"): price for names, price in rows for name in names.split(", ")}
    assert len(shown) == 7
    for algorithm, price in shown.items():
        rules.write_text(f'[[parameter]]\ncurrency = "EUR"\nspot_algorithm = "{algorithm}"\n')
        with fxfix.Ledger(tmp_path / f"{algorithm}.db") as ledger:
            ledger.run(quotes, rules=rules, through="2024-06-04T15:00")
            found = ledger.explain("EURUSD", "2024-06-04T15:00")
        assert f"{found.unrounded_bid:.5f}/{found.unrounded_ask:.5f}" == price
