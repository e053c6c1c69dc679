import sqlite3
from contextlib import closing
from hashlib import sha256

import pytest

from fxfix import InputError, LedgerError, RefusedError, archives
from fxfix.adapters.application import Application
from fxfix.adapters.store.envelopes import STUB
from fxfix.adapters.store.payloads import payload_of
from fxfix.domain.events.archives import TicksArchived
from fxfix.domain.retention import outline, years_before
from support.cases import assert_sound, overlay, restate
from support.forgery import envelopes, first, replace_log
from support.oversight import FIX, half_hours, market
from support.ticks import Rows, at


def archived_times(location):
    return sorted({one.stream[9:13] for one in envelopes(location) if one.form == STUB})


def test_an_archived_ledger_verifies_replays_and_gives_evidence(signed, location, fill, clock, tmp_path, key):
    kept = fill(signed)
    rates, explained = signed.fixings(revisions="all"), signed.explain("EURUSD", FIX)
    clock.now = at("2029-06-05T00:00")
    made = signed.archives.create(tmp_path / "2024.archive", by="operator")

    assert (made.number, made.ticks, made.first, made.last) == (
        1,
        41,
        at("2024-06-04T14:00"),
        at("2024-06-04T16:30"),
    )
    assert signed.archives.list() == [made]
    assert not any(
        batch.columns
        for one in envelopes(location)
        if one.topic.startswith("ticks-rec")
        for batch in one.opened().event.batches
    )
    assert_sound(signed)
    assert signed.verify(checkpoints=kept, keys=f"{key}.pub").cautions == ()
    assert (signed.fixings(revisions="all"), signed.explain("EURUSD", FIX)) == (rates, explained)
    assert signed.evidence("EURUSD", FIX).check.ok
    with pytest.raises(RefusedError, match="nothing to archive"):
        signed.archives.create(tmp_path / "again.archive", by="operator")
    application = Application(location)
    with pytest.raises(LedgerError, match="never changed"), application.writing() as transaction:
        transaction.sql.run("UPDATE stored_events SET topic = ''")
    application.close()


def test_without_its_archive_a_ledger_does_all_that_needs_no_ticks(
    ledger, fill, clock, tmp_path, monkeypatch
):
    kept, rates = fill(ledger), ledger.fixings()
    clock.now = at("2029-06-05T00:00")
    ledger.archives.create(tmp_path / "2024.archive", by="operator")
    (tmp_path / "cold").mkdir()
    (tmp_path / "2024.archive").rename(tmp_path / "cold/2024.archive")

    ledger.rebuild()
    assert ledger.fixings() == rates
    assert "Archive 1 is not at hand" in ledger.verify(checkpoints=kept).cautions[-1]
    for needs_ticks in (ledger.replay, lambda: ledger.evidence("EURUSD", FIX)):
        with pytest.raises(LedgerError, match="FXFIX_ARCHIVES"):
            needs_ticks()
    monkeypatch.setenv("FXFIX_ARCHIVES", str(tmp_path / "cold"))
    assert_sound(ledger)


def test_nothing_goes_before_five_years_from_when_it_was_recorded(ledger, clock, tmp_path):
    ledger.run([Rows(half_hours("2017-06-06T14:00", "EURUSD", ("1.1250", "1.1251")))])
    clock.now = at("2029-06-04T17:59")
    for through, said in [(None, "nothing to archive"), ("2024-06-05", "no later than 2024-06-04T17:59")]:
        with pytest.raises(RefusedError, match=said):
            ledger.archives.create(tmp_path / "early", by="operator", through=through)
    assert not (tmp_path / "early").exists()
    clock.move(minutes=1)
    assert ledger.archives.create(tmp_path / "due", by="operator").ticks == 4


def test_a_case_a_complaint_or_a_late_tick_starts_the_years_anew(ledger, clock, tmp_path):
    times = [at("2024-06-04T10:00", 1800 * step) for step in range(9)]
    ledger.run([Rows(half_hours(times[0], "EURUSD", *[("1.0850", "1.0851")] * 9))])
    asking = {"by": "analyst", "reason": "a test"}
    ledger.cases.propose("EURUSD", times[1], price="1.1/1.2", **asking)  # It is never decided.
    restate(ledger, "EURUSD", times[2], price="1.1/1.2")
    clock.now = at("2025-06-04T18:00")
    restate(ledger, "EURUSD", times[3], price="1.1/1.2", override="a test")
    refused = ledger.cases.propose(
        "EURUSD", times[4], through=times[5], exclude=[(times[3], times[5])], **asking
    )
    ledger.cases.reject(refused.id, by="reviewer")
    ledger.complaints.record("too low", complainant="a client", by="operator", pair="EURUSD", at=times[6])
    ledger.ingest([Rows([(at(times[7], -5), "EURUSD", "1.0850", "1.0851")])])

    clock.now = at("2029-06-05T00:00")
    ledger.archives.create(tmp_path / "first", by="operator")
    assert archived_times(tmp_path / "fxfix.db") == ["1000", "1100", "1400"]
    clock.now = at("2030-06-05T00:00")
    ledger.archives.create(tmp_path / "second", by="operator")
    assert len(archived_times(tmp_path / "fxfix.db")) == 8
    assert "1030" not in archived_times(tmp_path / "fxfix.db")
    assert_sound(ledger)


