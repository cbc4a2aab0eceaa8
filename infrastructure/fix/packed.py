"""A mapping for millions of small values that are seldom read again.

A dict of them would take ten times the memory, and would stop everything whenever it grew, was stored or was
freed. Here the values are compressed in blocks that never change, so the map is stored in parts, each once.
"""

import zlib
from collections import deque
from collections.abc import Callable
from functools import lru_cache
from hashlib import blake2b
from secrets import token_bytes
from typing import Generic, TypeVar

from msgspec import Raw, msgpack

T = TypeVar("T")

VALUES_PER_BLOCK = 256
MOST_UNPACKED = 400  # blocks, beyond which `put` packs them itself
BUCKETS = 8192
_MARK, _NUMBER = 5, 3  # bytes in a bucket's entry: for part of a key's digest, and for its block's number
_ENTRY = _MARK + _NUMBER


class PackedMap(Generic[T]):
    def __init__(self, decode: Callable[[Raw], T], salt: bytes | None = None) -> None:
        self.salt = salt or token_bytes(8)  # so that nobody can choose keys that share a bucket
        self.parts = 0
        self._decode = decode
        self._hasher = blake2b(digest_size=2 + _MARK, salt=self.salt)
        self._latest: dict[str, T] = {}
        self._full: deque[dict[str, T]] = deque()  # not packed yet, oldest first
        self._blocks: list[bytes] = []
        self._buckets = [bytearray() for _ in range(BUCKETS)]
        self._blocks_in_parts, self._sizes_in_parts = 0, [0] * BUCKETS

    def put(self, key: str, value: T) -> None:
        self._latest[key] = value
        if len(self._latest) >= VALUES_PER_BLOCK:
            self._close_block()
            if len(self._full) > MOST_UNPACKED:
                self.pack_block()

    @property
    def unpacked(self) -> int:
        return len(self._full)

    def pack_block(self) -> None:
        """Packing costs more than putting, so the owner calls this when nobody is waiting."""
        values, number = self._full.popleft(), len(self._blocks).to_bytes(_NUMBER)
        self._blocks.append(zlib.compress(msgpack.encode(values), level=1))
        for bucket, mark in map(self._place_of, values):
            bucket.extend(mark + number)

    def get(self, key: str) -> T | None:
        """It may be a copy, so `put` it back after changing it."""
        if key in self._latest:
            return self._latest[key]
        for values in reversed(self._full):
            if key in values:
                return values[key]
        bucket, mark = self._place_of(key)
        end = len(bucket)
        while (start := bucket.rfind(mark, 0, end)) >= 0:
            if start % _ENTRY == 0:
                number = int.from_bytes(bucket[start + _MARK : start + _ENTRY])
                if packed := _unpacked(self._blocks[number]).get(key):
                    return self._decode(packed)
            end = start + _MARK - 1
        return None

    def next_part(self) -> bytes | None:
        """What has been put since the last part, if anything has."""
        if self._latest:
            self._close_block()
        while self._full:
            self.pack_block()
        if not (blocks := self._blocks[self._blocks_in_parts :]):
            return None
        entries = [bucket[size:] for bucket, size in zip(self._buckets, self._sizes_in_parts, strict=True)]
        self._count_part()
        return msgpack.encode((blocks, entries))

    def add_part(self, part: bytes) -> None:
        """Fills a new map that has the same salt. They must come in their order."""
        blocks, entries = msgpack.decode(part)
        self._blocks += blocks
        for bucket, more in zip(self._buckets, entries, strict=True):
            bucket.extend(more)
        self._count_part()

    def _count_part(self) -> None:
        self.parts += 1
        self._blocks_in_parts, self._sizes_in_parts = len(self._blocks), list(map(len, self._buckets))

    def _close_block(self) -> None:
        self._full.append(self._latest)
        self._latest = {}

    def _place_of(self, key: str) -> tuple[bytearray, bytes]:
        hasher = self._hasher.copy()
        hasher.update(key.encode("utf-8", "surrogatepass"))
        digest = hasher.digest()
        return self._buckets[(digest[0] << 8 | digest[1]) % BUCKETS], digest[2:]


@lru_cache(maxsize=32)
def _unpacked(content: bytes) -> dict[str, Raw]:
    return msgpack.decode(zlib.decompress(content), type=dict[str, Raw])
