from hashlib import sha256

import pytest
from hypothesis import given
from hypothesis import strategies as st

from fxfix.domain.proofs.merkle import Frontier, extended_root, inclusion_proof, leaf_hash, proven_root


def tree_hash(leaves):
    """RFC 9162, 2.1.1, as it is written there."""
    if len(leaves) == 1:
        return leaves[0]
    k = max(2**power for power in range(20) if 2**power < len(leaves))
    return sha256(b"\1" + tree_hash(leaves[:k]) + tree_hash(leaves[k:])).digest()


LEAVES = [leaf_hash(bytes([number])) for number in range(70)]


def subtree(start, end):
    return tree_hash(LEAVES[start:end])


def test_the_root_is_that_of_the_certificate_transparency_test_vector():
    frontier = Frontier()
    assert frontier.root() == sha256().digest()
    for entry in (
        "",
        "00",
        "10",
        "2021",
        "3031",
        "40414243",
        "5051525354555657",
        bytes(range(96, 112)).hex(),
    ):
        frontier.push(leaf_hash(bytes.fromhex(entry)))
    assert frontier.root().hex() == "5dc9da79a70659a9ad559cb701ded9a2ab9d823aad2f4960cfe370eff4604328"


def test_a_growing_tree_gives_every_root_and_node_of_the_definition():
    frontier = Frontier()
    for size, leaf in enumerate(LEAVES, 1):
        for node in frontier.push(leaf):
            assert node.hash == subtree(node.end - 2**node.level, node.end)
        assert frontier.root() == subtree(0, size) == Frontier.of(size, subtree).root()


@given(st.integers(1, 70), st.data())
def test_a_proof_holds_for_its_leaves_and_for_nothing_else(size, data):
    indices = data.draw(st.sets(st.integers(0, size - 1), min_size=1))
    leaves, proof = {index: LEAVES[index] for index in indices}, inclusion_proof(indices, size, subtree)
    root = subtree(0, size)
    assert proven_root(leaves, size, proof) == root
    assert proven_root(leaves | {min(indices): leaf_hash(b"forged")}, size, proof) != root
    assert proven_root({index + 1: leaf for index, leaf in leaves.items()}, size, proof) != root
    assert proven_root(leaves, size, [*proof, root]) is None


@pytest.mark.parametrize("old_size", [0, 1, 16, 21, 47])
def test_an_extension_reads_no_node_that_spans_both_the_old_tree_and_the_new(old_size):
    def tampered(start, end):
        return bytes(32) if start < old_size < end else subtree(start, end)

    assert extended_root(old_size, 70, tampered) == subtree(0, 70)
