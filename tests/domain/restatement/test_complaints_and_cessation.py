import pytest

from fxfix import InputError, NotFoundError, RefusedError
from support.cases import FEW_PEGS, T, assert_sound, overlay, record, restate
from support.ticks import steady


@pytest.fixture
def ledger(ledger, tmp_path):
    record(ledger, steady(T, "EURUSD", "1.0870", "1.0872"), rules=overlay(tmp_path, FEW_PEGS))
    return ledger


def complain(ledger, **about):
    return ledger.complaints.record("too high", complainant="a fund", by="desk", **about)


@pytest.mark.parametrize(
    "about", [{"cases": [1]}, {"pair": "EURJPY", "at": T}, {"pair": "USDXOF", "at": T}], ids=str
)
def test_a_complaint_is_examined_once_by_someone_uninvolved(ledger, about):
    restate(ledger, "EURUSD", T, price="1.1/1.1")
    number = complain(ledger, **about).id
    for name in ("A Fund", "ANALYST", "reviewer"):
        with pytest.raises(RefusedError, match="uninvolved"):
            ledger.complaints.examine(number, upheld=False, finding="no fault", by=name)
    assert len(ledger.complaints.list(only_open=True)) == 1
    assert (
        ledger.complaints.examine(number, upheld=True, finding="so it was", by="auditor").status == "upheld"
    )
    assert ledger.complaints.list(only_open=True) == []
    with pytest.raises(RefusedError, match="has been examined"):
        ledger.complaints.examine(number, upheld=False, finding="no fault", by="auditor")


def test_a_link_shows_on_both_sides_and_cannot_involve_the_examiner_afterwards(ledger):
    restate(ledger, "EURUSD", T, price="1.1/1.1")
    first, second = complain(ledger), complain(ledger)
    for _ in range(2):
        assert ledger.complaints.link(first.id, 1, by="desk").cases == (1,)
    ledger.complaints.examine(second.id, upheld=False, finding="no fault", by="analyst")
    with pytest.raises(RefusedError, match="took part"):
        ledger.complaints.link(second.id, 1, by="desk")
    with pytest.raises(NotFoundError, match="no case 9"):
        complain(ledger, cases=[9])
    ledger.rebuild()
    assert (ledger.cases.get(1).complaints, len(ledger.complaints.list())) == ((first.id,), 2)


def test_a_ceased_currency_and_its_pegs_stop_on_the_day_and_keep_their_history(ledger, clock):
    notice = ledger.cases.cease("eur", "2024-07-10", by="governor", reason="private", notice="Use GBP.")
    assert (notice.kind, notice.currencies) == ("cessation", ("EUR", "XOF"))
    assert notice.text.endswith("Use GBP.")
    assert "private" not in notice.text
    clock.move(days=36)
    for time in ("2024-07-09T21:00", "2024-07-09T21:30"):
        record(ledger, [*steady(time, "EURUSD", "1.1", "1.1"), *steady(time, "USDJPY", "150", "150")])
    assert {one.pair for one in ledger.fixings(at="2024-07-09T21:00")} >= {"EURUSD", "EURJPY", "USDXOF"}
    assert {one.pair for one in ledger.fixings(at="2024-07-09T21:30")} == {"USDJPY", "USDBSD"}
    restate(ledger, "EURUSD", "2024-07-09T21:00", price="1.2/1.2")
    assert_sound(ledger)
    with pytest.raises(InputError, match="not listed"):
        ledger.cases.cease("EUR", "2024-08-01", by="governor", reason="again")


def test_a_cessation_needs_notice_and_takes_nothing_back(ledger):
    with pytest.raises(RefusedError, match="takes nothing back"):
        ledger.cases.cease("EUR", "2024-06-04", by="governor", reason="a test", override="urgent")
    with pytest.raises(RefusedError, match="30 days' notice"):
        ledger.cases.cease("EUR", "2024-07-03", by="governor", reason="a test")
    assert ledger.cases.notices() == []
    ledger.cases.cease("EUR", "2024-06-05", by="governor", reason="a test", override="urgent")
    assert len(ledger.cases.notices()) == 1
