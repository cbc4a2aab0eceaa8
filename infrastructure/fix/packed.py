"""A mapping for millions of small values that are seldom read again.

A dict of them would take ten times the memory, and would stop everything whenever it grew, was stored or was
freed. Here the values are compressed in blocks that never change, so each block is stored once.
"""

import zlib
from collections import defaultdict
from collections.abc import Callable
from functools import lru_cache
from hashlib import blake2b
from secrets import token_bytes
from typing import Generic, NamedTuple, TypeVar

from msgspec import Raw, msgpack

T = TypeVar("T")

VALUES_PER_BLOCK = 256
# In bytes. A digest's start chooses a bucket. Its rest, and the number of its block, are an entry there.
_DIGEST, _START, _NUMBER = 8, 2, 4
_ENTRY = _DIGEST - _START + _NUMBER


class Block(NamedTuple):
    number: int
    digests: bytes  # of its keys
    content: bytes


class PackedMap(Generic[T]):
    def __init__(self, decode: Callable[[Raw], T], salt: bytes | None = None) -> None:
        self.salt = salt or token_bytes(8)  # so that nobody can choose keys that share a bucket
        self._decode = decode
        self._hasher = blake2b(digest_size=_DIGEST, salt=self.salt)
        self._latest: dict[str, T] = {}
        self._contents: list[bytes] = []
        self._buckets: defaultdict[bytes, bytearray] = defaultdict(bytearray)
        self._unstored: list[Block] = []

    @property
    def blocks(self) -> int:
        return len(self._contents)

    def put(self, key: str, value: T) -> None:
        self._latest[key] = value
        if len(self._latest) >= VALUES_PER_BLOCK:
            self._pack()

    def get(self, key: str) -> T | None:
        """It may be a copy, so `put` it back after changing it."""
        if key in self._latest:
            return self._latest[key]
        digest = self._digest(key)
        bucket = self._buckets.get(digest[:_START], b"")
        place = len(bucket)
        while (place := bucket.rfind(digest[_START:], 0, place)) >= 0:
            if place % _ENTRY == 0:
                number = int.from_bytes(bucket[place + _ENTRY - _NUMBER : place + _ENTRY])
                if packed := _unpacked(self._contents[number]).get(key):
                    return self._decode(packed)
            place += _DIGEST - _START - 1
        return None

    def take_unstored(self) -> list[Block]:
        """With those taken before, they hold everything."""
        if self._latest:
            self._pack()
        blocks, self._unstored = self._unstored, []
        return blocks

    def add(self, block: Block) -> None:
        """Stored blocks must come back in their order."""
        digests, number, buckets = block.digests, block.number.to_bytes(_NUMBER), self._buckets
        for place in range(0, len(digests), _DIGEST):
            buckets[digests[place : place + _START]] += digests[place + _START : place + _DIGEST] + number
        self._contents.append(block.content)

    def _pack(self) -> None:
        latest, self._latest = self._latest, {}
        content = zlib.compress(msgpack.encode(latest), level=1)
        self._unstored.append(Block(self.blocks, b"".join(map(self._digest, latest)), content))
        self.add(self._unstored[-1])

    def _digest(self, key: str) -> bytes:
        hasher = self._hasher.copy()
        hasher.update(key.encode(errors="surrogatepass"))
        return hasher.digest()


@lru_cache(maxsize=32)
def _unpacked(content: bytes) -> dict[str, Raw]:
    return msgpack.decode(zlib.decompress(content), type=dict[str, Raw])
