from decimal import Decimal

import pytest

from fxfix import InputError
from support.clock import Clock
from support.indices import DUO, basket, close, load, weekdays, write
from support.ticks import Rows, at, steady

FRIDAY = "2024-06-07T20:00"


@pytest.fixture
def clock():
    return Clock("2024-06-10T22:00")


@pytest.fixture
def indices(ledger, tmp_path, monkeypatch):
    """Flat at 1000 from Thursday to Monday."""
    monkeypatch.chdir(tmp_path)
    days = (close(day, EURUSD="1.2500", USDJPY="100.00") for day in weekdays("2024-06-06", 3))
    load(ledger, *days, rules=write("duo.toml", DUO))
    ledger.indices.start("duo", "2024-06-06")
    return ledger.indices


def propose(ledger, pair, when, **correction):
    return ledger.cases.propose(pair, when, by="analyst", reason="a bad quote", **correction).id


def approve(ledger, case):
    ledger.cases.approve(case, by="reviewer", override="found late")


def prices(indices, **query):
    return [(level.level, level.revision) for level in indices.levels("duo", **query)]


def test_a_restated_fixing_restates_its_level_and_the_chain_after_it_once_approved(ledger, indices, clock):
    clock.move(days=2)
    case = propose(ledger, "USDJPY", FRIDAY, price="125/125")
    assert prices(indices) == [(1000, 1)] * 3
    assert ledger.cases.get(case).index_levels == 2
    before = ledger.audit.trail()[-1].recorded_at
    approve(ledger, case)
    assert prices(indices) == [(1000, 1), (1080, 2), (972, 2)]
    assert prices(indices, known_at=before) == [(1000, 1)] * 3
    assert (
        f"by case {case}, which reviewer approved; it was 1000.0000"
        in indices.explain("duo", FRIDAY).steps[1]
    )
    assert [entry.fix_time for entry in ledger.audit.trail(kinds=["index-restatement"])] == [
        at(FRIDAY),
        at("2024-06-10T20:00"),
    ]
    load(ledger, close("2024-06-11", EURUSD="1.2500", USDJPY="125.00"))
    assert prices(indices)[-1] == (Decimal("1049.76"), 1)
    assert (ledger.replay().index_levels, ledger.replay().ok) == (6, True)


def test_the_chain_is_restated_months_on_and_keeps_its_interest_rates(ledger, indices, clock):
    clock.move(days=365)
    days = weekdays("2024-06-06", 40)
    for kind, rows in (("funds", ["USD,3.6"]), ("deposit", ["EUR,0", "JPY,0"])):
        text = "date,currency,rate\n" + "".join(f"{day},{row}\n" for day in days for row in rows)
        indices.import_rates(write("rates.csv", text), kind)
    load(ledger, *(close(day, EURUSD="1.2500", USDJPY="100.00") for day in days[3:]))
    indices.import_rates(write("rates.csv", "date,currency,rate\n2024-06-06,USD,50\n"), "funds")
    approve(ledger, propose(ledger, "USDJPY", FRIDAY, price="125/125"))
    assert prices(indices)[-1] == (972, 2)
    assert indices.levels("duo")[1].total_return == Decimal("1080.1")
    assert ledger.replay().ok


def test_a_fixing_that_no_level_rests_on_restates_none(ledger, indices):
    load(ledger, close("2024-06-07", 15, USDJPY="100.00"))
    approve(ledger, propose(ledger, "USDJPY", "2024-06-07T15:00", price="125/125"))
    assert prices(indices) == [(1000, 1)] * 3


def test_an_indicative_level_is_never_restated(ledger, indices, clock):
    ledger.ingest([Rows([("2024-06-10T22:00", "EURUSD", "1.2", "1.2")])])
    clock.now = at("2024-06-10T23:00")
    approve(ledger, propose(ledger, "USDJPY", FRIDAY, price="125/125"))
    assert indices.intraday("duo")[0].level == 1024


def test_admitting_a_late_quote_moves_the_wons_best_price_though_not_its_fixing(ledger, tmp_path):
    def quotes(day, name, bid, ask):
        return steady(f"{day}T20:00", "USDKRW", bid, ask, "SPOT", name)

    days = (quotes(day, "a", "1000", "1500") for day in ("2024-06-04", "2024-06-05"))
    load(ledger, *days, rules=write(tmp_path / "duo.toml", basket("KRW = 100")))
    ledger.indices.start("duo", "2024-06-04")
    load(ledger, quotes("2024-06-05", "b", "1000", "1000"))
    assert prices(ledger.indices) == [(1000, 1), (1000, 1)]
    approve(ledger, propose(ledger, "USDKRW", "2024-06-05T20:00", admit_late=True))
    assert prices(ledger.indices) == [(1000, 1), (750, 2)]
    assert ledger.replay().ok


def test_a_wrongly_imported_interest_rate_is_corrected_by_a_case(ledger, indices):
    def import_rates(kind, *rows):
        indices.import_rates(write("rates.csv", "date,currency,rate\n" + "\n".join(rows)), kind)

    def total_returns(**query):
        return [level.total_return for level in indices.levels("duo", **query)]

    import_rates("deposit", *(f"2024-06-0{day},{code},0" for day in (6, 7) for code in ("EUR", "JPY")))
    import_rates("funds", "2024-06-06,USD,36", "2024-06-07,USD,3.6")
    wrong = [1000, 1001, Decimal("1001.3003")]
    assert total_returns() == wrong
    with pytest.raises(InputError, match="no index level would change"):
        propose(ledger, None, None, redo_interest=True)

    import_rates("funds", "2024-06-06,USD,3.6")
    case, before = propose(ledger, None, None, redo_interest=True), ledger.audit.trail()[-1].recorded_at
    assert total_returns() == wrong
    approve(ledger, case)
    assert total_returns() == [1000, Decimal("1000.1"), Decimal("1000.4")]
    assert total_returns(known_at=before) == wrong
    assert [level.level for level in indices.levels("duo")] == [1000] * 3
    assert "the levels of the duo index" in ledger.cases.notices()[-1].text
    assert ledger.replay().ok
