"""Fix times whose currencies lie under different rule books: every view of a rate names the same one."""

from datetime import date
from decimal import ROUND_FLOOR

import pytest

from fxfix import NotFoundError
from support.cases import FEW_PEGS, T, assert_sound, fix, overlay, prices, record, restate
from support.ticks import at, steady

EURO_HOLIDAY = '[[holiday]]\ncurrency = "EUR"\non = [2024-06-06]\n'
FINE_CROSSES = '[[cross]]\npairs = ["EURJPY", "JPYXOF"]\nplaces = 6\n'


@pytest.fixture
def ledger(ledger, tmp_path):
    ledger.rules.adopt(overlay(tmp_path, FEW_PEGS), by="governor", reason="a test")
    yield ledger
    assert_sound(ledger)
    for fixing in ledger.fixings():
        (derived,) = ledger.derive(fixing.pair, at=fixing.fix_time, convention="fixing").rates
        assert (derived.bid, derived.ask, derived.value_date) == (fixing.bid, fixing.ask, fixing.value_date)
        explained = ledger.explain(fixing.pair, fixing.fix_time)
        if fixing.status != "judged":
            assert explained.unrounded_bid.quantize(fixing.bid, ROUND_FLOOR) == fixing.bid
            assert explained.rounding.endswith(f"to {-fixing.bid.as_tuple().exponent} places")
        assert ledger.evidence(fixing.pair, fixing.fix_time).check.revisions[-1] == fixing


def load(ledger, pair, bid, ask):
    record(ledger, [*steady(T, pair, bid, ask), (at(T, 10), pair, bid, ask)])


def test_a_cross_completed_after_a_case_is_explained_under_the_book_that_made_it(ledger, tmp_path):
    load(ledger, "EURUSD", "1.0870", "1.0872")
    restate(ledger, "EURUSD", T, rules=overlay(tmp_path, EURO_HOLIDAY + FINE_CROSSES))
    load(ledger, "USDJPY", "155.11", "155.13")
    assert ledger.explain("EURJPY", T).rule_book == ledger.explain("USDJPY", T).rule_book


def test_a_peg_is_read_under_its_anchors_book_whatever_a_case_gave_another_currency(ledger, tmp_path):
    load(ledger, "USDJPY", "155.11", "155.13")
    restate(ledger, "USDJPY", T, rules=overlay(tmp_path, '[[holiday]]\ncurrency = "USD"\non = [2024-06-06]'))
    load(ledger, "EURUSD", "1.0870", "1.0872")
    assert ledger.explain("USDXOF", T).rule_book == ledger.explain("EURUSD", T).rule_book


def test_a_pegs_cross_keeps_a_corrected_rule_when_its_other_leg_is_restated(ledger, tmp_path):
    load(ledger, "EURUSD", "1.0870", "1.0872")
    load(ledger, "USDJPY", "155.11", "155.13")
    rules = overlay(tmp_path, '[[cross]]\npairs = "JPYXOF"\nplaces = 6\n')
    restate(ledger, "EURUSD", T, rules=rules)
    restate(ledger, "USDJPY", T, price=("150.00", "150.00"))
    assert prices(ledger, "JPYXOF") == [("4.022301/4.023043", "derived")]  # 603.3452/603.4564 over 150


def test_a_peg_that_its_anchors_corrected_book_does_not_list_is_withdrawn(ledger, tmp_path):
    load(ledger, "EURUSD", "1.0870", "1.0872")
    rules = overlay(tmp_path, '[[parameter]]\ncurrency = "XOF"\nlisted = false\n')
    restate(ledger, "EURUSD", T, rules=rules, price=("1.1000", "1.1002"))
    assert [one.pair for one in ledger.fixings() if "XOF" in one.pair] == []


def test_a_pair_on_request_follows_a_case_that_left_both_legs_as_they_were(ledger, tmp_path):
    for pair, price in (("USDSEK", "10.4000"), ("USDNOK", "10.5000"), ("EURUSD", "1.0870")):
        load(ledger, pair, price, price)
    assert prices(ledger, "SEKNOK") == [("1.0096/1.0097", "derived")]
    rules = overlay(tmp_path, "[[parameter]]\ncross_digits = 7\n")
    case = restate(ledger, "USDSEK", T, rules=rules)
    first, second = ledger.fixings("SEKNOK", revisions="all")
    assert (str(first.bid), str(second.bid), second.case) == ("1.0096", "1.009615", case.id)
    assert ledger.evidence("SEKNOK", T).check.revisions == (first, second)
    assert second.value_date == date(2024, 6, 7)


def test_a_case_takes_a_wrong_overlay_out_of_the_windows_that_closed_under_it(ledger, tmp_path):
    signed = {"by": "governor", "reason": "a test"}
    record(ledger, steady(T, "EURUSD", "1.08701", "1.08722"), rules=overlay(tmp_path, FEW_PEGS))
    (wrong,) = ledger.rules.adopt(overlay(tmp_path, '[[parameter]]\ncurrency = "EUR"\nplaces = 2'), **signed)
    with pytest.raises(NotFoundError, match="nothing to restate"):
        restate(ledger, None, None, revert_rules=wrong.number)
    ledger.rules.adopt(overlay(tmp_path, '[[parameter]]\ncurrency = "JPY"\nplaces = 3'), **signed)
    record(
        ledger,
        [*steady(fix(1), "EURUSD", "1.08701", "1.08722"), *steady(fix(1), "USDJPY", "155.101", "155.102")],
    )
    assert prices(ledger, "EURUSD") == [("1.0870/1.0873", "fixed"), ("1.08/1.09", "fixed")]

    case = restate(ledger, None, None, revert_rules=wrong.number)
    assert case.currencies == ("EUR", "XOF")
    assert ledger.cases.notices()[-1].currencies == case.currencies
    assert prices(ledger, "EURUSD") == [("1.0870/1.0873", "fixed")] * 2
    assert prices(ledger, "USDJPY") == [("155.101/155.102", "fixed")]
    assert_sound(ledger)


def test_a_rule_that_moves_only_crosses_concerns_their_legs(ledger, tmp_path):
    ticks = [*steady(T, "EURUSD", "1.0870", "1.0872"), *steady(T, "USDSEK", "10.4000", "10.4010")]
    record(ledger, ticks, rules=overlay(tmp_path, FEW_PEGS))
    case = restate(ledger, "*", T, rules=overlay(tmp_path, "[[parameter]]\ncross_digits = 8\n"))
    assert {change.kind for change in case.changes} == {"cross"}
    assert case.currencies == ("EUR", "SEK")


def test_a_peg_that_was_added_later_is_no_part_of_an_earlier_fixing_s_case(ledger, tmp_path):
    record(ledger, steady(T, "EURUSD", "1.08701", "1.08722"), rules=overlay(tmp_path, FEW_PEGS))
    peg = '[currency.JEP]\nname = "Jersey pound"\n'
    peg += '[[parameter]]\ncurrency = "JEP"\npeg = { anchor = "EUR", rate = 1 }'
    ledger.rules.adopt(overlay(tmp_path, peg), by="governor", reason="a new peg")
    case = restate(ledger, "*", T, rules=overlay(tmp_path, '[[parameter]]\ncurrency = "EUR"\nplaces = 5'))
    assert {change.pair for change in case.changes} == {"EURUSD", "USDXOF"}
    assert_sound(ledger)
