import pytest

from fxfix import InputError, Ledger
from support.cases import assert_sound
from support.forgery import envelopes, replace_log


def test_a_backup_is_of_one_moment_though_a_writer_goes_on(signed, location, fill, key, tmp_path):
    def meanwhile(*_):
        signed.close_windows("2024-06-04T18:00")

    fill(signed)
    events, rates, kept = envelopes(location), signed.fixings(revisions="all"), signed.checkpoint()
    with Ledger(location, progress=meanwhile) as source:
        assert source.backup(tmp_path / "copy.db") == len(events) < len(envelopes(location))
    assert [path.name for path in tmp_path.glob("*copy*")] == ["copy.db"]
    assert envelopes(tmp_path / "copy.db") == events
    with Ledger(tmp_path / "copy.db", signing_key=key) as copy:
        assert copy.verify(checkpoints=kept).ok
        assert copy.fixings(revisions="all") == rates
        copy.close_windows("2024-06-04T18:00")
        assert_sound(copy)


def test_a_backup_restores_into_an_empty_schema_and_no_other(ledger, fill, postgres):
    kept = fill(ledger)
    ledger.backup(postgres)
    with Ledger(postgres) as restored:
        assert restored.verify(checkpoints=kept).ok
        assert restored.fixings() == ledger.fixings()
    with pytest.raises(InputError, match="never writes over"):
        ledger.backup(postgres)


def test_a_backup_of_a_cut_log_still_shows_the_cut(ledger, fill, tmp_path):
    early = fill(ledger)
    replace_log(tmp_path / "fxfix.db", envelopes(tmp_path / "fxfix.db")[: early.size + 1])
    ledger.backup(tmp_path / "copy.db")
    with Ledger(tmp_path / "copy.db") as copy:
        assert copy.verify().faults == ledger.verify().faults != ()


def test_a_backup_that_fails_leaves_nothing_and_spoils_nothing(cli, ledger, fill, tmp_path):
    def interrupted(*_):
        raise KeyboardInterrupt

    assert "no ledger" in cli("backup", "copy.db").err
    fill(ledger)
    assert [cli("backup", name).status for name in ("fxfix.db", ".", "nowhere/copy.db")] == [2, 2, 2]
    with Ledger(tmp_path / "fxfix.db", progress=interrupted) as source, pytest.raises(KeyboardInterrupt):
        source.backup(tmp_path / "copy.db")
    assert list(tmp_path.glob("*copy*")) == []
    assert ledger.verify().ok
