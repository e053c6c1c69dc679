"""The Merkle tree of RFC 9162, section 2.1. Leaves count from 0, and a span is `start` up to `end`."""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from hashlib import sha256
from typing import NamedTuple

Subtree = Callable[[int, int], bytes]
"""The hash of a span of leaves."""


class Node(NamedTuple):
    """The root of the 2 ** level leaves that end at `end`."""

    end: int
    level: int
    hash: bytes


def leaf_hash(content: bytes) -> bytes:
    return sha256(b"\0" + content).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def split(start: int, end: int) -> int:
    """Where the left subtree ends: at the largest power of two that leaves something for the right."""
    return start + (1 << ((end - start - 1).bit_length() - 1))


def peaks(size: int) -> Iterator[tuple[int, int]]:
    """The spans of the complete subtrees that a tree is made of, from left to right."""
    start = 0
    while start < size:
        yield start, (start := start + (1 << ((size - start).bit_length() - 1)))


class Frontier:
    """A growing tree, of which only the peaks are held."""

    def __init__(self, size: int = 0, hashes: Iterable[bytes] = ()) -> None:
        self.size, self._peaks = size, list(hashes)

    @classmethod
    def of(cls, size: int, subtree: Subtree) -> "Frontier":
        return cls(size, (subtree(*span) for span in peaks(size)))

    def push(self, leaf: bytes) -> list[Node]:
        """Returns the nodes that the leaf completes, lowest first."""
        self.size += 1
        completed = []
        for level in range(1, (self.size & -self.size).bit_length()):
            leaf = node_hash(self._peaks.pop(), leaf)
            completed.append(Node(self.size, level, leaf))
        self._peaks.append(leaf)
        return completed

    def root(self) -> bytes:
        if not self._peaks:
            return sha256().digest()
        *left, root = self._peaks
        for peak in reversed(left):
            root = node_hash(peak, root)
        return root


def extended_root(old_size: int, size: int, subtree: Subtree) -> bytes:
    """The root, built on the very peaks of an earlier tree. So it extends that tree, whatever is stored."""

    def walk(start: int, end: int) -> bytes:
        if not start < old_size < end:
            return subtree(start, end)
        middle = split(start, end)
        return node_hash(walk(start, middle), walk(middle, end))

    return walk(0, size)


def inclusion_proof(indices: Iterable[int], size: int, subtree: Subtree) -> list[bytes]:
    """One proof for many leaves: the largest subtrees that hold none of them, from left to right."""
    return [subtree(start, end) for start, end, shown in _cover(sorted(indices), 0, size) if not shown]


def proven_root(
    leaves: Mapping[int, bytes], size: int, proof: Sequence[bytes], *, before: int | None = None
) -> bytes | None:
    """The root that the leaves and their proof lead to. None if they do not fit a tree of that size.

    With `before`, which is one of the leaves, it is the root that the tree had just before that leaf.
    """
    if not leaves or min(leaves) < 0 or max(leaves) >= size:
        return None
    spans = list(_cover(sorted(leaves), 0, size))
    if len(spans) != len(leaves) + len(proof):
        return None
    others = iter(proof)
    known = {(start, end): leaves[start] if shown else next(others) for start, end, shown in spans}
    return _joined(known, 0, before or size)


def consistency_proof(old_size: int, size: int, subtree: Subtree) -> list[bytes]:
    """Shows that a tree extends an earlier one, as in section 2.1.4."""
    return [subtree(*span) for span in _consistency_spans(old_size, 0, size)]


def is_consistent(old_size: int, old_root: bytes, size: int, root: bytes, proof: Sequence[bytes]) -> bool:
    if not 0 < old_size <= size or len(spans := _consistency_spans(old_size, 0, size)) != len(proof):
        return False
    known = dict(zip(spans, proof, strict=True))
    if old_size == size or old_size.bit_count() == 1:
        known[0, old_size] = old_root  # It is a node of the later tree, and the proof leaves it out.
    return (_joined(known, 0, old_size), _joined(known, 0, size)) == (old_root, root)


def _consistency_spans(old_size: int, start: int, end: int) -> list[tuple[int, int]]:
    if old_size == end:
        return [(start, end)] if start else []
    middle = split(start, end)
    if old_size <= middle:
        return [*_consistency_spans(old_size, start, middle), (middle, end)]
    return [*_consistency_spans(old_size, middle, end), (start, middle)]


def _joined(known: Mapping[tuple[int, int], bytes], start: int, end: int) -> bytes:
    """The hash of a span, from those of spans that cover it."""
    if (start, end) in known:
        return known[start, end]
    middle = split(start, end)
    return node_hash(_joined(known, start, middle), _joined(known, middle, end))


def _cover(indices: Sequence[int], start: int, end: int) -> Iterator[tuple[int, int, bool]]:
    if not indices or end - start == 1:
        yield start, end, bool(indices)
        return
    middle = split(start, end)
    cut = bisect_left(indices, middle)
    yield from _cover(indices[:cut], start, middle)
    yield from _cover(indices[cut:], middle, end)
