import struct
import subprocess
import sys
from base64 import b64decode
from hashlib import sha256

import pytest
from cryptography.hazmat.primitives.serialization import load_pem_public_key

from fxfix import InputError, Ledger, RefusedError, create_key
from fxfix.adapters.application import Application
from fxfix.adapters.store.log import StoredLog
from fxfix.checkpoints import Checkpoint
from fxfix.domain.events.sources import SourceRead
from support.forgery import envelopes, unguarded
from support.ticks import Rows, at, steady, write_csv

TICKS = steady("2024-06-04T15:00", "EURUSD", "1.0850", "1.0851")
NOTE = SourceRead("ticks.csv", "test", "UTC", "operator", 0)


def test_a_checker_written_from_the_manual_agrees(signed, location, fill, key):
    def root(leaves):
        left = 1 << (len(leaves) - 1).bit_length() >> 1
        return sha256(b"\1" + root(leaves[:left]) + root(leaves[left:])).digest() if left else leaves[0]

    fill(signed)
    body, signature_line = signed.checkpoint().text.split("\n\n")
    leaves, chain = [], bytes(32)
    with unguarded(location) as sql:
        for position, stream, version, topic, state in sql.rows("SELECT * FROM stored_events ORDER BY 1"):
            stored, recorded, form = struct.unpack_from(">32sqB", state)
            heading = f"{position}\n{stream}\n{version}\n{topic}\n{recorded}\n".encode()
            leaves.append(sha256(b"\0" + heading + sha256(state[41:]).digest()).digest())
            assert (stored, form) == (chain := sha256(chain + leaves[-1]).digest(), 0)

    origin, size, stated_root, *_ = body.split("\n")
    assert (origin, int(size)) == (f"fxfix/{leaves[0][:16].hex()}", len(leaves) - 1)
    assert b64decode(stated_root) == root(leaves[:-1])
    public = load_pem_public_key(key.with_name("ledger.key.pub").read_bytes())
    dash, name, signature = signature_line.split()
    assert (dash, name) == ("\N{EM DASH}", "fxfix")
    assert b64decode(signature)[:4] == sha256(b"fxfix\n\1" + public.public_bytes_raw()).digest()[:4]
    public.verify(b64decode(signature)[4:], f"{body}\n".encode())


def test_ticks_wait_for_the_next_checkpoint_and_need_no_key(signed, location, clock):
    signed.run([Rows(TICKS)])
    before = signed.checkpoint()
    with Ledger(location, clock=clock) as keyless:
        keyless.ingest([Rows([(at("2024-06-04T15:28"), "EURUSD", "1.0850", "1.0851")])])
        assert keyless.checkpoint() == before
        with pytest.raises(RefusedError, match="FXFIX_SIGNING_KEY"):
            keyless.close_windows("2024-06-04T15:30")
    assert signed.fixings("EURUSD", at="2024-06-04T15:30") == []
    assert signed.verify(checkpoints=before).ok

    fresh = signed.checkpoint(fresh=True)
    assert fresh.size == len(envelopes(location)) - 1 > before.size + 1
    assert signed.checkpoint(fresh=True) == fresh


def test_commits_of_any_length_and_trials_between_them_leave_a_sound_tree(ledger, tmp_path):
    ledger.run([Rows(TICKS)])
    application = Application(tmp_path / "fxfix.db")
    for length in (1, 15, 16, 17, 1, 130, 3, 300, 64):
        with application.writing() as transaction:
            with transaction.log.savepoint():
                transaction.log.append([NOTE] * 40)
            with pytest.raises(RefusedError), transaction.log.savepoint():  # noqa: PT012
                transaction.log.append([NOTE] * 20)
                raise RefusedError("a trial that fails is taken back too")
            transaction.log.append([NOTE] * length)
        ledger.checkpoint(fresh=True)
    assert ledger.verify().faults == ()
    assert sum(one.stream == "sources" for one in envelopes(tmp_path / "fxfix.db")) == 1 + 547


def test_a_checkpoint_reads_little_of_a_long_log(ledger, tmp_path, monkeypatch):
    ledger.run([Rows(TICKS)])
    with Application(tmp_path / "fxfix.db").writing() as transaction:
        transaction.log.append([NOTE] * 5000)
    ledger.checkpoint(fresh=True)
    pages, read = StoredLog.pages, []
    monkeypatch.setattr(StoredLog, "pages", lambda *args: (read.extend(p) or p for p in pages(*args)))
    ledger.cases.propose("EURUSD", "2024-06-04T15:00", price="1.1/1.2", by="analyst", reason="a test")
    assert 0 < len(read) <= 64


