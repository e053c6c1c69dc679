"""The aggregate, with no store: given these events, when this command, then those events."""

from datetime import date

import pytest
from attrs import evolve

from fxfix import RefusedError
from fxfix.domain.currency import CurrencyWindow, LateTicks
from fxfix.domain.events.currency import (
    Exclusion,
    FixingCarriedForward,
    FixingDerived,
    FixingPublished,
    FixingReference,
    FixingRestated,
    NoFixing,
    Tally,
    TicksRecorded,
    TicksRepeated,
    TicksVoided,
    WindowClosed,
    WindowCorrected,
    WindowInputs,
    WindowReopened,
)
from fxfix.domain.log import Recorded
from fxfix.domain.prices import Quote
from fxfix.domain.publications import by_key
from fxfix.domain.rates import Rate, RateSheet
from fxfix.domain.ticks.columns import batch_of
from fxfix.rules.instruments import Pair
from support.ticks import Rows, at
from support.windows import rules_with

T = int(at("2024-06-04T15:00").timestamp())
BEFORE, AFTER = T - 1800, T + 1800
RULES = rules_with()
DIGEST = RULES.book.digest
PAIR = Pair("USDJPY")
CASE = 7
FIRST_POSITION = 101


class OneAdoption:
    def adoption(self, _number):
        return RULES


def given(*events):
    """The yen's window. Each event is a commit of its own, recorded at the microsecond of its version."""
    history = (Recorded(event, n + 1, FIRST_POSITION + n, n + 1) for n, event in enumerate(events))
    return CurrencyWindow("JPY", T, tuple(history))


def refused(cause):
    return pytest.raises(RefusedError, match=f"the JPY window of 2024-06-04T15:00:00Z: {cause}")


def batch(*seconds, pair=PAIR):
    rows = Rows([(at("2024-06-04T15:00", second), pair, "155.20", "155.22") for second in seconds])
    return batch_of([rows.ticks(pair)])


def rate(bid, pair=PAIR, tenor="SPOT", status="fixed"):
    return Rate(Pair(pair), tenor, status, "a-rule", date(2024, 6, 6), Quote(bid, bid + 2, 2))


def sheet(*rates):
    return RateSheet.of(rates)


SPOT, MENDED = rate(15520), rate(15530)
FORWARD = rate(15450, tenor="1M")
CROSS = rate(16877, "EURJPY", status="derived")
INPUTS, TALLY = WindowInputs(adoption=1, ticks_through=1), Tally(used=2)
EXCLUDING = evolve(INPUTS, exclusions=(Exclusion(0, 1),))

TICKS = TicksRecorded("JPY", T, "a.csv", (batch(-60, -1),))
MORE_TICKS = TicksRecorded("JPY", T, "b.csv", (batch(-30),))
CLOSED = WindowClosed("JPY", T, INPUTS, TALLY, DIGEST, follows=BEFORE)
PUBLISHED = FixingPublished("JPY", T, sheet(SPOT))
DERIVED = FixingDerived("JPY", T, sheet(CROSS))
CORRECTED = WindowCorrected("JPY", T, EXCLUDING, Tally(used=1), DIGEST, CASE)
RESTATED = FixingRestated("JPY", T, sheet(MENDED), sheet(SPOT), CASE, "approver")
VOIDED = TicksVoided("JPY", T, PAIR, (FIRST_POSITION,), CASE)
REOPENED = WindowReopened("JPY", T, INPUTS, Tally(), DIGEST, CASE, "approver", BEFORE, AFTER)
WITHDRAWN = FixingRestated("JPY", T, sheet(), sheet(SPOT), CASE, "approver")

OPEN_WINDOWS = {
    "never closed": (TICKS,),
    "reopened": (TICKS, CLOSED, PUBLISHED, VOIDED, REOPENED, WITHDRAWN),
}
an_open_window = pytest.mark.parametrize("history", OPEN_WINDOWS.values(), ids=OPEN_WINDOWS)


# Recording ticks


def test_ticks_are_recorded_with_their_source_and_feed():
    event = given().record_ticks("a.csv", TICKS.batches, LateTicks(), feed="desk")
    assert event == evolve(TICKS, feed="desk")


