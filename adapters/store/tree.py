"""The log's Merkle tree. Only its upper nodes are stored; the rest come from the events when needed."""

from collections.abc import Iterator
from itertools import chain, takewhile
from typing import Final

from fxfix.adapters.store.log import StoredLog, envelope_of
from fxfix.domain.proofs.merkle import Frontier, Node, node_hash, split
from fxfix.projections.projection import Table
from fxfix.rules.errors import LedgerError

LOWEST_LEVEL: Final = 4
BLOCK: Final = 2**LOWEST_LEVEL
"""The events under the lowest stored node."""

NODES: Final = Table(
    "merkle_nodes",
    {"last_position": "integer", "level": "integer", "hash": "bytes"},
    key=("last_position", "level"),
)


class StoredTree:
    def __init__(self, log: StoredLog) -> None:
        self._log, self._connection = log, log.connection
        self._known: dict[tuple[int, int], bytes] = {}

    def subtree(self, start: int, end: int) -> bytes:
        if (start, end) not in self._known:
            size = end - start
            if size == 1:
                self._read_block(start - start % BLOCK, start + 1)
            elif size >= BLOCK and size.bit_count() == 1:
                self._known[start, end] = self._stored(end, size.bit_length() - 1)
            else:
                middle = split(start, end)
                self._known[start, end] = node_hash(self.subtree(start, middle), self.subtree(middle, end))
        return self._known[start, end]

    def root(self, size: int) -> bytes:
        return Frontier.of(size, self.subtree).root()

    def root_from_events(self, size: int) -> bytes:
        frontier = Frontier()
        for leaves in self._leaves(0, size):
            for leaf in leaves:
                frontier.push(leaf)
        return frontier.root()

    def grow(self, old_size: int, size: int) -> None:
        """Stores the nodes that the events after `old_size` complete."""
        start, end = old_size - old_size % BLOCK, size - size % BLOCK
        if start == end:
            return
        # Of the peaks to the left, only those that the new leaves join up with are read.
        joined = start & -(1 << ((start ^ end).bit_length() - 1))
        frontier = Frontier.of(
            start, lambda first, last: self.subtree(first, last) if first >= joined else b""
        )
        known = list(takewhile(bool, (self._log.new_leaves.get(n + 1, b"") for n in range(old_size, end))))
        for leaves in chain(self._leaves(start, old_size), [known], self._leaves(old_size + len(known), end)):
            nodes = [node for leaf in leaves for node in frontier.push(leaf) if node.level >= LOWEST_LEVEL]
            NODES.insert(self._connection, nodes)

    def rebuild(self) -> None:
        self._connection.drop_table(NODES)
        self._connection.create_table(NODES)
        self.grow(0, self._log.head.position)

    def nodes(self, after: int, through: int) -> list[Node]:
        statement = "SELECT * FROM merkle_nodes WHERE last_position > ? AND last_position <= ?"
        return [Node(*row) for row in self._connection.rows(statement, after, through)]

    def _stored(self, end: int, level: int) -> bytes:
        statement = "SELECT hash FROM merkle_nodes WHERE last_position = ? AND level = ?"
        for (digest,) in self._connection.rows(statement, end, level):
            if isinstance(digest, bytes):
                return digest
        raise LedgerError(
            f"the Merkle tree lacks a node at event {end}", "Run `fxfix verify`, and then `fxfix rebuild`."
        )

    def _read_block(self, start: int, needed: int) -> None:
        for page in self._log.pages(start, start + BLOCK):
            self._known.update({(row[0] - 1, row[0]): envelope_of(row).leaf_hash() for row in page})
        if (needed - 1, needed) not in self._known:
            raise _missing(needed)

    def _leaves(self, start: int, end: int) -> Iterator[list[bytes]]:
        for page in self._log.pages(start, end):
            for row in page:
                if row[0] != (start := start + 1):
                    raise _missing(start)
            yield [envelope_of(row).leaf_hash() for row in page]
        if start != end:
            raise _missing(start + 1)


def _missing(position: int) -> LedgerError:
    return LedgerError(f"event {position} is missing", "Run `fxfix verify`, and restore from a backup.")
