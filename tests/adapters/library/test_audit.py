import csv
import io
import json
import re
from html.parser import HTMLParser
from itertools import product

import openpyxl
import pytest

from fxfix import InputError, Ledger
from fxfix.audit import KINDS, ON_REQUEST, AuditQuery
from fxfix.projections.audit.confidentiality import WITHHELD
from support.clock import Clock
from support.oversight import FIX, eventful, half_hours, market
from support.ticks import Rows, at, steady


@pytest.fixture(scope="module")
def book(tmp_path_factory):
    folder, clock = tmp_path_factory.mktemp("audit"), Clock()
    with Ledger(folder / "fxfix.db", clock=clock) as ledger:
        eventful(ledger, clock, folder)
        yield ledger


def kinds_of(entries):
    return [entry.kind for entry in entries]


def test_a_restatement_shows_who_when_why_before_and_after(book):
    trail = book.audit.trail("EURUSD", start=FIX, end=FIX, kinds="case,restatement")
    proposed, *rest = trail
    assert (proposed.person, proposed.recorded_at) == ("analyst", at("2024-06-04T19:00"))
    assert "a bad print" in proposed.text
    restated, *crosses = (entry for entry in rest if entry.kind == "restatement")
    assert [entry.currency for entry in crosses] == ["GBP", "HRK"]
    assert (restated.person, restated.recorded_at) == ("reviewer", at("2024-06-04T20:00"))
    assert "EURUSD SPOT 1.0925/1.0926 -> EURUSD SPOT 1.0850/1.0851" in restated.text


def test_a_case_that_sets_a_rate_is_among_the_cases_and_a_suspension_is_not(ledger, clock, tmp_path):
    eventful(ledger, clock, tmp_path)
    ledger.contributors.suspend("BANK_A", by="operator", reason="stale quotes")
    (proposed,) = ledger.audit.trail("GBP", kinds="case")
    assert (proposed.kind, proposed.person) == ("judgement", "analyst")
    assert [e.person for e in ledger.audit.trail("GBP", kinds="case,judgement")] == ["analyst", "operator"]
    assert ledger.audit.trail(kinds="case", newest_first=True, limit=1) == [proposed]


def test_routine_entries_come_only_when_asked_for(book):
    usual, everything = book.audit.trail(), book.audit.trail(kinds="all")
    assert not set(ON_REQUEST) & set(kinds_of(usual))
    assert [entry for entry in everything if entry.kind not in ON_REQUEST] == usual
    assert set(kinds_of(everything)) <= set(KINDS)
    (carried,) = book.audit.trail(kinds="carry-forward")
    assert (carried.currency, carried.fix_time) == ("EUR", at("2024-06-04T16:00"))
    assert carried.text.endswith("inactive-market; first fixed at 2024-06-04T15:30:00Z")
    assert len(book.audit.trail("EUR", kinds=["publication"])) == 5


def test_each_filter_keeps_just_what_it_names(book):
    everything, fix, later = book.audit.trail(kinds="all"), at(FIX), at("2024-06-05T00:00")

    def same(keep, *arguments, **filters):
        expected = [entry for entry in everything if keep(entry)]
        assert 0 < len(expected) < len(everything)
        assert book.audit.trail(*arguments, kinds="all", **filters) == expected

    same(lambda e: e.currency == "GBP", "gbp")
    same(lambda e: e.currency in ("EUR", "GBP") or "-> EURHRK" in e.text, "EUR/GBP")
    same(lambda e: e.person == "reviewer", person=" Reviewer")
    same(lambda e: e.fix_time == fix, start=FIX, end=FIX)
    same(lambda e: (e.fix_time or e.recorded_at) > fix, start=at(FIX, 1))
    same(lambda e: e.recorded_at >= later, recorded_from="2024-06-05")
    same(lambda e: e.recorded_at <= at("2024-06-04T19:00"), known_at="2024-06-04T19:00")
    assert book.audit.trail(known_at="2024-06-04T17:59") == []


def test_pages_add_up_to_the_whole_trail_on_each_store(location):
    with Ledger(location) as ledger:
        ledger.run([market("2024-06-04T09:00", "2024-06-04T15:10", "EUR", "INR")])
        for filters, newest_first in product([{}, {"start": "2024-06-04T10:00"}], [False, True]):
            whole = ledger.audit.trail(kinds="all", **filters)
            assert len(whole) > 300
            assert [entry.position for entry in whole] == sorted({entry.position for entry in whole})
            paged, query = [], {"kinds": "all", "newest_first": newest_first, "limit": 270, **filters}
            while page := ledger.audit.trail(after=paged[-1].position if paged else None, **query):
                paged += page
            assert paged == (whole[::-1] if newest_first else whole)
        assert len(ledger.audit.trail("INR", kinds="carry-forward")) == sum(
            fixing.status == "carried" for fixing in ledger.fixings("INR")
        )
        assert "Carry-forward rates" in ledger.audit.report()


