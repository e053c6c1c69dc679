from decimal import Decimal
from typing import ClassVar

import pytest
from attrs import frozen

from fxfix import InputError
from fxfix.adapters.presentation.window_chart import window_chart
from fxfix.rules.blocks.filters import FILTERS
from support.curves import one, prices
from support.oversight import overlay
from support.ticks import Rows, at, steady, write_csv
from support.windows import rules_with

FIX = "2024-06-04T15:00"
VWAP = 'input = "trades"\nsample = "every-tick"\nstatistic = "mean"\nweight = "size"\n'
QUOTES = 'sample = "every-tick"\nstatistic = "mean"\n'
FALL_BACK = (
    '[[transition]]\nid = "quotes-instead"\nthen = "fall-back"\nto = "{}"\nwhen = {{ edition = "mine", {} }}'
)


def method(keys, more="", first=-600):
    window = f"window = {{ first = {first}, last = -1 }}"
    return f"[edition.mine]\n{window}\n{keys}\n[[parameter]]\nedition = 'mine'\n{more}"


def trades(tmp_path, *rows):
    """A row is (second, price, size, contributor). One more trade passes the window's end."""
    lines = (f"{at(FIX, s).isoformat()},EURUSD,{rest}" for s, rest in (*rows, (5, "1.09,1,A")))
    (path := tmp_path / "trades.csv").write_text("\n".join(["time,pair,price,size,contributor", *lines]))
    return path


THREE = ((-600, "1.0800,3,A"), (-150, "1.0840,1,B"), (-150, "1.0900,0.5,B"))


@pytest.mark.parametrize(
    ("keys", "mid"),
    [
        (VWAP, "1.0820"),
        (VWAP + "least_size = 1", "1.0810"),
        (VWAP + "filter = { name = 'trim', count = 1 }", "1.0840"),
        (VWAP.replace('"size"', '"time"'), "1.0818"),
        (VWAP.replace("every-tick", "contributors-last"), "1.0823"),
        (VWAP + "parts = 2", "1.0830"),
        (VWAP + "parts = 2\nweight_across = 'size'", "1.0820"),
        (VWAP + "parts = 2\nweight_across = 'size'\nstatistic_across = 'median'", "1.0800"),
        (
            VWAP
            + "spans = [{ first = -600, last = -301 }, { first = -150, last = -51 }]\nweight_across = 'time'",
            "1.0815",
        ),
    ],
)
def test_blocks_combine(ledger, tmp_path, keys, mid):
    ledger.run(trades(tmp_path, *THREE), rules=overlay(tmp_path, method(keys)))
    assert prices(one(ledger, "EURUSD", FIX)) == f"{mid}/{mid}"


@pytest.mark.parametrize(
    ("enough", "when", "price", "rule"),
    [
        ("ticks = 3, size = 4.5, contributors = 2", "market = 'inactive'", "1.0820/1.0820", "active-market"),
        ("ticks = 4", "too_few_ticks = true", "1.0700/1.0701", "quotes-instead"),
        ("size = 4.51", "too_little_size = true", "1.0700/1.0701", "quotes-instead"),
        ("contributors = 3", "too_few_contributors = true", "1.0700/1.0701", "quotes-instead"),
        ("ticks = 4, size = 1", "too_little_size = true", None, "inactive-market"),
    ],
)
def test_a_ladder_goes_from_trades_to_quotes_to_the_last_fixing(ledger, tmp_path, enough, when, price, rule):
    book = method(f"{VWAP}enough = {{ {enough} }}", FALL_BACK.format("2024-03", when))
    ticks = [
        trades(tmp_path, *THREE),
        write_csv(tmp_path / "quotes.csv", steady(FIX, "EURUSD", "1.0700", "1.0701")),
    ]
    ledger.run(ticks, rules=overlay(tmp_path, book), through="2024-06-04T15:30")
    told = ledger.explain("EURUSD", FIX)
    assert (told.fixing and prices(told.fixing), told.rule) == (price, rule)
    assert len(told.fell_back) == (rule == "quotes-instead")
    assert [prices(rate) for rate in ledger.fixings("EURUSD", at="2024-06-04T15:30")] == [price] * bool(price)
    assert ledger.replay().ok


