"""RFC 3161 time stamps, against `openssl ts` on loopback."""

import shutil
from base64 import b64decode
from datetime import UTC, datetime

import pytest

from fxfix import FxfixError, InputError, check_evidence
from fxfix.adapters.signing.authority import Authority
from fxfix.adapters.signing.stamps import certificates_in
from fxfix.domain.proofs.merkle import Frontier
from support.authority import make_root, openssl, running_authority
from support.forgery import changed, envelopes, first, rehashed, replace_log
from support.site import site_of
from support.ticks import Rows, steady

FIX = "2024-06-04T15:00Z"


@pytest.fixture(scope="module")
def server(tmp_path_factory):
    if not shutil.which("openssl"):
        pytest.skip("openssl is not installed")
    with running_authority(tmp_path_factory.mktemp("authority")) as running:
        yield running


@pytest.fixture
def authority(server, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    server.answer, server.asked = None, []
    return server


def fix(ledger):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))])


def stamp(ledger, authority):
    return ledger.proofs.stamp(authority.url, certificates=authority.root, by="operator")


def test_verify_and_evidence_show_the_time_attested(cli, ledger, authority, tmp_path):
    fix(ledger)
    before = datetime.now(UTC).replace(microsecond=0)
    done = cli("stamp", "--authority", authority.url, "--certificate", authority.root, "-o", "kept")
    (made,) = ledger.proofs.stamps()
    assert before <= made.attested_at <= datetime.now(UTC)
    size, time = made.checkpoint.size, made.attested_at
    said = f"CN=Stamper attests that the first {size} events existed by {time:%FT%TZ}."
    cli("evidence", "EURUSD", FIX, "-o", "rate")
    cli("evidence", "pack", "--at", FIX, "-o", "pack")
    for command in (["verify"], ["evidence", "check", "rate"], ["evidence", "check", "pack"]):
        trusting, doubting = cli(*command), cli(*command, "--certificate", authority.root)
        assert (trusting.status, doubting.status) == (0, 0)
        assert all(said in one.err for one in (done, trusting, doubting))
        assert ["operator's word" in one.err for one in (trusting, doubting)] == [True, False]
    assert b"OK" in openssl(tmp_path, f"ts -verify -data kept -in kept.tsr -CAfile {authority.root}").stdout


@pytest.mark.parametrize("location", ["sqlite"], indirect=True)
def test_each_revision_gets_the_first_stamp_that_covers_it(signed, authority, key):
    signed.tokens.create("feed", "feeder")
    stamp(signed, authority)
    fix(signed)
    covering, _ = stamp(signed, authority), stamp(signed, authority)
    signed.cases.propose("EURUSD", FIX, price="1.0860/1.0861", by="analyst", reason="judged")
    signed.cases.approve(1, by="reviewer")

    def checked():
        return check_evidence(
            signed.evidence("EURUSD", FIX).content, keys=f"{key}.pub", certificates=authority.root
        )

    check = checked()
    assert check.stamps == (covering,)
    assert check.cautions == ("A revision was recorded after the last time stamp, which does not cover it.",)
    last = stamp(signed, authority)
    assert (checked().stamps, checked().cautions) == ((covering, last), ())
    assert len(signed.verify(certificates=authority.root).stamps) == 4


def test_another_authority_s_certificate_vouches_for_nothing(ledger, authority, tmp_path):
    fix(ledger)
    other = make_root(tmp_path, "root")  # It even has the same name.
    with pytest.raises(FxfixError, match="no good stamp"):
        ledger.proofs.stamp(authority.url, certificates=other)
    stamp(ledger, authority)
    evidence = ledger.evidence("EURUSD", FIX).content
    for result in (ledger.verify(certificates=other), check_evidence(evidence, certificates=other)):
        assert [fault.cause for fault in result.faults] == ["there is none under the certificate given"]


def test_a_history_made_anew_loses_its_stamp(ledger, authority, tmp_path):
    fix(ledger)
    stamp(ledger, authority)
    events = envelopes(tmp_path / "fxfix.db")
    target = first(events, "source-read")
    forged = [changed(one, by="someone else") if one is target else one for one in events]
    replace_log(tmp_path / "fxfix.db", rehashed(forged, roots=True), mend_the_rest=True)
    (fault,) = ledger.verify().faults
    assert "its time stamp does not hold" in fault.cause


def test_evidence_refuses_a_true_stamp_of_another_history(ledger, authority, tmp_path):
    """The forger keeps the stamped checkpoint as it was, among events that it never covered."""
    fix(ledger)
    made = stamp(ledger, authority)
    events = envelopes(tmp_path / "fxfix.db")
    target = first(events, "source-read")
    forged = rehashed([changed(one, by="someone else") if one is target else one for one in events])
    forged[-1] = changed(forged[-1], root=root_of(forged[:-1]))
    replace_log(tmp_path / "fxfix.db", rehashed(forged), mend_the_rest=True)
    assert ledger.proofs.stamps() == [made]
    with pytest.raises(FxfixError, match="one is of other events than those in the file"):
        ledger.evidence("EURUSD", FIX)


def root_of(events):
    frontier = Frontier()
    for one in events:
        frontier.push(one.leaf_hash())
    return frontier.root()


def test_an_answer_that_is_no_fresh_stamp_records_nothing(ledger, authority):
    fix(ledger)
    earlier = Authority(authority.url, authority.root).stamp(ledger.checkpoint()).response
    refusal = authority.reply_to(b"no query")
    for answer, cause in (
        ((200, earlier), "Nonce mismatch"),
        ((200, earlier[:-9]), "no good stamp"),
        ((200, refusal), "no good stamp"),
        ((200, b"<html>"), "no good stamp"),
        ((503, b""), "status 503"),
        ((302, b""), "status 302"),
    ):
        authority.answer, authority.asked = answer, []
        with pytest.raises(FxfixError, match=cause):
            stamp(ledger, authority)
        assert len(authority.asked) == 1
    assert ledger.proofs.stamps() == []


def test_there_is_no_default_authority(ledger, authority):
    fix(ledger)
    with pytest.raises(InputError, match="FXFIX_STAMP_AUTHORITY"):
        ledger.proofs.stamp(certificates=authority.root)
    with pytest.raises(InputError, match="must be an http"):
        ledger.proofs.stamp(authority.root.as_uri(), certificates=authority.root)
    with pytest.raises(InputError, match="not a certificate"):
        ledger.proofs.stamp(authority.url, certificates=authority.folder / "tsa.cnf")
    assert authority.asked == []


def test_the_service_asks_the_authority_of_its_environment_and_records_no_password(
    ledger, authority, monkeypatch, tmp_path
):
    bundle = tmp_path / "bundle.pem"
    bundle.write_bytes(make_root(tmp_path, "unrelated").read_bytes() + authority.root.read_bytes())
    monkeypatch.setenv("FXFIX_STAMP_AUTHORITY", authority.url.replace("//", "//desk:se%40cret@"))
    monkeypatch.setenv("FXFIX_STAMP_CERTIFICATE", str(bundle))
    with site_of(ledger) as site:
        made = site.post("checkpoints/stamps", "operator")
        assert (made.status_code, site.items("checkpoints/stamps")) == (201, [made.json()])
    assert b64decode(authority.asked[0]["Authorization"].split()[1]) == b"desk:se@cret"
    event = first(envelopes(tmp_path / "fxfix.db"), "checkpoint-stamped").opened().event
    assert (event.host, event.by) == (f"127.0.0.1:{authority.server_port}", "the operator")
    assert list(event.certificates) == certificates_in(authority.root)
