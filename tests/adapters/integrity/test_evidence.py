import json
import random
from base64 import b64decode
from hashlib import sha256

import pytest
from attrs import evolve

from fxfix import InputError, Ledger, LedgerError, NotFoundError, check_evidence, create_key
from fxfix.adapters.application import Application
from fxfix.adapters.integrity.evidence.document import Document, Shown
from fxfix.adapters.signing.keys import SigningKey
from fxfix.adapters.store.tree import StoredTree
from fxfix.domain.events.rule_books import RuleBookText
from fxfix.domain.prices import Quote
from fxfix.domain.proofs.merkle import inclusion_proof
from fxfix.domain.rates import RateSheet
from fxfix.rules.engine.documents import RuleDocument
from support.cases import FEW_PEGS, overlay, restate
from support.forgery import changed, envelopes, first, rehashed, replace_log
from support.oversight import FIX, market
from support.ticks import Rows, at, steady


@pytest.fixture
def book(tmp_path, clock, key, fill):
    with Ledger(tmp_path / "fxfix.db", clock=clock, signing_key=key) as ledger:
        fill(ledger)
        yield ledger


def document_of(evidence):
    return Document.parse(evidence.content.decode(), "")


def reproved(document, location, events=None, **changes):
    """A forger's own selection of true events, with a good proof and a good digest."""
    events = document.events if events is None else tuple(events)
    size = int(document.checkpoint.split("\n")[1])
    with Application(location).store.as_found() as (log, _):
        proof = inclusion_proof([one.position - 1 for one in events], size, StoredTree(log).subtree)
    return evolve(document, events=events, proof=tuple(proof), **changes).sealed(None).content()


def causes(content, **trust):
    return " ".join(fault.cause for fault in check_evidence(content, **trust).faults)


def test_a_restated_rate_is_recomputed_from_the_file_alone(signed, fill, key):
    fill(signed)
    check = check_evidence(signed.evidence("EURUSD", FIX).content, keys=f"{key}.pub")
    assert (check.ok, check.sealed, check.cautions) == (True, True, ())
    assert list(check.revisions) == signed.fixings("EURUSD", at=FIX, revisions="all")
    assert [(one.revision, one.case) for one in check.revisions] == [(1, None), (2, 1)]
    assert (str(check.revisions[1].bid), check.checkpoint) == ("1.0850", signed.checkpoint())


@pytest.mark.parametrize(
    ("pair", "time", "legs", "origins"),
    [
        ("EURJPY", FIX, {"EURUSD", "USDJPY"}, set()),
        ("USDXOF", FIX, {"EURUSD"}, set()),
        ("USDBSD", FIX, set(), set()),
        ("USDEUR", FIX, {"EURUSD"}, set()),
        ("EURUSD", "2024-06-04T16:00", set(), {"EURUSD"}),
        ("JPYXOF", "2024-06-04T16:00", {"EURUSD", "USDJPY", "USDXOF"}, {"EURUSD"}),
    ],
)
def test_legs_anchors_and_the_origin_of_a_carried_rate_are_recomputed_too(book, pair, time, legs, origins):
    check = book.evidence(pair, time).check
    assert list(check.revisions) == book.fixings(pair, at=time, revisions="all")
    assert {one.pair for one in check.legs} == legs
    assert {(one.pair, one.fix_time) for one in check.origins} == {(name, at(FIX)) for name in origins}


def test_forwards_under_rules_that_changed_between_their_legs(ledger, clock, tmp_path):
    ledger.run(
        [market("2024-06-04T14:40", "2024-06-04T15:10", "EUR", forwards=("EUR",))],
        rules=overlay(tmp_path, FEW_PEGS),
    )
    ledger.rules.adopt(
        overlay(tmp_path, '[[parameter]]\ncurrency = "CAD"\nplaces = 5'), by="a", reason="a test"
    )
    ledger.run([market("2024-06-04T14:40", "2024-06-04T15:10", "CAD", forwards=("CAD",))])
    ledger.close_windows("2024-06-04T16:00")
    restate(ledger, "USDCAD", FIX, tenor="1M", price="-9.50/-9.40")
    for pair, tenor in [("EURCAD", "SPOT"), ("EURCAD", "1M"), ("EURUSD", "TOM"), ("USDCAD", "TN")]:
        for time in (FIX, "2024-06-04T16:00"):
            published = ledger.fixings(pair, at=time, tenor=tenor, revisions="all")
            assert list(ledger.evidence(pair, time, tenor=tenor).check.revisions) == published != []