def test_a_person_is_found_in_any_case_or_unicode_form(location):
    with Ledger(location) as ledger:
        ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))], by="Überwachung")
        for spelling in ("Überwachung", "ÜBERWACHUNG ", "u\u0308berwachung\udcff\0"):
            assert kinds_of(ledger.audit.trail(person=spelling)) == ["rule-change", "ticks"]
        assert ledger.audit.trail(person="Uberwachung") == []


def test_a_half_read_answer_ends_quietly_after_its_ledger_is_closed(location):
    with Ledger(location) as ledger:
        ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))])
        entries = ledger.audit.iter_trail(AuditQuery())
        assert next(entries).kind == "rule-change"
    entries.close()
    with ledger:
        assert ledger.verify().ok


def test_a_case_for_two_currencies_is_in_the_trail_of_each(ledger):
    quotes = {"EURUSD": ("1.0850", "1.0851"), "GBPUSD": ("1.2770", "1.2771"), "USDCHF": ("0.8900", "0.8901")}
    ledger.run([Rows([row for pair, quote in quotes.items() for row in steady(FIX, pair, *quote)])])
    ledger.cases.propose(
        ["EUR", "GBP"], FIX, exclude=f"2024-06-04T14:50..{FIX}", by="analyst", reason="stale"
    )
    found = {code: len(ledger.audit.trail(code, kinds="case")) for code in ("EUR", "GBP", "CHF")}
    assert found == {"EUR": 1, "GBP": 1, "CHF": 0}


def test_contributors_can_be_withheld(ledger):
    names = ("NORTH_BANK", "south", "east")
    rows = [
        row
        for n, name in enumerate(names)
        for row in steady(FIX, "EURUSD", f"1.085{n}", "1.0855", "SPOT", name)
    ]
    ledger.run([Rows(rows, name="north-bank.csv")])
    ledger.cases.propose("EURUSD", FIX, exclude_contributors="south", by="analyst", reason="off market")
    ledger.cases.reject(1, by="reviewer", reason="the one in the tropics was right")
    ledger.complaints.record("North Bank was slow", complainant="client", by="operator")
    ledger.complaints.record("the yeast price", complainant="client", by="operator")
    ledger.contributors.suspend("west", by="reviewer", reason="not yet audited")
    full, public = (ledger.audit.trail(kinds="all", contributors=shown) for shown in (True, False))
    assert [entry.position for entry in public] == [entry.position for entry in full]
    assert kinds_of(e for e in public if e.text == WITHHELD) == [
        "ticks",
        "case",
        "case",
        "complaint",
        "judgement",
    ]
    assert not re.search(r"north|south|west|tropics", " ".join(entry.text for entry in public), re.IGNORECASE)


@pytest.mark.parametrize(
    ("filters", "message"),
    [
        ({"kinds": "restatment"}, "not a kind"),
        ({"currency": "EUX"}, "not a currency"),
        ({"start": "2024-06-05", "end": "2024-06-04"}, "before it starts"),
        ({"limit": -1}, "out of range"),
        ({"after": 2**70}, "out of range"),
    ],
)
def test_a_mistaken_filter_is_refused_and_not_answered_with_nothing(book, filters, message):
    with pytest.raises(InputError, match=message):
        book.audit.trail(**filters)


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.attributes, self.sections, self._section = set(), [], {"": ""}, ""
        self.feed(html)

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.attributes += attributes
        if tag == "section":
            self._section = dict(attributes)["id"]
            self.sections[self._section] = ""

    def handle_data(self, data):
        self.sections[self._section] += " ".join(data.split()) + " " if data.strip() else ""


