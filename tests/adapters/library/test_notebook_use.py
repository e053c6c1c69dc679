"""One call, rules given in place, and results as tables and frames."""

import copy
import pickle
import tempfile
from datetime import UTC, date, datetime, timedelta, timezone
from decimal import Decimal
from html.parser import HTMLParser
from io import StringIO
from pathlib import Path
from zoneinfo import ZoneInfo

import polars as pl
import pytest

import fxfix
from fxfix import InputError, NotFoundError
from support.indices import DUO

TICKS = Path(__file__).parents[3] / "docs/examples/ticks.csv"
FIX = "2024-06-04T15:00"
SIX_PLACES = {
    "parameter": [{"currency": ["EUR"], "places": 6, "from": date(2024, 1, 1), "source": "A trial"}]
}
SIX_PLACES_TEXT = '[[parameter]]\ncurrency = ["EUR"]\nplaces = 6\nsource = "A trial"\n'
MARKUP = '<script>alert(1)</script><img src=x> &amp; $x$ "'

pytestmark = pytest.mark.filterwarnings("ignore::fxfix.FxfixWarning")


class Page(HTMLParser):
    def __init__(self, result):
        super().__init__()
        self.tags, self.texts = [], []
        self.feed(result._repr_html_())

    def handle_starttag(self, tag, _):
        self.tags.append(tag)

    def handle_data(self, data):
        self.texts.append(data)


@pytest.fixture(scope="module")
def book():
    with fxfix.Ledger(":memory:") as ledger:
        ledger.run(TICKS, by="analyst")
        ledger.cases.propose("EURUSD", FIX, price="1.0880/1.0882", reason=MARKUP, by="analyst")
        return ledger