def test_an_older_ledger_takes_a_key_only_when_told_to(ledger, fill, key, tmp_path, clock):
    unsigned = fill(ledger)
    with Ledger(tmp_path / "fxfix.db", clock=clock, signing_key=key) as keyed:
        with pytest.raises(RefusedError, match="key adopt"):
            keyed.close_windows("2024-06-04T17:00")
        assert not keyed.verify(keys=f"{key}.pub").ok
        adopted = keyed.adopt_key(key, by="operator", reason="going live")
        assert keyed.adopt_key(key, by="operator", reason="again") == adopted
        keyed.close_windows("2024-06-04T17:00")
        result = keyed.verify(checkpoints=unsigned, keys=adopted.key.hex())
    assert (result.ok, result.cautions) == (True, ())


def test_trust_passes_with_a_handover_and_not_without(signed, location, fill, key, tmp_path, clock):
    kept = fill(signed)
    second, third = (create_key(tmp_path / name) for name in ("second", "third"))
    signed.adopt_key(tmp_path / "second", by="operator", reason="the yearly change")
    signed.close_windows("2024-06-04T17:00")
    assert signed.checkpoint().key.hex() == second
    assert signed.verify(checkpoints=kept).ok
    assert signed.verify(keys=f"{key}.pub").ok

    with Ledger(location, clock=clock) as keyless:
        with pytest.raises(RefusedError, match="old_key_lost=True"):
            keyless.adopt_key(tmp_path / "third", by="operator", reason="lost")
        keyless.adopt_key(tmp_path / "third", by="operator", reason="lost", old_key_lost=True)
    assert not signed.verify(keys=[f"{key}.pub", second]).ok
    assert not signed.verify(checkpoints=kept).ok
    assert signed.verify(checkpoints=kept, keys=third).ok


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_checkpoint_survives_mail_and_editors(key, tmp_path, encoding):
    with Ledger(tmp_path / "fxfix.db", signing_key=key) as ledger:
        ledger.run([Rows(TICKS)])
        made = ledger.checkpoint()
    (tmp_path / "kept").write_bytes((made.text.replace("\n", " \r\n") + "\r\n").encode(encoding))
    assert Checkpoint.read(tmp_path / "kept") == made


def test_the_commands_from_a_new_key_to_a_kept_checkpoint(cli, tmp_path, monkeypatch):
    public = cli("key", "create", "ledger.key").out.strip()
    assert (tmp_path / "ledger.key").stat().st_mode & 0o777 == 0o600
    monkeypatch.setenv("FXFIX_SIGNING_KEY", "ledger.key")
    cli("run", write_csv(tmp_path / "ticks.csv", TICKS))
    assert cli("checkpoint", "-o", "kept").status == 0
    assert (tmp_path / "kept").read_text() == cli("checkpoint").out
    checked = cli("verify", "--checkpoint", "kept", "--key", "ledger.key.pub")
    assert checked.status == 0
    assert f"signed by {public}" in checked.err

    secret = (tmp_path / "ledger.key").read_text()
    text = (tmp_path / "kept").read_text()
    (tmp_path / "forged").write_text(text.replace("time 2", "time 1"))
    assert cli("verify", "--checkpoint", "forged").status == 1
    for arguments, said in [
        (("key", "create", "ledger.key"), "exists already"),
        (("key", "create", "nowhere/ledger.key"), "cannot be written"),
        (("checkpoint", "-o", "fxfix.db"), "exists already"),
        (("verify", "--checkpoint", "ticks.csv"), "not a checkpoint"),
        (("verify", "--checkpoint", "fxfix.db"), "larger than any checkpoint"),
        (("verify", "--key", "ledger.key"), "not an Ed25519 public key"),
        (
            ("key", "adopt", "ledger.key.pub", "--by", "operator", "--reason", "a slip"),
            "not an Ed25519 private",
        ),
    ]:
        result = cli(*arguments)
        assert (result.status, said in result.err) == (2, True), result.err
    assert (tmp_path / "ledger.key").read_text() == secret


def test_a_key_given_in_place_of_its_path_is_not_printed(key, tmp_path):
    with (
        Ledger(tmp_path / "fxfix.db", signing_key=key.read_text()) as ledger,
        pytest.raises(InputError) as refusal,
    ):
        ledger.run([Rows(TICKS)])
    assert key.read_text().split("\n")[1] not in str(refusal.value)


def test_an_unsigned_ledger_never_imports_cryptography(ledger, tmp_path):
    ledger.run([Rows(TICKS)])
    script = (
        "import sys, fxfix; ledger = fxfix.Ledger(); ledger.close_windows('2024-06-04T15:30');"
        "assert ledger.verify().ok and ledger.evidence('EURUSD', '2024-06-04T15:30').check.ok;"
        "assert 'cryptography' not in sys.modules"
    )
    assert subprocess.run([sys.executable, "-c", script], cwd=tmp_path).returncode == 0
