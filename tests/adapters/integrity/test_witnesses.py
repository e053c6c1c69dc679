"""Cosigned checkpoints, and proofs that one checkpoint extends another."""

from base64 import b64encode
from datetime import UTC, datetime
from hashlib import sha256

import pytest
from attrs import evolve
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey

from fxfix import InputError, Ledger, NotFoundError, RefusedError, check_consistency
from fxfix.checkpoints import Checkpoint
from fxfix.domain.proofs.merkle import Frontier, consistency_proof, is_consistent, leaf_hash, node_hash
from fxfix.proofs import ConsistencyProof
from support.site import site_of


class Witness:
    """Written from C2SP's signed-note (algorithm 1) and tlog-cosignature (algorithm 4)."""

    def __init__(self, name, algorithm=4):
        self.name, self.algorithm = name, algorithm
        self.private = Ed25519PrivateKey.from_private_bytes(sha256(name.encode()).digest())
        public = bytes([algorithm]) + self.private.public_key().public_bytes_raw()
        self.id = sha256(f"{name}\n".encode() + public).digest()[:4]
        self.key = f"{name}+{self.id.hex()}+{b64encode(public).decode()}"

    def line(self, note):
        body, time = note.partition("\n\n")[0].rstrip("\n") + "\n", b""
        if self.algorithm == 4:
            body, time = f"cosignature/v1\ntime 1717524000\n{body}", (1717524000).to_bytes(8)
        return f"— {self.name} {b64encode(self.id + time + self.private.sign(body.encode())).decode()}\n"


AUDITOR, PLAIN = Witness("auditor.example/w1"), Witness("plain.example", 1)


@pytest.fixture
def grown(tmp_path, key, clock):
    """A signed ledger with three checkpoints."""
    with Ledger(tmp_path / "fxfix.db", clock=clock, signing_key=key) as ledger:
        for name in "abc":
            ledger.tokens.create(name, "reader")
        yield ledger


def test_a_witness_that_is_named_must_have_cosigned(grown, cli, tmp_path, key):
    first, _, last = grown.checkpoints()
    body, own = last.text.split("\n\n")
    note = f"{body}\n\n{AUDITOR.line(body)}{own}{PLAIN.line(body)}"
    (tmp_path / "kept").write_bytes(note.replace("\n", "\r\n").encode())
    (tmp_path / "witness").write_text(AUDITOR.key + "\n")

    unchecked = cli("verify", "--checkpoint", "kept", "--key", f"{key}.pub")
    assert (unchecked.status, "No key was given for auditor.example/w1, plain.example" in unchecked.err) == (
        0,
        True,
    )
    checked = cli("verify", "--checkpoint", "kept", "--witness", "witness", "--witness", PLAIN.key)
    assert (
        f"auditor.example/w1 cosigned the checkpoint of {last.size} events at 2024-06-04T18:00:00Z"
        in checked.err
    )
    assert (checked.status, "No key was given for" in checked.err) == (0, False)

    moved = Checkpoint.parse(first.text + AUDITOR.line(body))
    for kept in (moved, last, ()):
        assert [f.place for f in grown.verify(checkpoints=kept, witnesses=AUDITOR.key).faults] == [
            "witness auditor.example/w1"
        ]


def test_an_unsigned_checkpoint_can_be_cosigned(ledger):
    ledger.tokens.create("feed", "feeder")
    note = ledger.checkpoint().text
    kept = Checkpoint.parse(cosigned := f"{note}\n{AUDITOR.line(note)}")
    (witnessed,) = ledger.verify(checkpoints=kept, witnesses=AUDITOR.key).witnessed
    assert (kept.text, witnessed.signed_at) == (cosigned, datetime(2024, 6, 4, 18, tzinfo=UTC))


def test_a_witness_s_key_with_a_wrong_id_is_refused(grown):
    with pytest.raises(InputError, match="not a witness's Ed25519 key"):
        grown.verify(witnesses=AUDITOR.key.replace(AUDITOR.id.hex(), "0" * 8))


def accepted_by_the_rfc(old_size, old_root, size, root, proof):
    """RFC 9162, section 2.1.4.2."""
    first, *path = [old_root] * (old_size.bit_count() == 1) + proof
    old_index, index, old_hash, new_hash = old_size - 1, size - 1, first, first
    while old_index & 1:
        old_index, index = old_index >> 1, index >> 1
    for node in path:
        if old_index & 1 or old_index == index:
            old_hash, new_hash = node_hash(node, old_hash), node_hash(node, new_hash)
            while old_index and not old_index & 1:
                old_index, index = old_index >> 1, index >> 1
        else:
            new_hash = node_hash(new_hash, node)
        old_index, index = old_index >> 1, index >> 1
    return (old_hash, new_hash, index) == (old_root, root, 0)


def test_every_proof_among_small_trees_is_the_rfc_s_and_no_hash_in_it_is_spare():
    def subtree(start, end):
        frontier = Frontier()
        for number in range(start, end):
            frontier.push(leaf_hash(bytes([number])))
        return frontier.root()

    for size in range(1, 24):
        for old in range(1, size + 1):
            ends, proof = (
                (old, subtree(0, old), size, subtree(0, size)),
                consistency_proof(old, size, subtree),
            )
            assert is_consistent(*ends, proof)
            assert accepted_by_the_rfc(*ends, proof) if old < size else proof == []
            assert not is_consistent(old, bytes(32), *ends[2:], proof)
            assert not is_consistent(*ends, [*proof, bytes(32)])
            for index in range(len(proof)):
                assert not is_consistent(*ends, [*proof[:index], bytes(32), *proof[index + 1 :]])


def test_a_proof_leads_from_the_kept_checkpoint_and_from_no_other(grown):
    first, second, last = grown.checkpoints()
    cosigned = Checkpoint.parse(last.text + AUDITOR.line(last.text))
    proof = ConsistencyProof.parse(grown.proofs.consistency(first, cosigned).text)
    check = check_consistency(first, proof, witnesses=AUDITOR.key)
    assert (check.faults, check.new, len(check.witnessed)) == ((), last, 1)
    assert not check_consistency(second, proof).ok
    assert not check_consistency(first, evolve(proof, hashes=proof.hashes[::-1])).ok
    assert not check_consistency(first, evolve(proof, checkpoint=evolve(last, key=b"", signature=b""))).ok
    assert not check_consistency(first, proof, keys="ab" * 32).ok


def test_only_the_ledger_s_own_checkpoints_get_a_proof(grown):
    first, _, last = grown.checkpoints()
    with pytest.raises(RefusedError, match="not in this ledger's log"):
        grown.proofs.consistency(evolve(first, root=bytes(32)))
    with pytest.raises(NotFoundError):
        grown.proofs.consistency(first.size + 1)
    with pytest.raises(InputError, match="wrong way round"):
        grown.proofs.consistency(last, first)


def test_the_service_gives_the_same_proof(grown):
    first, second, _ = grown.checkpoints()
    with site_of(grown) as site:
        given = site.get("checkpoints/consistency", "reader", old=first.size, new=second.size).json()
    assert given["text"] == grown.proofs.consistency(first, second).text
