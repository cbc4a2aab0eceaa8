"""A log in memory, whose tree is worked out as RFC 6962 defines it."""

from functools import cache
from hashlib import sha256

from infrastructure.proofs.formats import Checkpoint, EventProof, GrowthProof
from infrastructure.proofs.merkle import Span, growth_path, path_of
from infrastructure.proofs.notes import Key

KEY = Key._from_seed("börse.example/grains", bytes(range(32)))  # fixed, so that a fuzzer's finding recurs
LEAVES = [b'{"seq":%d}' % seq + sha256(b"%d" % seq).digest() for seq in range(1, 600)]


@cache
def by_definition(start, end):
    if end - start == 1:
        return sha256(b"\x00" + LEAVES[start]).digest()
    left = max(2**power for power in range(20) if 2**power < end - start)
    return sha256(b"\x01" + by_definition(start, start + left) + by_definition(start + left, end)).digest()


@cache
def signed(size):
    return Checkpoint.sign(KEY, size, by_definition(0, size))


def event_proof(index, size):
    path = [by_definition(*span) for span in path_of(Span(index, index + 1), size)]
    return EventProof(LEAVES[index], index, path, signed(size))


def growth_proof(old, size):
    return GrowthProof(old, [by_definition(*span) for span in growth_path(old, size)], signed(size))