@pytest.mark.parametrize(
    ("book", "said"),
    [
        (method(VWAP.replace("every-tick", "standing-quote")), "mine.input: a trade does not stand"),
        (method(VWAP + "prices = 'mid'"), "mine.prices: a trade has one price"),
        (method(VWAP + "rounding = 'outward'"), "mine.rounding: outward rounding needs"),
        (method(VWAP + "parts = 7"), "mine.parts: a window of 600 seconds has no 7 equal"),
        (method(VWAP + "spans = { first = -700, last = -1 }"), "mine.spans: the spans overlap, or leave"),
        (method(VWAP + "round_parts = true"), "mine.parts: the window is not in parts"),
        (method(VWAP + "filter = 'trim'"), r"mine.filter\[1\]: give one of"),
        (method(VWAP + "filter = { name = 'trim', cuont = 1 }"), "cuont: unknown key. Did you mean count"),
        (method(VWAP + "method = 'equal'\nempty_second = 'skip'"), "method stands for"),
        (method(QUOTES + "weight = 'triangle'"), "mine.weight: this weighs the seconds"),
        (method(QUOTES.replace("mean", "mode")), '"mode" is not a known statistic'),
        (method(QUOTES, first=-86401), "past the limit"),
        (method(QUOTES.replace("every-tick", "standing-quote"), first=-86400), "past the limit"),
        (method(QUOTES, FALL_BACK.format("mine", "market = 'inactive'")), "form a cycle"),
        (method(QUOTES, FALL_BACK.format("other", "market = 'inactive'")), '"other" is not an edition'),
    ],
    ids=lambda value: "" if "\n" in value else value,
)
def test_blocks_that_cannot_go_together_are_refused(book, said):
    with pytest.raises(InputError, match=said):
        rules_with(book)


def test_the_first_release_s_keys_spell_the_same_edition():
    old = "[edition.2024-03]\nmethod = 'equal'\nempty_second = 'skip'\nwindow = { first = -300, last = -1 }\n"
    old += "source = 'Methodology, May 2024, Section 2'"
    day = at(FIX).date()
    assert rules_with(old).edition("EUR", day, None) == rules_with().edition("EUR", day, None)


def test_ticks_of_the_other_kind_close_no_window_and_are_told_so(ledger, tmp_path):
    report = ledger.run(trades(tmp_path, *THREE))
    assert "are trades, and the method 2024-03 takes quotes" in " ".join(report.warnings)
    assert report.windows_closed == 0
    report = ledger.run(
        [Rows(steady("2024-06-03T15:00", "EURUSD", "1.07", "1.08"))], rules="partitioned-median"
    )
    assert "are quotes, and the method partitioned-median takes trades" in " ".join(report.warnings)
    ledger.run(tmp_path / "trades.csv")
    assert prices(one(ledger, "EURUSD", FIX)) == "1.0820/1.0820"


def test_a_plug_in_block_takes_keys_and_sees_sizes_and_contributors(ledger, tmp_path, monkeypatch):
    @frozen
    class Cap:
        """Drops a contributor's prices above a size."""

        dealer: str
        size: int
        needs: ClassVar = ("sizes", "contributors")

        def __call__(self, prices):
            is_theirs = prices.contributor == prices.contributors.index(self.dealer)
            return ~is_theirs | (prices.size <= self.size * 10**prices.size_places)

    monkeypatch.setitem(FILTERS._members, "cap", Cap)
    book = method(VWAP + "filter = { name = 'cap', dealer = 'A', size = 2 }")
    ledger.run(trades(tmp_path, *THREE), rules=overlay(tmp_path, book))
    assert prices(one(ledger, "EURUSD", FIX)) == "1.0860/1.0860"


def test_each_part_is_explained_drawn_listed_restated_and_proved(ledger, cli, tmp_path):
    book = method(VWAP + "parts = 3\nfilter = { name = 'trim', count = 1 }", first=-6 * 3600)
    early = ((-20_000, "1.0700,1,A"), (-19_000, "1.0710,2,A"), (-18_000, "1.0720,1,A"))
    ledger.run(trades(tmp_path, *early, *THREE), rules=overlay(tmp_path, book))
    parts = [(p.sampled, p.dropped, p.bid) for p in ledger.explain("EURUSD", FIX).parts]
    assert parts == [(3, 2, Decimal("1.071")), (0, 0, None), (3, 2, Decimal("1.084"))]
    assert "from 2024-06-04T13:00:00Z: 3 sampled, 2 dropped: 1.084" in cli("explain", "EURUSD", FIX).out
    chart = str(window_chart(ledger.window_ticks("EURUSD", FIX), {}, at(FIX).tzinfo))
    assert all(word in chart for word in (">sampled<", ">dropped<", 'class="parts"'))
    (row,) = cli("fixings", "EURUSD", "--at", FIX, "--ticks", "--format", "json").rows
    assert [row[key] for key in ("mid", "ticks", "size", "low", "high")] == [
        "1.0775",
        6,
        "8.5",
        "1.0700",
        "1.0900",
    ]

    (listed,) = (
        ledger.fixings("EURUSD", at=FIX, ticks=True).to_polars().select("ticks", "size", "high").rows()
    )
    assert listed == (6, Decimal("8.5"), Decimal("1.09"))

    wrong = at(FIX, -19_000).isoformat()
    case = ledger.cases.propose("EURUSD", FIX, exclude=f"{wrong}..{wrong}", reason="Cancelled", by="analyst")
    ledger.cases.approve(case.id, by="approver")
    assert prices(one(ledger, "EURUSD", FIX)) == "1.0840/1.0840"
    assert len(ledger.evidence("EURUSD", FIX).check.revisions) == 2