def test_a_composite_is_recomputed_with_quotes_from_before_its_window(ledger):
    for name, bid, ask in [("A", "1.0850", "1.0852"), ("B", "1.0851", "1.0853"), ("C", "1.0849", "1.0854")]:
        ledger.ingest([Rows([(at(FIX, -301), "EURUSD", bid, ask, "SPOT", name)], name)])
        ledger.ingest([Rows(steady(FIX, "EURUSD", bid, ask, contributor=name)[name != "A" :], name)])
    ledger.close_windows(FIX)
    check = ledger.evidence("EURUSD", FIX).check
    assert (list(check.revisions), check.ticks) == (ledger.fixings("EURUSD", at=FIX), 13)


def test_it_holds_no_ticks_that_the_rate_does_not_rest_on(book):
    book.ingest([Rows([(at(FIX, 300), "EURUSD", "1.0850", "1.0851")])])
    restate(book, "EURUSD", FIX, price="1.0852/1.0853")
    events = document_of(book.evidence("EURUSD", FIX)).events
    ticks = [(one.stream, one.payload is not None) for one in events if one.topic.startswith("ticks")]
    assert ticks == [("20240604T1500/EUR", True), ("20240604T1500/EUR", False)]


def test_no_byte_can_change_unseen(book, key):
    content, rng = book.evidence("EURJPY", FIX).content, random.Random(1)
    for index in [
        *range(0, 900, 3),
        *range(len(content) - 300, len(content)),
        *rng.sample(range(len(content)), 300),
    ]:
        forged = content[:index] + bytes([content[index] ^ 1]) + content[index + 1 :]
        try:
            check = check_evidence(forged)
        except InputError:
            continue
        assert (check.ok, check.revisions) == (False, ()), content[index - 20 : index + 20]


def test_a_forger_who_mends_the_digest_is_caught_by_the_proof_or_the_recomputing(book, tmp_path):
    document, location = document_of(book.evidence("EURUSD", "2024-06-04T16:00")), tmp_path / "fxfix.db"
    events, (one, two) = document.events, document.revisions
    assert causes(reproved(document, location)) == ""

    def without(topic, stream):
        return reproved(document, location, [e for e in events if (e.topic, e.stream) != (topic, stream)])

    assert "not those that the events give" in causes(
        reproved(document, location, revisions=(one, evolve(two, bid="1.1")))
    )
    assert "not those that the events give" in causes(
        reproved(document, location, fix_time="2024-06-04T17:00:00Z")
    )
    backdated = [evolve(events[-1], recorded_at_us=events[0].recorded_at_us), *events[:-1]]
    assert "not those that the checkpoint covers" in causes(reproved(document, location, backdated))
    assert "recomputed" in causes(without("ticks-recorded.1", "20240604T1500/EUR"))
    assert "left out" in causes(without("window-corrected.1", "20240604T1600/EUR"))
    assert "no calendar" in causes(without("holiday-year-recorded.1", first(events, "holiday").stream))
    no_origin = [e for e in events if e.stream != "20240604T1500/EUR"]
    assert "carries forward is not in the file" in causes(reproved(document, location, no_origin))
    hidden = [Shown.of(e.envelope(), whole=e.version < 3 or e.stream != "20240604T1600/EUR") for e in events]
    assert "left out" in causes(reproved(document, location, hidden, revisions=(one,)))


def test_an_old_revision_cannot_be_passed_off_as_the_last(book, tmp_path, key):
    document = document_of(book.evidence("EURUSD", FIX))
    early = [one for one in document.events if one.recorded_at_us == document.events[0].recorded_at_us]
    forged = reproved(document, tmp_path / "fxfix.db", early, revisions=document.revisions[:1])
    assert "later revision may have been left out" in causes(forged, keys=f"{key}.pub")
    assert "later revision could have been left out" in check_evidence(forged).cautions[-1]
    resealed = Document.parse(forged.decode(), "").sealed(SigningKey.create(tmp_path / "other"))
    assert "not made by the checkpoint's key" in causes(resealed.content())


def test_only_the_ledgers_key_and_its_successors_vouch_for_evidence(book, key, tmp_path, clock, fill):
    successor = create_key(tmp_path / "next.key")
    assert "does not vouch" in causes(book.evidence("EURUSD", FIX).content, keys=successor)
    book.adopt_key(tmp_path / "next.key", by="operator", reason="the yearly change")
    assert check_evidence(book.evidence("EURUSD", FIX).content, keys=f"{key}.pub").ok
    with Ledger(tmp_path / "unsigned.db", clock=clock) as unsigned:
        fill(unsigned)
        made = unsigned.evidence("EURUSD", FIX)
    assert "unsigned" in made.check.cautions[0]
    assert "unsigned" in causes(made.content, keys=f"{key}.pub")


