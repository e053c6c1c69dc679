import pytest

from fxfix import NotFoundError, RefusedError
from support.cases import assert_sound, overlay, prices, record, restate
from support.ticks import steady

FIX = "2024-06-04T15:00"
CLOSED = '[[closed_day]]\nname = "Founders day"\nmonth = 6\nday = 4\n'
NEW_CURRENCY = '[currency.QQQ]\nname = "Test"\n'
EURO = steady(FIX, "EURUSD", "1.0870", "1.0872")


def places(number):
    return f'[[parameter]]\ncurrency = "EUR"\nplaces = {number}\n'


@pytest.fixture
def adopt(ledger, tmp_path):
    def adopting(text, name, **options):
        return ledger.rules.adopt(overlay(tmp_path, text, name), by="chair", reason="a test", **options)[
            -1
        ].number

    return adopting


def revert(ledger, number, **options):
    return ledger.rules.revert(number, by="chair", reason="a slip", **options)


def overlays(ledger, number):
    return [file.name for file in ledger.rules.files(number) if file.layer]


def test_a_closed_day_is_taken_back_and_a_later_overlay_stays(ledger, adopt):
    wrong = adopt(CLOSED, "wrong.toml")
    adopt(places(5), "five.toml")
    (reverted,) = revert(ledger, wrong)
    record(ledger, EURO)
    assert prices(ledger, "EURUSD") == [("1.08700/1.08720", "fixed")]
    assert (reverted.reverts, overlays(ledger, reverted.number)) == (wrong, ["five.toml"])
    assert [change.key for change in ledger.rules.compare(3, reverted.number)] == ["closed_day"]
    assert_sound(ledger)


def test_the_overlay_leaves_every_regime_and_the_book_is_as_if_it_never_came(ledger, adopt):
    later = adopt(places(5), "five.toml", effective="2024-07-01")
    wrong = adopt(CLOSED, "wrong.toml")
    history = ledger.rules.history()
    assert [(one.effective, one.rule_book) for one in revert(ledger, wrong)] == [
        (history[number - 1].effective, history[number - 1].rule_book) for number in (1, later)
    ]


@pytest.mark.parametrize(("first", "left"), [(2, ["six", "five"]), (4, ["five", "six"])])
def test_of_a_file_adopted_twice_only_the_named_copy_goes(ledger, adopt, first, left):
    for number, name in [(5, "five"), (6, "six"), (5, "five")]:
        adopt(places(number), name)
    assert overlays(ledger, revert(ledger, first)[0].number) == left
    with pytest.raises(RefusedError, match="was taken back by adoption 5"):
        revert(ledger, first)
    assert overlays(ledger, revert(ledger, 6 - first)[0].number) == ["six"]


def test_a_revert_from_a_later_time_can_be_brought_forward(ledger, adopt):
    wrong = adopt(CLOSED, "wrong.toml")
    revert(ledger, wrong, effective="2024-07-01")
    assert [overlays(ledger, one.number) for one in revert(ledger, wrong)] == [[], []]


def test_what_has_no_overlay_of_its_own_cannot_be_reverted(ledger, adopt, tmp_path):
    record(ledger, EURO)
    restate(ledger, "EURUSD", FIX, rules=overlay(tmp_path, places(5)))
    revert(ledger, adopt(CLOSED, "wrong.toml"))
    ledger.rules.adopt(upgrade=True, by="chair", reason="a release")
    for number, cause in {1: "bundled", 2: "of case 1", 4: "only took back", 5: "bundled"}.items():
        with pytest.raises(RefusedError, match=cause):
            revert(ledger, number)
    with pytest.raises(NotFoundError, match="no adoption 0"):
        revert(ledger, 0)
    assert [file.text for file in ledger.rules.of_case(1)] == [places(5)]


def test_the_approver_of_a_case_reads_the_rules_that_it_takes_back(ledger, adopt, cli):
    wrong = adopt(places(3), "three.toml")
    record(ledger, EURO)
    revert(ledger, wrong)
    ledger.cases.propose("EURUSD", FIX, revert_rules=wrong, by="analyst", reason="a slip")
    assert f"# three.toml, taken back\n{places(3)}" in cli("restate", "show", 1).err


def test_a_currency_with_windows_stays_and_so_does_what_a_later_overlay_rests_on(ledger, adopt):
    declared = adopt(NEW_CURRENCY, "new.toml")
    later = adopt('[[parameter]]\ncurrency = "QQQ"\nplaces = 2\n', "two.toml")
    with pytest.raises(RefusedError, match=r"two\.toml.*not be sound without adoption 2"):
        revert(ledger, declared)
    revert(ledger, later)
    record(ledger, steady(FIX, "USDQQQ", "3.10", "3.12"))
    with pytest.raises(RefusedError, match="declares QQQ"):
        revert(ledger, declared)


def test_a_peg_that_has_been_published_stays(ledger, adopt):
    adopt(NEW_CURRENCY + '[[parameter]]\ncurrency = "QQQ"\npeg = { anchor = "EUR", rate = 2 }\n', "peg.toml")
    record(ledger, EURO)
    with pytest.raises(RefusedError, match="declares QQQ"):
        revert(ledger, 2)


def test_a_proposed_revert_is_tried_on_the_windows_that_closed_under_the_overlay(ledger, adopt):
    wrong = adopt(places(3), "three.toml")
    record(ledger, steady(FIX, "EURUSD", "1.0875", "1.0877"))
    made = ledger.rule_proposals.propose(revert=wrong, by="analyst", reason="a slip")
    assert [(one.moves, str(one.largest_basis_points)) for one in made.pairs if one.pair == "EURUSD"] == [
        (1, "0.92")
    ]