@pytest.mark.parametrize(("fix_times", "named"), [((T,), ()), ((T - 60, T), (T - 60, T))])
def test_ticks_for_a_closed_window_are_kept_and_counted_as_late(fix_times, named):
    event = given(TICKS, CLOSED, PUBLISHED).record_ticks("b.csv", MORE_TICKS.batches, LateTicks(1, fix_times))
    assert event == evolve(MORE_TICKS, late=1, late_for=named)


def test_a_half_hour_keeps_twenty_minutes_before_its_time_and_ten_after_and_the_crosses_quoted_in_it():
    batches = batch(-1200, 599), batch(-1, pair="EURJPY")
    assert given().record_ticks("a.csv", batches, LateTicks()).batches == batches


@pytest.mark.parametrize("stray", [batch(-1201, -1), batch(-1, 600), batch(700), batch(-1, pair="EURUSD")])
def test_ticks_of_another_half_hour_or_currency_are_refused(stray):
    with refused(f"these {stray.pair} ticks belong to another window"):
        given().record_ticks("a.csv", [batch(-1), stray], LateTicks())


# Closing


@an_open_window
def test_closing_publishes_the_rates(history):
    assert given(*history).close(INPUTS, sheet(SPOT), TALLY, RULES) == [CLOSED, PUBLISHED]


def test_closing_behind_schedule_says_so():
    events = given(TICKS).close(INPUTS, sheet(SPOT), TALLY, RULES, late=True)
    assert events == [evolve(CLOSED, behind_schedule=True), PUBLISHED]


def test_a_carried_spot_names_its_rule_and_the_fixing_that_it_copies():
    earlier, carried = FixingReference(BEFORE, 3), sheet(rate(15500, status="carried"))
    inputs = WindowInputs(1, 0, earlier)
    assert given().close(inputs, carried, Tally(), RULES, carried_by="local-market-closed") == [
        evolve(CLOSED, inputs=inputs, tally=Tally()),
        FixingCarriedForward("JPY", T, carried, "local-market-closed", earlier),
    ]


def test_a_window_with_no_rates_closes_and_publishes_nothing():
    tally = Tally(unfixed=(NoFixing("SPOT", "inactive-market", nothing_to_carry=True),))
    assert given(TICKS).close(INPUTS, None, tally, RULES) == [evolve(CLOSED, tally=tally)]


@pytest.mark.parametrize(
    "since", [(), (PUBLISHED,), (PUBLISHED, MORE_TICKS), (CORRECTED,), (REOPENED, CLOSED)]
)
def test_a_second_closing_is_refused(since):
    with refused("it is closed already"):
        given(TICKS, CLOSED, *since).close(INPUTS, sheet(SPOT), TALLY, RULES)


def test_closing_on_ticks_that_were_never_recorded_is_refused():
    with refused("it has no version 2 to take ticks from"):
        given(TICKS).close(evolve(INPUTS, ticks_through=2), sheet(SPOT), TALLY, RULES)


def test_a_cross_is_published_without_a_closing():
    assert given().derive(sheet(CROSS)) == DERIVED


# Correcting and restating


def test_a_case_gives_a_closed_window_new_inputs():
    assert given(TICKS, CLOSED, PUBLISHED).correct(CASE, EXCLUDING, Tally(used=1), RULES) == CORRECTED


@an_open_window
def test_correcting_an_open_window_is_refused(history):
    with refused("it is still open"):
        given(*history).correct(CASE, EXCLUDING, TALLY, RULES)


def test_a_peg_takes_a_new_rule_book_without_ever_closing():
    inputs = WindowInputs(2, 0)
    event = given(DERIVED).correct(CASE, inputs, Tally(), RULES, pegged=True)
    assert event == WindowCorrected("JPY", T, inputs, Tally(), DIGEST, CASE)


def test_a_correction_on_ticks_that_were_never_recorded_is_refused():
    with refused("it has no version 4 to take ticks from"):
        given(TICKS, CLOSED, PUBLISHED).correct(CASE, evolve(INPUTS, ticks_through=4), TALLY, RULES)


