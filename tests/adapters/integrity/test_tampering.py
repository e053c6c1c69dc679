"""Each kind of tampering is tried, on both stores, and caught at its place."""

import pickle

import pytest

from fxfix import Ledger, LedgerError, RefusedError
from fxfix.adapters.application import Application
from fxfix.adapters.integrity import ranges
from fxfix.adapters.integrity.verification import verify
from fxfix.adapters.signing.keys import SigningKey
from fxfix.domain.prices import Quote
from fxfix.domain.rates import RateSheet
from fxfix.domain.unit_of_work import no_progress
from support.forgery import changed, envelopes, first, rehashed, replace_log, unguarded
from support.ticks import Rows, steady


@pytest.fixture(autouse=True)
def short_ranges(monkeypatch):
    """So that faults fall within ranges and on their edges."""
    monkeypatch.setattr(ranges, "RANGE_EVENTS", 23)


def repriced(events):
    """The log with other prices in its first fixing, and that event."""
    target = first(events, "fixing-published")
    rates = [rate._replace(price=Quote(10860, 10861, 4)) for rate in target.opened().event.rates]
    return [changed(one, rates=RateSheet.of(rates)) if one is target else one for one in events], target


def with_event(events, target, **fields):
    return [one._replace(**fields) if one is target else one for one in events]


def crude_forgeries(events):
    """Each log, with the position that a fault must name."""
    altered, fixing = repriced(events)
    at, index = fixing.position, fixing.position - 1
    yield "a price", altered, at
    yield "a time", with_event(events, fixing, recorded_at_us=fixing.recorded_at_us + 1), at
    yield "a stream", with_event(events, fixing, stream="20240604T1400/CHF"), at
    yield "a version", with_event(events, fixing, version=99), at
    yield "a topic", with_event(events, fixing, topic="fixing-derived.1"), at
    yield "a hash", with_event(events, fixing, hash=bytes(32)), at
    yield "a form", with_event(events, fixing, form=7), at
    yield "no longer decodes", with_event(events, fixing, payload=b"\xff\xff"), at
    yield "no longer decodes, hashed anew", rehashed(with_event(events, fixing, payload=b"\xff")), at
    yield (
        "a fixing passed off as archived",
        with_event(events, fixing, **fixing.with_stub(1, fixing.payload)._asdict()),
        at,
    )
    swapped = [events[index + 1]._replace(position=at), fixing._replace(position=at + 1)]
    yield "reordered", [*events[:index], *swapped, *events[index + 2 :]], at
    moved_on = [one._replace(position=one.position + 1) for one in events[index:]]
    yield "inserted", [*events[:index], fixing._replace(version=99), *moved_on], at
    yield "inserted first", [fixing._replace(position=0, version=99), *events], 0
    added = fixing._replace(version=99, recorded_at_us=events[-1].recorded_at_us + 1)
    yield "added with a good hash", rehashed([*events, added]), len(events) + 1
    for position in (1, 23, 24, at, len(events)):
        yield "removed", [one for one in events if one.position != position], position


def names(fault, position):
    words = fault.place.split()
    if words[0] == "events":
        return int(words[1]) <= position <= int(words[3])
    return words[:2] == ["event", str(position)]


def test_an_altered_removed_inserted_or_reordered_event_is_named(signed, location, fill):
    fill(signed)
    events = envelopes(location)
    for kind, forged, position in crude_forgeries(events):
        replace_log(location, forged)
        places = [fault.place.split()[:2] for fault in signed.verify().faults]
        assert ["event", str(position)] in places, (kind, places)
        assert len(places) <= 3, (kind, places)
    replace_log(location, events)
    assert signed.verify().ok


def test_stored_bytes_that_are_cut_short_are_named_even_in_the_last_event(signed, location, fill):
    fill(signed)
    last = len(envelopes(location))
    with unguarded(location) as sql:
        sql.run("UPDATE stored_events SET state = ? WHERE notification_id IN (5, ?)", b"x", last)
    assert [fault.place.split()[1] for fault in signed.verify().faults] == ["5", str(last)]