def test_a_well_proved_rate_that_its_ticks_do_not_give_has_no_evidence(ledger, tmp_path):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))], rules=overlay(tmp_path, FEW_PEGS))
    events = envelopes(tmp_path / "fxfix.db")
    fixing = first(events, "fixing-published")
    wrong = RateSheet.of(rate._replace(price=Quote(10860, 10861, 4)) for rate in fixing.opened().event.rates)
    forged = [changed(one, rates=wrong) if one is fixing else one for one in events]
    replace_log(tmp_path / "fxfix.db", rehashed(forged, roots=True), mend_the_rest=True)
    with pytest.raises(LedgerError, match=r"recorded EURUSD SPOT 1\.0860.* recomputed EURUSD SPOT 1\.0850"):
        ledger.evidence("EURUSD", FIX)


def test_a_file_past_the_limits_is_refused_before_it_is_unpacked(ledger, tmp_path):
    ledger.run([Rows(steady(FIX, "EURUSD", "1.0850", "1.0851"))])
    document, location = document_of(ledger.evidence("EURUSD", FIX)), tmp_path / "fxfix.db"
    rules, *rest = envelopes(location)
    swollen = changed(rules, book=RuleBookText([RuleDocument("big.toml", " " * 17 * 2**20)]))
    replace_log(location, rehashed([swollen, *rest], roots=True), mend_the_rest=True)
    events = [Shown.of(swollen, whole=True), *document.events[1:]]
    with pytest.raises(InputError, match="may unpack to"):
        check_evidence(reproved(evolve(document, checkpoint=ledger.checkpoint().text), location, events))
    with pytest.raises(InputError, match="larger than any evidence file"):
        check_evidence(bytes(32 * 2**20 + 1))


def test_a_checker_written_from_the_manual_agrees(book):
    fields = json.loads(book.evidence("EURJPY", FIX).content)
    digest, _ = b64decode(fields.pop("digest")), fields.pop("seal")
    assert digest == sha256(json.dumps(fields, sort_keys=True, separators=(",", ":")).encode()).digest()
    leaves, proof = {}, map(b64decode, fields["proof"])
    for one in fields["events"]:
        heading = "{position}\n{stream}\n{version}\n{topic}\n{recorded_at_us}\n".format(**one).encode()
        payload = sha256(b64decode(one["payload"])).digest() if "payload" in one else b64decode(one["digest"])
        leaves[one["position"] - 1] = sha256(b"\0" + heading + payload).digest()

    def root(start, end):
        if not any(start <= index < end for index in leaves):
            return next(proof)
        middle = start + (1 << (end - start - 1).bit_length() >> 1)
        return (
            sha256(b"\1" + root(start, middle) + root(middle, end)).digest()
            if middle > start
            else leaves[start]
        )

    _, size, stated_root, *_ = fields["checkpoint"].split("\n")
    assert root(0, int(size)) == b64decode(stated_root)


def test_the_commands_write_a_file_and_check_it_with_no_ledger(cli, book, tmp_path, monkeypatch, key):
    unsealed = cli("evidence", "EURUSD", FIX)
    assert (unsealed.status, "not sealed" in unsealed.err) == (0, True)
    monkeypatch.setenv("FXFIX_SIGNING_KEY", str(key))
    name = cli("evidence", "EURUSD", "2024-06-04", "16:00", "Europe/London").out.strip()
    assert name == "EURUSD-20240604T1500Z.evidence.json"
    assert cli("evidence", "EURUSD", FIX, "-o", "fxfix.db").status == 2
    assert "no EURUSD SPOT rate" in cli("evidence", "EURUSD", "2024-06-05T15:00").err
    text = (tmp_path / name).read_text()
    (tmp_path / "elsewhere").mkdir()
    monkeypatch.chdir(tmp_path / "elsewhere")

    def check(content):
        (tmp_path / "copy").write_bytes(content)
        return cli("evidence", "check", "../copy", "--key", f"{key}.pub", "--format", "json")

    rows = check(text.replace("\n", "\r\n").encode("utf-16")).rows
    assert [(row["revision"], row["bid"], row["case"]) for row in rows][1] == (2, "1.0850", 1)
    assert check(text.replace('"1.0850"', '"1.0860"').encode()).status == 1
    assert check(text.replace('"bid": "1.0850"', '"bid": "1.0860", "bid": "1.0850"').encode()).status == 1
    assert [
        check(junk).status for junk in (b"", b"[]", b"[" * 10**5 + text.encode(), text.encode()[:-9])
    ] == [2, 2, 1, 1]
    assert list((tmp_path / "elsewhere").iterdir()) == []


def test_an_unknown_currency_is_named(book):
    with pytest.raises(InputError, match='"ABC" is not a currency'):
        book.evidence("EURABC", FIX)
    with pytest.raises(NotFoundError):
        book.evidence("EURUSD", FIX, tenor="1M")
