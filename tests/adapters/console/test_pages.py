import re
from datetime import UTC

import pytest

from fxfix import Ledger
from fxfix.adapters.console.mounting import with_console
from fxfix.adapters.demo.market import GeneratedMarket
from fxfix.adapters.presentation.window_chart import window_chart
from fxfix.adapters.service.app import create_app
from fxfix.adapters.store.log import StoredLog
from fxfix.domain.mismatch import Mismatch
from fxfix.replaying import Replay
from support.console import BAD_STAMP, FIX, FIXING, Visitor, link, load_bad_print, words_of
from support.indices import DUO, close
from support.ticks import Rows, at, steady

pytestmark = pytest.mark.slow

SECTIONS = ["/", "/pairs/EURUSD", "/cases", "/audit", "/rules", "/indices"]
CASEWORK = ["/work", "/alerts", "/complaints", "/loads", "/rules/proposals", "/rules/history", "/checkpoints"]


def restate(ledger):
    ledger.cases.propose("EURUSD", FIX, exclude=BAD_STAMP, by="analyst", reason="a slip")
    ledger.cases.approve(1, by="reviewer")


def pairs_on(page):
    return re.findall(r'<th scope="row"><a href="/fixings/(\w+)', page.text)


def window_of(ledger, time=FIX):
    return ledger.window_ticks("EURUSD", at(time))


def test_every_page_answers_on_both_stores(location):
    with Ledger(location) as ledger:
        load_bad_print(ledger)
        restate(ledger)
        client = Visitor(with_console(create_app(ledger, closing=False)))
        client.sign_in(ledger.tokens.create("auditor", "auditor"))
        forwards = [f"{FIXING}?tenor=1M", "/?tenor=1M", "/pairs/EURUSD?tenor=1M&span=year"]
        for path in [*SECTIONS, *CASEWORK, *forwards, FIXING, "/cases/1", "/audit?person=analyst&kind=all"]:
            assert client.get(path).status_code == 200, path


def test_a_new_ledger_says_what_to_do_next(visitor):
    auditor = visitor("auditor")
    pages = " ".join(words_of(auditor.get(path).raise_for_status()) for path in SECTIONS + CASEWORK)
    for words in ("fxfix feed", "has no EURUSD fixing", "No restatement has been", "fxfix index start"):
        assert words in pages


def test_the_board_searches_filters_and_derives_a_pair_on_request(published, visitor):
    restate(published)
    reader = visitor("reader")
    assert pairs_on(reader.get("/"))[:3] == ["EURUSD", "USDJPY", "EURJPY"]
    assert pairs_on(reader.get("/?q=yen&status=fixed")) == ["USDJPY"]
    assert pairs_on(reader.get("/?q=jpy&status=restated")) == ["EURJPY"]
    assert pairs_on(reader.get("/?q=usdeur")) == ["USDEUR"]
    assert "No SPOT rate at this fix time matches" in reader.get("/?q=nothing").text


def test_the_board_steps_over_a_gap_and_names_a_currency_left_behind(published, visitor, clock):
    clock.move(days=30)
    published.run([Rows(steady("2024-07-02T15:00", "USDJPY", "156.55", "156.57"))])
    reader = visitor("reader")
    latest = reader.get("/")
    assert "156.56 +99.99 fixed" in words_of(latest)
    assert "Not closed at this fix time: EUR" in words_of(latest)
    assert "Fixings at 2024-06-04 15:00 UTC" in words_of(reader.get(link(latest, "← Earlier")))


def test_known_at_shows_the_past_and_links_keep_to_it(published, visitor):
    restate(published)
    auditor = visitor("auditor")
    auditor.send_form("/zone", zone="Asia/Tokyo")
    then = {"known_at": "2024-06-05 03:05"}
    board = auditor.get("/", params=then)
    assert "Fixings at 2024-06-05 00:00 JST" in words_of(board)
    assert "Mid 1.0921" in words_of(auditor.get(link(board, "EURUSD")))
    assert "Mid 1.0871" in words_of(auditor.get(FIXING))
    assert "1.0921" in auditor.get("/pairs/EURUSD", params=then).text
    assert "Case 1" not in auditor.get("/audit", params=then).text
    assert "Case 1 approved" in auditor.get("/audit").text
    assert "No rate stood at that moment" in auditor.get(f"{FIXING}?known_at=2024-06-01").text