@pytest.mark.parametrize("change", ["state = state || x'ff'", "state = 7", "topic = CAST(x'ff' AS TEXT)"])
def test_a_value_of_another_type_is_named(ledger, fill, tmp_path, change):
    kept = fill(ledger)
    last = len(envelopes(tmp_path / "fxfix.db"))
    with unguarded(tmp_path / "fxfix.db") as sql:
        sql.run(f"UPDATE stored_events SET {change} WHERE notification_id IN (1, 23, ?)", last)
    places = [fault.place.split()[1] for fault in ledger.verify(checkpoints=kept, workers=1).faults]
    assert places[1:] == ["1", "23", str(last)]


def test_an_event_at_a_wild_position_does_not_stall_the_check(signed, location, fill):
    fill(signed)
    events = envelopes(location)
    replace_log(location, [*events, events[-1]._replace(position=2**63 - 1, version=99)])
    assert names(signed.verify().faults[0], len(events) + 1)


@pytest.mark.parametrize(
    ("statement", "place"),
    [
        ("DELETE FROM fixings WHERE kind = 3", "projection fixings, table fixings"),
        ("UPDATE audit_trail SET person = 'someone' WHERE person = 'reviewer'", "projection audit-trail"),
        ("INSERT INTO closed_spans VALUES ('CHF', 1800, 1800, 0)", "projection closed-windows"),
        ("DROP TABLE tick_batches", "projection recorded-ticks"),
        ("DELETE FROM merkle_nodes WHERE last_position = 32", "events 17 to 32"),
        ("DROP TABLE merkle_nodes", "events 1 to 16"),
    ],
)
def test_a_table_that_disagrees_with_the_log_is_named_and_can_be_rebuilt(
    ledger, fill, tmp_path, statement, place
):
    kept = fill(ledger)
    with unguarded(tmp_path / "fxfix.db") as sql:
        sql.run(statement)
    (fault,) = ledger.verify(checkpoints=kept).faults
    assert fault.place.startswith(place)
    ledger.rebuild()
    assert ledger.verify(checkpoints=kept).ok


def test_a_cut_log_is_caught_and_a_rebuild_does_not_hide_it(signed, location, fill):
    early = fill(signed)
    events = envelopes(location)
    replace_log(location, events[: early.size + 1])
    for mending in (signed.rebuild, signed.fixings, lambda: signed.close_windows("2024-06-04T17:00")):
        with pytest.raises(LedgerError, match=f"once held {len(events)}"):
            mending()
    (fault,) = signed.verify().faults
    assert fault.place == f"events {early.size + 2} to {len(events)}"


def test_a_cleanly_cut_log_is_caught_by_a_kept_checkpoint(signed, location, fill, key):
    early = fill(signed)
    late = signed.checkpoint()
    replace_log(location, envelopes(location)[: early.size + 1], mend_the_rest=True)
    assert signed.verify(checkpoints=early, keys=f"{key}.pub").ok
    (fault,) = signed.verify(checkpoints=[late, early]).faults
    assert fault.place == f"events {early.size + 2} to {late.size + 1}"


def test_new_hashes_do_not_get_past_the_checkpoints(signed, location, fill):
    early = fill(signed)
    forged, fixing = repriced(envelopes(location))
    replace_log(location, rehashed(forged))
    assert names(signed.verify().faults[-1], fixing.position)
    signed.rebuild()
    assert [fault.place for fault in signed.verify().faults] == [f"events 1 to {early.size}"]
    with pytest.raises(LedgerError, match="does not match its checkpoint"):
        signed.close_windows("2024-06-04T17:00")


@pytest.mark.parametrize("forger_has_a_key", [True, False])
def test_a_wholly_rewritten_history_is_caught_by_a_kept_checkpoint_or_the_public_key(
    signed, location, fill, key, tmp_path, forger_has_a_key
):
    early = fill(signed)
    other = SigningKey.create(tmp_path / "other.key") if forger_has_a_key else None
    replace_log(
        location, rehashed(repriced(envelopes(location))[0], roots=True, key=other), mend_the_rest=True
    )

    assert signed.verify().ok  # It is consistent in itself.
    assert signed.verify(checkpoints=early).faults[0].place == f"events 1 to {early.size}"
    (fault,) = signed.verify(keys=f"{key}.pub").faults
    assert ("is signed by" if forger_has_a_key else "is unsigned") in fault.cause
    with pytest.raises(RefusedError):  # The true key must not make it good.
        signed.close_windows("2024-06-04T17:00")


