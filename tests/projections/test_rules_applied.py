import pytest

from fxfix import InputError
from support.cases import overlay, restate
from support.ticks import Rows, at, steady

FIX, NEXT = "2024-06-04T15:00", "2024-06-04T15:30"
COARSE = '[[parameter]]\ncurrency = ["EUR", "XOF"]\nplaces = 3\n'


def value(ledger, parameter, currency="EUR", **when):
    return next(rule.value for rule in ledger.rules.show(currency, **when) if rule.parameter == parameter)


def fix_the_euro(ledger, **options):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0871", "1.0873"))], **options)


@pytest.mark.parametrize("currency", ["EUR", "XOF"])
def test_a_fix_time_shows_the_rules_that_decided_it_and_an_open_one_those_that_will(
    ledger, tmp_path, cli, currency
):
    fix_the_euro(ledger)
    then = value(ledger, "places", currency, on=FIX)
    ledger.rules.adopt(overlay(tmp_path, COARSE), by="governance", reason="fewer places")
    assert value(ledger, "places", currency, at=FIX) == then != "3"
    assert value(ledger, "places", currency, at=NEXT) == value(ledger, "places", currency, on=FIX) == "3"
    rows = cli("rules", "show", "--at", FIX, "--format", "json").rows
    assert [str(row["places"]) for row in rows if row["currency"] == currency] == [then]


def test_a_fixing_restated_under_corrected_rules_shows_those(ledger, tmp_path):
    fix_the_euro(ledger)
    restate(ledger, "EURUSD", FIX, rules=overlay(tmp_path, COARSE))
    assert [value(ledger, "places", at=time) for time in (FIX, NEXT)] == ["3", "4"]


def test_an_edition_named_at_closing_is_the_one_shown(ledger):
    fix_the_euro(ledger, edition="2017-11")
    assert [value(ledger, "edition", at=time) for time in (FIX, NEXT)] == ["2017-11", "2024-03"]


def test_with_no_ledger_a_fix_time_is_read_under_the_bundled_rules(ledger):
    assert value(ledger, "edition", at="2020-01-02T15:00") == "2017-11"
    with pytest.raises(InputError, match="not both"):
        ledger.rules.show("EUR", "2020-01-02", at="2020-01-02T15:00")


def test_the_timeline_finds_fix_times_and_positions(ledger, clock):
    fix_the_euro(ledger)
    timeline, loaded = ledger.timeline, ledger.timeline.position()
    clock.move(hours=1)
    ledger.close_windows(NEXT)
    assert timeline.closed_through() == {"EUR": at(NEXT)}
    assert [timeline.last_published("EUR", end) for end in (None, FIX, "2024-06-03")] == [
        at(NEXT),
        at(FIX),
        None,
    ]
    assert timeline.first_published(["JPY", "EUR"], at(FIX, 1)) == at(NEXT)
    assert timeline.position(timeline.recorded_at(loaded)) == loaded < timeline.position()
    assert timeline.recorded_at(timeline.position() + 1) is None