@pytest.mark.parametrize(
    ("before", "after", "standing"),
    [([SPOT], [MENDED], [MENDED]), ([SPOT], [], []), ([], [FORWARD], [SPOT, FORWARD])],
    ids=["replaced", "withdrawn", "added"],
)
def test_a_restatement_replaces_withdraws_or_adds_a_rate_and_leaves_the_others(before, after, standing):
    history = TICKS, CLOSED, PUBLISHED, DERIVED, CORRECTED
    event = given(*history).restate(CASE, "approver", before, after)
    assert event == FixingRestated("JPY", T, sheet(*after), sheet(*before), CASE, "approver")
    assert set(by_key(given(*history, event).rates).values()) == {*standing, CROSS}


@pytest.mark.parametrize(
    ("since", "before", "after"),
    [((RESTATED,), [SPOT], [rate(15540)]), ((WITHDRAWN,), [SPOT], [MENDED]), ((), [], [MENDED])],
    ids=["restated since", "withdrawn since", "published since"],
)
def test_a_restatement_of_rates_that_have_changed_since_the_case_is_refused(since, before, after):
    with refused("its rates are not those that the case found"):
        given(TICKS, CLOSED, PUBLISHED, *since).restate(CASE + 1, "approver", before, after)


@an_open_window
def test_an_open_window_gets_no_rate_of_its_own_by_restatement(history):
    with refused("it is still open"):
        given(*history).restate(CASE, "approver", [], [MENDED])


def test_a_cross_is_restated_whether_or_not_its_currency_has_a_closed_window():
    moved = CROSS._replace(price=Quote(16880, 16882, 2))
    event = given(DERIVED).restate(CASE, "approver", [CROSS], [moved])
    assert event == FixingRestated("JPY", T, sheet(moved), sheet(CROSS), CASE, "approver")


# Voiding and reopening


def test_voiding_takes_back_one_load_s_ticks_and_leaves_the_other_s():
    assert given(TICKS, MORE_TICKS).void(CASE, PAIR, [FIRST_POSITION]) == VOIDED
    assert given(TICKS, MORE_TICKS, VOIDED).batches(PAIR) == list(MORE_TICKS.batches)


def test_a_load_that_only_repeated_ticks_can_be_voided():
    repeated = TicksRepeated("JPY", T, "copy.csv", PAIR, TICKS.first_ns, TICKS.last_ns)
    event = given(TICKS, repeated).void(CASE, PAIR, [FIRST_POSITION + 1])
    assert event == evolve(VOIDED, positions=(FIRST_POSITION + 1,))


@pytest.mark.parametrize(
    ("history", "positions"),
    [((TICKS, VOIDED), [0]), ((TICKS, CLOSED), [1]), ((TICKS,), [0, 1])],
    ids=["voided already", "not ticks", "not in this window"],
)
def test_voiding_what_the_window_does_not_hold_is_refused(history, positions):
    with refused("it does not hold those ticks"):
        given(*history).void(CASE, PAIR, [FIRST_POSITION + n for n in positions])


def test_a_reopened_window_names_its_neighbours_and_its_rates_can_be_withdrawn():
    history = TICKS, CLOSED, PUBLISHED, VOIDED
    assert given(*history).reopen(CASE, "approver", OneAdoption()) == REOPENED
    assert given(*history, REOPENED).restate(CASE, "approver", [SPOT], []) == WITHDRAWN


def test_reopening_notes_the_inputs_of_the_last_correction_and_that_no_window_stays_closed():
    event = given(TICKS, CLOSED, CORRECTED).reopen(CASE, "approver", OneAdoption(), last=True)
    assert event == evolve(REOPENED, inputs=EXCLUDING, was_last=True)


@an_open_window
def test_reopening_an_open_window_is_refused(history):
    with refused("it is still open"):
        given(*history).reopen(CASE, "approver", OneAdoption())


# The past


def test_a_window_can_be_seen_as_it_stood_at_any_moment():
    window = given(TICKS, CLOSED, PUBLISHED, CORRECTED, RESTATED)
    seen = [(past.decision, list(by_key(past.rates).values())) for past in map(window.known_at, (1, 3, None))]
    assert seen == [(None, []), (CLOSED, [SPOT]), (CORRECTED, [MENDED])]