def test_a_rewrite_after_the_kept_checkpoint_is_caught_by_its_key(signed, location, fill):
    early = fill(signed)
    events = envelopes(location)
    approval = first(events, "case-approved")
    forged = [changed(one, by="someone") if one is approval else one for one in events]
    stripped = [
        changed(one, key=b"", signature=b"") if one.stream == "checkpoints" and one.version > 1 else one
        for one in forged
    ]
    replace_log(location, rehashed(stripped), mend_the_rest=True)
    assert "kept checkpoint's key does not vouch" in signed.verify(checkpoints=early).faults[0].cause
    assert any("not signed by the key that was in force" in fault.cause for fault in signed.verify().faults)


def test_a_writer_does_not_sign_over_an_added_decision(signed, location, fill):
    fill(signed)
    events = envelopes(location)
    added = first(events, "fixing-restated")._replace(version=99)
    replace_log(location, rehashed([*events, added]), mend_the_rest=True)
    with pytest.raises(LedgerError, match=f"event {len(events) + 1} was recorded without a checkpoint"):
        signed.close_windows("2024-06-04T17:00")


def test_an_unsigned_ledger_made_anew_is_caught_by_a_kept_checkpoint(ledger, fill, clock, tmp_path):
    kept = fill(ledger)
    with Ledger(tmp_path / "anew.db", clock=clock) as anew:
        fill(anew)
        (fault,) = anew.verify(checkpoints=kept).faults
    assert "another ledger" in fault.cause


def test_the_database_itself_refuses_to_change_an_event(signed, location):
    signed.run([Rows(steady("2024-06-04T15:00", "EURUSD", "1.0850", "1.0851"))])
    application = Application(location)
    for statement in ("DELETE FROM stored_events", "UPDATE stored_events SET topic = ''"):
        with pytest.raises(LedgerError, match="never changed"), application.writing() as transaction:
            transaction.sql.run(statement)
    application.close()


def test_ranges_checked_elsewhere_and_backwards_give_the_same_answer(ledger, fill, tmp_path):
    def elsewhere(parts):
        assert len(parts) > 2
        with Application(tmp_path / "fxfix.db").store.as_found() as (log, _):
            checks = [pickle.dumps(ranges.check_range(log, part)) for part in reversed(parts)]
        return map(pickle.loads, reversed(checks))

    fill(ledger)
    for ok in (True, False):
        with Application(tmp_path / "fxfix.db").store.as_found() as opened:
            result = verify(opened, no_progress, spread=elsewhere)
        assert (result, result.ok) == (ledger.verify(), ok)
        replace_log(tmp_path / "fxfix.db", repriced(envelopes(tmp_path / "fxfix.db"))[0])


def test_the_command_exits_1_and_prints_the_place(cli, ledger, fill, tmp_path):
    fill(ledger)
    good = cli("verify")
    assert (good.status, good.out) == (0, "")
    assert "unsigned" in good.err
    forged, fixing = repriced(envelopes(tmp_path / "fxfix.db"))
    replace_log(tmp_path / "fxfix.db", forged)
    bad = cli("verify")
    assert bad.status == 1
    assert f"event {fixing.position} (20240604T1400/EUR, version {fixing.version})" in bad.out


@pytest.mark.parametrize(
    "statements",
    [
        ["DELETE FROM projection_tracking WHERE name = 'recorded-ticks'", "DROP TABLE tick_batches"],
        [
            "UPDATE projection_tracking SET version = 0 WHERE name = 'recorded-ticks'",
            "DELETE FROM tick_batches",
        ],
    ],
    ids=["added", "reshaped"],
)
def test_a_projection_of_a_later_release_is_a_notice_and_hides_no_fault(ledger, fill, tmp_path, statements):
    fill(ledger)
    with unguarded(tmp_path / "fxfix.db") as sql:
        for statement in statements:
            sql.run(statement)
    result = ledger.verify()
    assert result.ok
    assert (
        sum("1 projection could not be compared: recorded-ticks." in caution for caution in result.cautions)
        == 1
    )

    with unguarded(tmp_path / "fxfix.db") as sql:
        sql.run("DELETE FROM fixings WHERE kind = 3")
    assert [fault.place for fault in ledger.verify().faults] == ["projection fixings, table fixings"]
    ledger.rebuild()
    result = ledger.verify()
    assert result.ok
    assert not any("could not be compared" in caution for caution in result.cautions)
