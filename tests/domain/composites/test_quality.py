from datetime import date
from fractions import Fraction

import pytest

from fxfix.domain.composites import panel
from fxfix.domain.composites.quality import Scorecard
from fxfix.rules.engine.book import RuleBook
from support.composite_model import SECOND
from support.quotes import as_ticks, quote


def scored(*halves, start=0, **instrument):
    card = Scorecard()
    for quotes in halves:
        card.add(
            as_ticks(quotes, **instrument),
            start * SECOND,
            3600 * SECOND,
            RuleBook.bundled(),
            date(2024, 6, 4),
        )
    return {quality.contributor: quality for quality in card.qualities()}, card.minutes


def steady(names, seconds=range(100), bid="1.1000", ask="1.1002"):
    return [quote(second, name, bid, ask) for second in seconds for name in names]


@pytest.mark.parametrize("cells", [1 << 17, 50])
def test_each_fault_lowers_its_own_part_of_the_score(cells, monkeypatch):
    monkeypatch.setattr(panel, "_MOST_CELLS", cells)
    qualities, minutes = scored(
        steady(["good", "fine", ""])
        + steady(["slow"], range(0, 100, 4))
        + steady(["wide"], bid="1.0999", ask="1.1003")
        + steady(["spiky"], range(90))
        + steady(["spiky"], range(90, 100), "1.2000", "1.2002")
        + steady(["crossed"], range(80))
        + steady(["crossed"], range(80, 100), "1.1002", "1.1000")
    )
    assert minutes == 2
    assert {name: (q.updates, q.soundness, q.tightness, q.score) for name, q in qualities.items()} == {
        "good": (1, 1, 1, 100),
        "fine": (1, 1, 1, 100),
        "slow": (Fraction(1, 4), 1, 1, 25),
        "wide": (1, 1, Fraction(1, 2), 50),
        "spiky": (1, Fraction(9, 10), 1, 90),
        "crossed": (1, Fraction(4, 5), 1, 80),
    }


def test_neither_of_two_sources_is_blamed_for_their_difference():
    qualities, _ = scored(steady("A") + steady("B", bid="1.2", ask="1.2002"))
    assert [quality.conduct.spikes for quality in qualities.values()] == [0, 0]


def test_quotes_before_the_period_are_compared_with_but_not_counted():
    qualities, _ = scored(steady("AB", [0]) + steady("C", [10], "1.2", "1.2002"), start=5)
    assert [(name, quality.conduct.spikes) for name, quality in qualities.items()] == [("C", 1)]


def test_half_hours_add_up():
    qualities, minutes = scored(steady("AB", [0]), steady("A", [1800], ask="1.1004"))
    assert (qualities["A"].conduct.quotes, qualities["A"].conduct.mean_spread, minutes) == (
        2,
        Fraction("0.0003"),
        2,
    )


def test_negative_points_are_sound_and_negative_prices_are_not():
    quotes = steady("AB", [0], "-2", "-1")
    assert scored(quotes, tenor="1M")[0]["A"].score == 100
    assert scored(quotes)[0]["A"].score == 0
