"""Trades in the ledger: each is recorded once, and none is taken for a quote."""

from support.fix import log_of
from support.site import site_of

TRADES = "time,pair,price,size\n" + "2024-06-04T14:58:00Z,EURUSD,1.0880,5\n" * 2
QUOTES = "time,pair,bid,ask\n" + "".join(
    f"2024-06-04T{t}Z,EURUSD,1.0871,1.0873\n" for t in ("14:58:00", "15:00:10")
)


def written(folder, name, text):
    (folder / name).write_text(text)
    return folder / name


def test_equal_trades_in_a_file_are_two_and_the_file_again_adds_none(ledger, tmp_path):
    other_size = TRADES.replace(",5\n", ",6\n", 1)
    reports = [ledger.ingest([written(tmp_path, "t.csv", text)]) for text in (TRADES, TRADES, other_size)]
    assert [(one.ticks, one.repeated) for one in reports] == [(2, 0), (2, 2), (2, 1)]


def test_trades_do_not_move_a_fixing_of_quotes(ledger, tmp_path):
    (fixing,) = ledger.run([written(tmp_path, "t.csv", TRADES), written(tmp_path, "q.csv", QUOTES)]).fixings
    assert (str(fixing.bid), str(fixing.ask)) == ("1.0871", "1.0873")


def test_a_quote_recorded_without_its_size_is_repeated_when_it_comes_with_one(ledger, tmp_path):
    ledger.ingest([written(tmp_path, "q.csv", QUOTES)])
    sized = QUOTES.replace("ask", "ask,size").replace("1.0873", "1.0873,5")
    assert ledger.ingest([written(tmp_path, "q.csv", sized)]).repeated == 2


def test_a_fix_log_gives_quotes_and_trades_of_one_pair(ledger, tmp_path):
    log = written(tmp_path, "fix.log", log_of("W|55=EUR/USD|268=2|269=0|270=1.1|269=2|270=1.1|271=5"))
    assert [(one.ticks, one.repeated) for one in (ledger.ingest([log]), ledger.ingest([log]))] == [
        (2, 0),
        (2, 2),
    ]


def test_the_service_takes_a_batch_of_trades(ledger):
    with site_of(ledger) as site:
        assert [site.send(TRADES).json()["repeated"] for _ in range(2)] == [0, 2]
        refused = site.send(TRADES.replace(",5\n", ",0\n"))
    assert "is not above zero" in refused.text