def test_a_cross_links_to_its_legs_and_a_pair_shows_its_curve(published, visitor):
    reader = visitor("reader")
    assert link(reader.get(f"/fixings/EURJPY/{FIX}Z"), "EURUSD SPOT") == FIXING
    history = reader.get("/pairs/EURUSD")
    assert "1M 2024-07-08 15.10 15.30 1.093620 fixed" in words_of(history)
    assert history.text.count('class="figure"') == 2


def test_a_fixing_links_to_the_rules_of_its_trade_date(ledger, visitor):
    ledger.run([Rows(steady("2024-06-02T22:00", "EURUSD", "1.0870", "1.0872"))])
    reader = visitor("reader")
    rules = reader.get(link(reader.get("/fixings/EURUSD/2024-06-02T22:00Z"), "Rules that day"))
    assert "Rules in force for EUR on 2024-06-03" in rules.text
    assert "ticks are averaged. 2024-03" in words_of(rules)
    assert "ticks are averaged. 2017-11" in words_of(reader.get("/rules?currency=eur&on=2020-01-02"))


def test_a_window_tells_sound_ticks_from_excluded_and_late_ones(published):
    restate(published)
    published.ingest([Rows([(at(FIX, -50), "EURUSD", "1.0880", None)])])
    found = window_of(published)
    assert found.weights == {-200: 1, -100: 1, -1: 1}
    listed = [(str(tick.bid), tick.standing) for tick in found.outermost()]
    assert listed == [("1.1070", "disregarded"), ("1.0880", "late"), *[("1.0870", "sound")] * 3]
    assert "off the scale" in window_chart(found, {}, UTC).body


def test_the_weights_of_a_triangle_peak_at_a_tenth(ledger):
    time = "2020-06-04T15:00"
    ledger.run([Rows([(at(time, -300), "EURUSD", "1.12", "1.13"), *steady(time, "EURUSD", "1.12", "1.13")])])
    assert ">10.00%<" in window_chart(window_of(ledger, time), {}, UTC).body


def test_a_busy_window_is_thinned_and_keeps_its_bad_print(ledger):
    fix = int(at(FIX).timestamp())
    market = GeneratedMarket(start=fix - 300, end=fix + 10, currencies=("EUR",), spot_every_ms=5)
    ledger.run([market, Rows([(at(BAD_STAMP), "EURUSD", "1.18700", "1.18720")])])
    found = window_of(ledger)
    chart = window_chart(found, {}, UTC)
    assert found.count() == 60_001
    assert len(chart.body) < 30_000
    assert min(map(float, re.findall(r" ([\d.]+)h0", chart.body))) < 100
    assert str(found.outermost()[0].bid) == "1.18700"


def test_a_window_with_no_usable_tick_still_has_a_page(ledger, visitor):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0872", None))])
    ledger.close_windows(FIX)
    page = visitor("auditor").get(FIXING)
    assert "No rate stands for this fix time" in page.text
    assert "No tick was averaged" in page.text


def test_a_fixing_keeps_its_page_when_its_archive_is_not_at_hand(published, visitor, clock, tmp_path):
    clock.move(days=6 * 366)
    published.archives.create(tmp_path / "old.archive", by="keeper")
    auditor = visitor("auditor")
    assert "Ticks and weights" in auditor.get(FIXING).text
    (tmp_path / "old.archive").unlink()
    words = words_of(auditor.get(FIXING).raise_for_status())
    assert "in an archive not at hand" in words
    assert "Mid 1.0921" in words


def test_a_replay_that_differs_says_so(published, visitor, monkeypatch):
    differing = Replay(1, 1, 1, 0, (Mismatch(0, "EURUSD", "SPOT", "1.0920/1.0922", "1.0921/1.0922"),))
    monkeypatch.setattr(Ledger, "replay", lambda *_, **__: differing)
    words = words_of(visitor("auditor").send_form(FIXING))
    assert "does not match the record: 1 difference" in words
    assert "1.0920/1.0922 1.0921/1.0922" in words