def test_the_report_tells_the_period_in_one_file(book):
    page = Page(book.audit.report(start="2024-06-01", end="2024-06-30"))
    head = page.sections[""]
    assert "2024-06-01 to 2024-06-30" in head
    assert (
        "1 Restatements 1 Judgements 8.3% Carried forward 0 Late publications 1 Rule changes 2 Alerts" in head
    )
    assert "Not yet decided: case 2 Awaiting the committee's review: case 1" in head
    assert "EURUSD SPOT 1.0925 / 1.0926 1.0850 / 1.0851 -75.00 -68.65" in page.sections["restatements"]
    assert "EUR 6 1 16.7 inactive-market (1) 30 min" in page.sections["carried"]
    assert "2024-07-01 00:00 analyst alone trial.toml" in page.sections["rules"]
    assert "run-up EURUSD rose 69.1 bp" in page.sections["alerts"]
    assert "influential-print EURUSD had 1.0850/1.0851" in page.sections["alerts"]
    assert "svg" in page.tags
    assert all(value.startswith("#") for name, value in page.attributes if name in ("href", "src"))


def test_a_decision_is_reported_in_its_fixings_period_and_in_its_own(book):
    def cases(day):
        return re.findall(
            r"Case (\d), ", Page(book.audit.report(start=day, end=day)).sections["restatements"]
        )

    assert [cases(day) for day in ("2024-06-04", "2024-06-05", "2024-06-06")] == [["1", "2"], ["2"], []]
    july = Page(book.audit.report(start="2024-07-01", end="2024-07-31"))
    assert "1 Rule changes" in july.sections[""]
    assert "0 Rule changes" in Page(book.audit.report(start="2024-08-01")).sections[""]


def test_the_report_lists_what_was_published_late(ledger):
    ledger.ingest([Rows(half_hours(FIX, "EURUSD", *[("1.0850", "1.0851")] * 2))])
    ledger.close_windows("2024-06-04T15:30", start="2024-06-04T15:30")
    ledger.cases.propose("EURUSD", FIX, publish_failed=True, by="analyst", reason="an outage")
    ledger.cases.approve(1, by="reviewer")
    assert "2024-06-04 15:00 2024-06-04 18:00 3 h EUR" in Page(ledger.audit.report()).sections["late"]


TYPED = '=1+1 <script>alert(1)</script><b onclick="x">{{ 7 * 7 }} &amp;, "quoted" \x1b[31m\u202e'


def test_what_people_typed_stays_text_in_html_csv_and_xlsx(ledger, clock, cli, tmp_path):
    name = "=SUM(A1)<i>"
    eventful(ledger, clock, tmp_path, reason=TYPED, name=name)
    for option, file in (
        ("--report", "r.html"),
        *(("--output", f"t.{end}") for end in ("csv", "json", "xlsx")),
    ):
        assert cli("audit", option, file).status == 0
    html = (tmp_path / "r.html").read_text("utf-8")
    page = Page(html)
    assert not {"script", "i"} & page.tags
    assert "onclick" not in dict(page.attributes)
    assert not {"\x1b", "\u202e"} & set(html)
    for section in ("restatements", "judgements", "rules", "complaints"):
        assert TYPED.split(" \x1b")[0] in page.sections[section]
        assert name in page.sections[section]

    trail = ledger.audit.trail()
    people = [entry.person for entry in trail]
    printed = cli("audit", "--format", "csv").out
    assert printed == (tmp_path / "t.csv").read_text("utf-8")
    rows = list(csv.DictReader(io.StringIO(printed)))
    assert [row["person"] for row in rows] == [f"'{name}" if person == name else person for person in people]
    assert [row["text"] for row in rows] == [entry.text for entry in trail]
    assert [row["person"] for row in json.loads((tmp_path / "t.json").read_text())] == people

    sheet = openpyxl.load_workbook(tmp_path / "t.xlsx").active
    assert [cell.value or "" for cell in sheet["D"][1:]] == people
    assert "f" not in {cell.data_type for row in sheet.iter_rows() for cell in row}
    assert "\x1b" not in cli("audit").out


def test_the_command_filters_and_refuses(ledger, clock, cli, tmp_path):
    assert cli("audit").status == 2
    assert not (tmp_path / "fxfix.db").exists()
    eventful(ledger, clock, tmp_path)
    rows = cli(
        "audit", "--currency", "EUR", "--by", "reviewer", "--kind", "restatement", "--format", "json"
    ).rows
    assert [(row["fix_time"], row["person"]) for row in rows] == [("2024-06-04T15:00:00Z", "reviewer")] * 3
    assert "No entry matches" in cli("audit", "--by", "nobody").err
    for wrong in (["--report", "r.html", "--kind", "alert"], ["--output", "t.pdf"], ["--report", "fxfix.db"]):
        assert cli("audit", *wrong).status == 2
    assert ledger.verify().ok