def test_one_call_gives_a_ledgers_fixings_and_leaves_nothing_behind(book, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    assert fxfix.fix(TICKS) == book.fixings("EURUSD", "USDJPY") != []
    assert fxfix.fix(pl.scan_csv(TICKS), pairs=["EURJPY"]) == book.fixings(["EURJPY"]) != []
    assert list(tmp_path.iterdir()) == []


def test_one_call_takes_reading_options_by_name_and_passes_on_warnings():
    frame = pl.DataFrame({"time": ["2024-06-04 15:58:00", "x"], "bid": ["1.0881"] * 2, "ask": ["1.0882"] * 2})
    with pytest.warns(fxfix.FxfixWarning, match="Skipped"):
        (fixing,) = fxfix.fix(frame, pair="EURUSD", tz="Europe/London", skip_bad_rows=True, through=FIX)
    assert fixing.fix_time == datetime(2024, 6, 4, 15, tzinfo=UTC)
    with pytest.raises(InputError, match='no argument "zone"'):
        fxfix.fix(frame, zone="UTC")
    with pytest.raises(InputError, match="Give rules by name"):
        fxfix.fix(frame, "rules.toml")
    with pytest.raises(InputError, match="ticks cannot be given as NoneType"):
        fxfix.fix(None)
    with pytest.raises(InputError, match=r"lazy frame: .*absent"):
        fxfix.fix(frame.lazy().select("absent"))


def test_ticks_may_be_a_pattern_a_path_from_home_or_a_list_of_frames(book, monkeypatch):
    monkeypatch.setenv("HOME", str(TICKS.parent))
    expected, frame = book.fixings("EURUSD", "USDJPY"), pl.read_csv(TICKS)
    assert fxfix.fix(TICKS.with_name("tick*.csv")) == expected
    assert fxfix.fix("~/ticks.csv") == expected
    assert fxfix.fix([frame[:3], frame[3:].lazy()]) == expected
    with pytest.warns(fxfix.FxfixWarning, match="list of tick files is empty"):
        assert fxfix.fix([]) == []


def test_a_file_whose_name_looks_like_a_pattern_is_read_alone(tmp_path):
    (tmp_path / "day[1].csv").write_text(TICKS.read_text())
    (tmp_path / "day1.csv").write_text("not ticks")
    assert len(fxfix.fix(tmp_path / "day[1].csv")) == 4


@pytest.mark.parametrize(
    ("ticks", "kind"),
    [
        (StringIO("a\n"), "StringIO"),
        ("time,bid\n" * 99, "text"),
        (b"a", "bytes"),
        ({"a": 1}, "dict"),
        ([{}], "dict"),
    ],
)
def test_ticks_of_another_type_are_refused_by_its_name(ticks, kind):
    with pytest.raises(InputError, match=f"ticks cannot be given as {kind}"):
        fxfix.fix(ticks)


@pytest.mark.parametrize("zone", [ZoneInfo("Europe/London"), timezone(timedelta(hours=1))])
def test_a_ledger_takes_reading_options_by_name_and_as_python_values(zone):
    frame = pl.DataFrame({"time": ["15:58:00"], "b": ["1.0881"], "a": ["1.0882"]})
    reading = {"pair": "EURUSD", "tz": zone, "date": date(2024, 6, 4), "columns": {"bid": "b", "ask": "a"}}
    with fxfix.Ledger(":memory:") as ledger:
        assert ledger.check(frame, **reading) == ()
        assert ledger.ingest(frame, **reading).ticks == 1
        (fixing,) = ledger.run(frame, through=FIX, **reading).fixings
        assert fixing.fix_time == datetime(2024, 6, 4, 15, tzinfo=UTC)
        with pytest.raises(InputError, match="cannot be given as list"):
            ledger.run(frame, pair=["EURUSD"])


def test_a_window_left_open_in_memory_is_named_once_with_advice_for_python():
    frame = pl.DataFrame({"time": ["2024-06-03T14:58Z"], "pair": "EURUSD", "bid": "1.0881", "ask": "1.0882"})
    with pytest.warns(fxfix.FxfixWarning, match='close with `through="2024-06-03T15:00:00Z"`'):
        assert fxfix.fix(frame) == []
    with fxfix.Ledger(":memory:") as ledger:
        ledger.run(TICKS)
        earlier = pl.concat([frame.with_columns(time=pl.lit("2024-06-03T14:28Z")), frame])
        (warning,) = ledger.run(earlier).warnings
    assert warning.startswith("Left open: EUR from 2024-06-03T15:00:00Z to 2024-06-04T14:30:00Z.")


def test_a_path_given_to_export_in_place_of_a_query_is_refused(book):
    with pytest.raises(InputError, match="FixingsQuery"):
        book.export("rates.csv")


@pytest.mark.parametrize("rules", [SIX_PLACES, SIX_PLACES_TEXT, {"six": SIX_PLACES_TEXT}, [{}, SIX_PLACES]])
def test_rules_may_be_a_dict_or_text(book, rules):
    assert [
        rule.value for rule in book.rules.show("EUR", FIX, overlays=rules) if rule.parameter == "places"
    ] == ["6"]


def test_every_call_that_takes_rules_takes_a_dict(book):
    fixing = fxfix.fix(TICKS, rules=SIX_PLACES)[0]
    assert fixing.bid.as_tuple().exponent == -6
    assert book.whatif(["EURUSD"], rules=SIX_PLACES).moves[0].trial_bid == fixing.bid
    case = book.cases.propose(
        "USDJPY",
        FIX,
        rules={"parameter": [{"currency": ["JPY"], "places": 4, "source": "x"}]},
        reason="x",
        by="a",
        dry_run=True,
    )
    assert case.rates
    assert fxfix.ValueDates(rules=SIX_PLACES)


@pytest.mark.parametrize(
    ("rules", "words"),
    [
        ({"parameter": [{"places": None}]}, "rules given as a dict: it cannot be written"),
        ({"parameter": [{"plaices": 4, "source": "x"}]}, "rules given as a dict.*plaices"),
        ("[[parameter]]\nplaces = = 4", "rules given as text.*line 2"),
        ("year=2024/absent.toml", "absent.toml"),
        (4, "cannot be given as int"),
    ],
)
def test_bad_rules_are_refused_with_their_place(book, rules, words):
    with pytest.raises(InputError, match=words):
        book.rules.check(rules)


def test_slices_copies_and_pickles_keep_their_methods_and_columns(book):
    fixings, moves = book.fixings(), book.whatif("EURUSD", rules=SIX_PLACES).moves
    for kept in (fixings[:], fixings.copy(), fixings[:1] + fixings[1:], pickle.loads(pickle.dumps(fixings))):
        assert type(kept) is fxfix.Fixings
        assert kept == list(fixings)
    for records in (fixings, moves, book.cases.list(), book.audit.trail()):
        assert copy.copy(records[:0]).to_polars().columns == records.to_pandas().columns.tolist()
    assert moves[:0] == ()


def test_prices_are_exact_unless_floats_are_asked_for(book):
    fixings = book.fixings("EURUSD", at=FIX)
    assert fixings.to_polars()["mid"][0] == fixings.to_pandas()["mid"][0] == Decimal("1.08825")
    floats, pandas_floats = fixings.to_polars(prices="float"), fixings.to_pandas(prices="float")
    assert (floats["mid"].dtype, floats["mid"][0], floats["points_bid"][0]) == (pl.Float64, 1.08825, None)
    assert pandas_floats["mid"].dtype == pandas_floats["points_bid"].dtype == "float64"
    with pytest.raises(InputError, match="not a type for prices"):
        fixings.to_pandas(prices="double")


def test_cases_moves_levels_and_ticks_give_frames(book, tmp_path):
    (case,) = cases = book.cases.list()
    assert cases.to_polars().select("id", "reason", "material").row(0) == (1, MARKUP, case.material)
    assert fxfix.Records(case.changes).to_polars().height == case.rates
    whatif = book.whatif("EURUSD", rules=SIX_PLACES)
    assert whatif.to_pandas()["trial_mid"].tolist() == [move.trial_mid for move in whatif.moves] != []
    (closes := tmp_path / "closes.csv").write_text(
        "date,EURUSD,USDJPY\n2024-06-03,1.10,150\n2024-06-04,1.10,200\n"
    )
    levels = fxfix.backtest_index("duo", closes, 100, rules=DUO)
    assert levels[1:].to_polars(prices="float").select("date", "level").rows() == [(date(2024, 6, 4), 110.0)]
    assert "110.0000" in Page(levels).texts

    ticks = book.window_ticks("EURUSD", FIX)
    first = datetime(2024, 6, 4, 14, 55, 10, 250_000, UTC), Decimal("1.08812"), Decimal("1.08816")
    assert ticks.to_polars().row(0) == (*first, None, "", "sound")
    assert tuple(ticks.to_pandas().iloc[0, :3]) == first
    assert "2024-06-04T14:55:10.250000Z" in Page(ticks).texts


def test_a_users_text_stays_text_in_a_notebook(book):
    for result in (book.cases.list(), book.audit.trail()):
        page = Page(result)
        assert set(page.tags) == {"div", "table", "thead", "tbody", "tr", "th", "td", "p"}
        assert any(MARKUP in text for text in page.texts)


def test_long_text_is_cut_in_a_table_and_whole_in_a_frame(book):
    cases = book.cases.list()
    (factors,) = cases.to_polars()["factors"]
    assert f"{factors[:200]}…" in Page(cases).texts
    assert len(factors) > 200


def test_a_long_result_shows_both_ends_and_its_length(book):
    fixings = book.fixings()
    page = Page(fixings)
    assert page.tags.count("tr") == 22
    assert {fixings[0].pair, fixings[-1].pair, f"{len(fixings)} rows"} <= set(page.texts)
    assert Page(fixings[:0]).texts == ["No rows."]


def test_an_explanation_draws_each_window_that_it_rests_on(book):
    cross = book.explain("EURJPY", FIX)
    assert Page(cross).tags.count("svg") == 2
    assert "3 ticks" in cross.legs[0].chart()
    with pytest.raises(NotFoundError, match="no ticks of its own"):
        cross.chart()
    assert pickle.loads(pickle.dumps(cross)) == cross


def test_the_version_is_the_one_that_the_command_prints(cli):
    assert cli("--version").out == f"fxfix {fxfix.__version__}\n"


def test_results_print_as_plain_tables_cut_in_the_middle(book):
    heading, first, _, count = str(book.fixings("EURUSD")).splitlines()
    assert heading.index("bid") == first.index("1.0882")
    assert count == "2 rows"
    every = book.fixings()
    lines = str(every).splitlines()
    assert (len(lines), set(lines[11].split()), lines[-1]) == (23, {"..."}, f"{len(every)} rows")
    assert every[-1].pair in lines[-2]
    assert str(every[:0]) == "No rows."
    rules = book.rules
    for result in (rules.history(), rules.currencies(), rules.transitions(), book.cases.notices()):
        assert str(result).splitlines()[-1].startswith(f"{len(result)} row")


def test_a_case_prints_what_it_corrects_and_moves(book):
    case = book.cases.get(1)
    assert str(case).startswith("Case 1: proposed\n  Fixings     EUR at 2024-06-04T15:00:00Z\n")
    assert f"{case.rates} rates, by up to {case.basis_points} basis points" in str(case)