def test_an_archived_fixing_can_still_be_restated(ledger, fill, clock, tmp_path):
    fill(ledger)
    clock.now = at("2029-06-05T00:00")
    ledger.archives.create(tmp_path / "2024.archive", by="operator")
    restate(ledger, "EURUSD", FIX, reinstate=True, override="a test")
    assert [one.revision for one in ledger.evidence("EURUSD", FIX).check.revisions] == [1, 2, 3]
    assert_sound(ledger)


def test_the_period_is_a_rule_with_five_years_as_its_floor(ledger, fill, clock, tmp_path):
    fill(ledger)
    with pytest.raises(InputError, match="retention_years"):
        ledger.rules.adopt(overlay(tmp_path, "[[parameter]]\nretention_years = 4"), by="a", reason="a test")
    ledger.rules.adopt(overlay(tmp_path, "[[parameter]]\nretention_years = 7"), by="a", reason="a test")
    clock.now = at("2031-06-04T00:00")
    with pytest.raises(RefusedError, match="7 years"):
        ledger.archives.create(tmp_path / "early", by="operator")


def test_years_go_by_the_calendar():
    def us(text):
        return int(at(text).timestamp()) * 10**6 + 7

    assert years_before(us("2029-03-01T12:00"), 5) == us("2024-03-01T12:00")
    assert years_before(us("2028-02-29T12:00"), 5) == us("2023-02-28T12:00")


def test_a_long_period_goes_in_parts(ledger, fill, clock, tmp_path, monkeypatch):
    fill(ledger)
    clock.now = at("2029-06-05T00:00")
    monkeypatch.setattr(archives, "MOST_EVENTS", 3)
    assert ledger.archives.create(tmp_path / "1", by="operator").last == at("2024-06-04T14:30")
    assert ledger.archives.create(tmp_path / "2", by="operator", through=FIX).first == at(FIX)
    with pytest.raises(InputError, match="exists already"):
        ledger.archives.create(tmp_path / "1", by="operator")
    assert_sound(ledger)


def test_a_case_opened_while_the_archive_is_written_stops_it(ledger, fill, clock, tmp_path, monkeypatch):
    def meanwhile(*arguments):
        write(*arguments)
        ledger.cases.propose("EURUSD", FIX, price="1.1/1.2", by="analyst", reason="a test")

    fill(ledger)
    clock.now, write = at("2029-06-05T00:00"), archives.write_archive
    monkeypatch.setattr(archives, "write_archive", meanwhile)
    with pytest.raises(RefusedError, match="changed while"):
        ledger.archives.create(tmp_path / "2024.archive", by="operator")
    assert (archived_times(tmp_path / "fxfix.db"), list(tmp_path.glob("*archive*"))) == ([], [])


@pytest.mark.parametrize("harm", ["UPDATE payloads SET payload = x'00'", "DELETE FROM payloads"])
def test_a_damaged_archive_is_caught(ledger, fill, clock, tmp_path, harm):
    fill(ledger)
    clock.now = at("2029-06-05T00:00")
    ledger.archives.create(tmp_path / "2024.archive", by="operator")
    ticks = first(envelopes(tmp_path / "fxfix.db"), "ticks-recorded")
    with closing(sqlite3.connect(tmp_path / "2024.archive")) as archive, archive:
        archive.execute(f"{harm} WHERE position = ?", (ticks.position,))
    (fault,) = ledger.verify().faults
    assert (fault.place, "2024.archive" in fault.cause) == (ticks.place, True)
    with pytest.raises(LedgerError, match="altered or missing"):
        ledger.replay()


def test_young_ticks_cannot_be_removed_by_passing_them_off_as_archived(ledger, fill, clock, tmp_path):
    fill(ledger)
    location = tmp_path / "fxfix.db"
    events = envelopes(location)
    ticks = first(events, "ticks-recorded")
    stub = ticks.with_stub(1, payload_of(outline(ticks.opened().event)))
    replace_log(location, [stub if one is ticks else one for one in events])
    assert "no such archive" in ledger.verify().faults[0].cause

    for digest, said in [
        (b"", "not those of event"),
        (sha256(stub.stub_digest()).digest(), "not yet 5 years"),
    ]:
        replace_log(location, [stub if one is ticks else one for one in events], mend_the_rest=True)
        with Application(location, lambda: int(clock().timestamp()) * 10**6).writing() as transaction:
            transaction.log.append([TicksArchived("gone", 0, 0, 1, 4, digest, "someone")])
        assert said in ledger.verify().faults[0].cause


def test_the_commands_and_the_room_that_is_won(cli, ledger, clock, tmp_path):
    clock.now = at("2019-06-04T18:00")
    ledger.run([market("2019-06-04T12:00", "2019-06-04T15:10", "EUR", every_ms=50)])
    cli("backup", "before.db")
    (made,) = cli("archive", "create", "2019.archive", "--by", "operator", "--format", "json").rows
    assert cli("archive", "list", "--format", "json").rows == [made]
    assert cli("archive", "create", "more", "--by", "operator").status == 1
    assert (cli("verify").status, cli("replay").status, cli("backup", "after.db").status) == (0, 0, 0)
    won = (tmp_path / "before.db").stat().st_size - (tmp_path / "after.db").stat().st_size
    assert won > 0.8 * (tmp_path / "2019.archive").stat().st_size
