"""The Merkle tree of RFC 6962, with SHA-256. Leaves count from 0, so an event's index is its seq less one."""

from collections.abc import Iterable, Sequence
from hashlib import sha256
from typing import NamedTuple

HASH_BYTES = 32
EMPTY_ROOT = sha256().digest()
LOWEST_STORED = 6  # the level of the lowest nodes that are worth storing, which cover 64 leaves

# A level, a position in it, and a hash.
Node = tuple[int, int, bytes]


class Span(NamedTuple):
    """The leaves under one node."""

    start: int
    end: int

    @property
    def size(self) -> int:
        return self.end - self.start

    @property
    def level(self) -> int:
        return (self.size - 1).bit_length()

    def halves(self) -> tuple["Span", "Span"]:
        """The left one is the largest whole subtree that leaves something for the right."""
        middle = self.start + (1 << self.level - 1)
        return Span(self.start, middle), Span(middle, self.end)

    def whole_subtrees(self) -> list["Span"]:
        """From the left. Unlike the nodes above them, they never change as the log grows."""
        if self.size.bit_count() < 2:
            return [self] if self.size else []
        left, right = self.halves()
        return [left, *right.whole_subtrees()]


def leaf_hash(leaf: bytes) -> bytes:
    return sha256(b"\0" + leaf).digest()


def node_hash(left: bytes, right: bytes) -> bytes:
    return sha256(b"\1" + left + right).digest()


def joined(hashes: Sequence[bytes]) -> bytes:
    """The hash of a span, from those of its whole subtrees."""
    root = hashes[-1] if hashes else EMPTY_ROOT
    for left in reversed(hashes[:-1]):
        root = node_hash(left, root)
    return root


def path_of(node: Span, size: int) -> list[Span]:
    """The siblings of a node and of each node above it, from the bottom up."""
    path, within = [], Span(0, size)
    while within != node:
        left, right = within.halves()
        within, sibling = (left, right) if node.start < left.end else (right, left)
        path.append(sibling)
    return path[::-1]


def root_from(node: Span, its_hash: bytes, size: int, path: Sequence[bytes]) -> bytes | None:
    """None if the path has the wrong length."""
    if len(siblings := path_of(node, size)) != len(path):
        return None
    root = its_hash
    for sibling, other in zip(siblings, path, strict=True):
        root = node_hash(other, root) if sibling.start < node.start else node_hash(root, other)
    return root


def growth_path(old: int, size: int) -> list[Span]:
    """A consistency proof: the old tree's last whole subtree, unless that is all of it, and its path."""
    if old in (0, size):
        return []
    last = Span(0, old).whole_subtrees()[-1]
    return ([last] if last.start else []) + path_of(last, size)


def has_only_grown(old: int, old_root: bytes, size: int, root: bytes, path: Sequence[bytes]) -> bool:
    if old > size or len(spans := growth_path(old, size)) != len(path):
        return False
    if not spans:
        return old_root == (root if old else EMPTY_ROOT)
    last = Span(0, old).whole_subtrees()[-1]
    if not last.start:
        spans, path = [last, *spans], [old_root, *path]
    of_old = [each for span, each in zip(spans, path, strict=True) if span.end <= old]
    return joined(of_old[::-1]) == old_root and root_from(last, path[0], size, path[1:]) == root


class Frontier:
    """The hashes of a tree's whole subtrees, which are all that it takes to add leaves and find the root."""

    def __init__(self, size: int = 0, hashes: Iterable[bytes] = ()) -> None:
        self.size = size
        self._by_level = dict(
            zip((span.level for span in Span(0, size).whole_subtrees()), hashes, strict=True)
        )

    @property
    def root(self) -> bytes:
        return joined([self._by_level[level] for level in sorted(self._by_level, reverse=True)])

    def add(self, hashes: list[bytes]) -> list[Node]:
        """Takes the hashes of leaves, and gives the nodes to store that they complete."""
        nodes: list[Node] = []
        level, position = 0, self.size
        self.size += len(hashes)
        while hashes:
            if level >= LOWEST_STORED:
                nodes += [(level, place, each) for place, each in enumerate(hashes, position)]
            if position % 2:
                hashes = [self._by_level.pop(level), *hashes]
            if len(hashes) % 2:
                self._by_level[level] = hashes[-1]
            hashes = list(map(node_hash, hashes[::2], hashes[1::2]))
            level, position = level + 1, position // 2
        return nodes