def test_the_trail_is_paged_without_loss_and_across_quiet_months(ledger, visitor, clock, monkeypatch):
    monkeypatch.setattr("fxfix.adapters.console.pages.audit.PAGE_ROWS", 2)
    for number, days in enumerate([0, 0, 0, 31, 0, 90, 0, 0, 40]):
        clock.move(days=days)
        ledger.tokens.create(f"desk {number}", "reader")
    auditor, path, seen = visitor("auditor"), "/audit?kind=token", []
    while path:
        page = auditor.get(path)
        seen += re.findall(r"for desk (\d)", page.text)
        path = link(page, "Older entries")
    assert seen == list("876543210")


def test_ticks_are_in_the_trail_only_when_asked_for(published, visitor):
    auditor = visitor("auditor")
    shown = ['class="badge ticks"' in auditor.get(f"/audit?kind={k}").text for k in ("", "ticks", "all")]
    assert shown == [False, True, True]


def test_an_index_has_charts_levels_and_members(ledger, visitor, tmp_path, clock):
    clock.move(days=1)
    (overlay := tmp_path / "duo.toml").write_text(DUO)
    ledger.run([Rows(close("2024-06-03", EURUSD="1.0000", USDJPY="100.00"))], rules=[overlay])
    ledger.indices.start("duo", "2024-06-03", 100)
    ledger.run([Rows(close("2024-06-04", EURUSD="1.0000", USDJPY="110.00"))])
    reader = visitor("reader")
    page = reader.get("/indices")
    assert page.text.count('class="figure"') == 2
    assert f"2024-06-04 {ledger.indices.levels('duo')[-1].level}" in words_of(page)
    assert "Members on 2024-06-03" in reader.get(link(page, "2024-06-03")).text
    assert "no level in this period" in reader.get("/indices?to=2020-01-01").text


def test_no_page_reads_more_of_an_older_ledger(published, visitor, monkeypatch):
    auditor, reads = visitor("auditor"), []

    def counting(read):
        return lambda *given, **named: reads.append(given) or read(*given, **named)

    for name in ("read", "read_fix_time"):
        monkeypatch.setattr(StoredLog, name, counting(getattr(StoredLog, name)))

    def cost():
        reads.clear()
        for path in ("/", "/?known_at=2024-06-04 17:00", "/?tenor=5Y", "/pairs/EURUSD?tenor=5Y&span=year"):
            auditor.get(path).raise_for_status()
        return len(reads)

    def age(month):
        first = int(at(f"2022-{month}-01T10:00").timestamp())
        published.run([GeneratedMarket(start=first, end=first + 36_000, currencies=("EUR",))])

    age("03")
    cost()
    young = cost()
    age("02")
    cost()
    assert cost() == young > 0


@pytest.mark.parametrize(
    ("path", "fields"),
    [
        ("/", "q tenor at known_at page status"),
        ("/pairs/EURUSD", "tenor span to known_at page"),
        (FIXING, "tenor known_at"),
        ("/cases", "pair status before from dated_by person"),
        ("/work", "kind before"),
        ("/alerts", "pair kind assigned_to to before"),
        ("/complaints", "pair from before"),
        ("/loads", "feed from before"),
        ("/evidence/pack", "case daily"),
        ("/checkpoints/consistency", "old"),
        ("/audit", "currency kind person from to known_at before"),
        ("/rules", "currency on"),
        ("/indices", "index span to day"),
    ],
)
def test_odd_input_gets_a_page_and_never_a_server_error(published, visitor, path, fields):
    auditor = visitor("auditor")
    for name in fields.split():
        for text in ("x\0", "-1", "9" * 15, "USD", "1970-01-01 +14", "2199-12-31"):
            answer = auditor.get(path, params={name: text})
            assert answer.status_code in (200, 404, 422), (name, text)
            assert answer.headers["content-type"].startswith("text/html")


def test_a_mistake_is_explained_beside_what_was_typed(published, visitor):
    auditor = visitor("auditor")
    answer = auditor.get("/audit?person=analyst&known_at=yesterday")
    assert answer.status_code == 422
    assert '"yesterday" is not a time' in words_of(answer)
    assert 'value="analyst"' in answer.text
    assert "The nearest are" in auditor.get("/fixings/EURUSD/2024-06-04T15:10Z").text
    for path in ("/cases/7", "/cases/x", "/nowhere", "/static/x.css", f"/fixings/GBPUSD/{FIX}Z"):
        missing = auditor.get(path, headers={"Accept": "text/html"})
        assert (missing.status_code, 'role="alert"' in missing.text) == (404, True), path
