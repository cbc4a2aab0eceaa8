"""The log's Merkle tree. Its upper nodes are stored; the rest are worked out from the events."""

from collections.abc import AsyncIterator, Iterable, Sequence
from hashlib import sha256
from typing import Any

from infrastructure.chain import Chain, Row
from infrastructure.errors import Damaged, Failure
from infrastructure.postgres.log import PAGE, Log
from infrastructure.proofs.merkle import LOWEST_STORED, Frontier, Node, Span, joined, leaf_hash, node_hash

# A subquery for each, so that every plan is a look-up, whatever the statistics say.
_NODES = """
    SELECT (SELECT hash FROM limitup_tree t WHERE t.level = wanted.level AND t.place = wanted.place)
    FROM unnest($1::smallint[], $2::bigint[]) AS wanted (level, place)
"""
_LEAVES = r"""
    SELECT (SELECT sha256('\x00'::bytea || state || hash) FROM limitup_events WHERE notification_id = seq)
    FROM unnest($1::bigint[]) AS seq
"""
_HASHED = """
    SELECT notification_id, state, command, hash FROM limitup_events
    WHERE notification_id > $1 ORDER BY notification_id LIMIT $2
"""
_STORE = """
    WITH stored AS (
        INSERT INTO limitup_tree AS old SELECT * FROM unnest($1::smallint[], $2::bigint[], $3::bytea[])
        ON CONFLICT (level, place) DO UPDATE SET hash = excluded.hash WHERE old.hash <> excluded.hash
        RETURNING xmax::text <> '0' AS replaced
    ) SELECT count(*) FROM stored WHERE replaced
"""


class Incomplete(Failure):
    """A node or an event that a quick answer needs is not there."""


def leaf_of(row: Row) -> bytes:
    _, _, _, _, state, _, chain_hash = row
    return state + chain_hash


def leaf_hashes(rows: Iterable[Row]) -> list[bytes]:
    return list(map(leaf_hash, map(leaf_of, rows)))


async def may(log: Log, privilege: str, table: str) -> bool:
    """Whether the role has that privilege on the table. False if there is no such table."""
    query = "SELECT has_table_privilege(to_regclass($1), $2)"
    return bool(await log.connection.fetchval(query, table, privilege))


async def read_leaves(log: Log, chain: Chain, until: int) -> AsyncIterator[list[bytes]]:
    """The hashes of the leaves that follow that chain, a page at a time. Raises Damaged if it breaks."""
    while chain.seq < until:
        if not (records := await log.connection.fetch(_HASHED, chain.seq, min(PAGE, until - chain.seq))):
            raise Damaged(chain.seq + 1, "is missing")
        yield _followed(chain, records)


def _followed(chain: Chain, records: Iterable[Any]) -> list[bytes]:
    """`Chain.follow` and `leaf_hashes` in one loop, since a signer does this for every event."""
    hashes, seq, head = [], chain.seq, chain.head
    for stored_seq, state, command, stored_hash in records:
        if stored_seq != seq + 1 or sha256(head + state + (command or b"")).digest() != stored_hash:
            Chain(seq, head).follow((stored_seq, "", 0, "", state, command, stored_hash))  # it says why
        seq, head = stored_seq, stored_hash
        hashes.append(sha256(b"\0" + state + head).digest())
    chain.seq, chain.head = seq, head
    return hashes


async def chain_at(log: Log, seq: int) -> Chain:
    return Chain(seq, (await log.row(seq))[-1]) if seq else Chain()


async def hash_from_events(log: Log, span: Span) -> tuple[bytes, list[Node]]:
    """Its hash and the nodes under it, with no use of what is stored."""
    frontier, nodes = Frontier(), []
    async for hashes in read_leaves(log, await chain_at(log, span.start), span.end):
        nodes += frontier.add(hashes)
    return frontier.root, [(level, place + (span.start >> level), each) for level, place, each in nodes]


async def stored_hashes(log: Log, spans: Sequence[Span]) -> list[bytes]:
    """Three statements, and up to 63 events for each ragged end. Nothing here is checked."""
    wholes = [whole for span in spans for whole in span.whole_subtrees()]
    found = await _low_hashes(log, [whole for whole in wholes if whole.level < LOWEST_STORED])
    if high := [whole for whole in wholes if whole.level >= LOWEST_STORED]:
        if not await may(log, "SELECT", "limitup_tree"):
            raise Incomplete
        places = [whole.start >> whole.level for whole in high]
        records = await log.connection.fetch(_NODES, [whole.level for whole in high], places)
        found |= zip(high, _all_there(each for (each,) in records), strict=True)
    return [joined([found[whole] for whole in span.whole_subtrees()]) for span in spans]


async def stored_frontier(log: Log, size: int) -> Frontier:
    return Frontier(size, await stored_hashes(log, Span(0, size).whole_subtrees()))


async def stored_size(log: Log) -> int:
    query = f"SELECT max(place) + 1 FROM limitup_tree WHERE level = {LOWEST_STORED}"
    return int(await log.connection.fetchval(query) or 0) << LOWEST_STORED


async def store_nodes(log: Log, nodes: Sequence[Node]) -> int:
    """All or none. Gives how many it found stored with another hash."""
    return int(await log.connection.fetchval(_STORE, *zip(*sorted(nodes), strict=True))) if nodes else 0


async def _low_hashes(log: Log, wholes: list[Span]) -> dict[Span, bytes]:
    seqs = [index + 1 for whole in wholes for index in range(*whole)]
    leaves = iter(_all_there(each for (each,) in await log.connection.fetch(_LEAVES, seqs)))
    found = {}
    for whole in wholes:
        hashes = [next(leaves) for _ in range(whole.size)]
        while len(hashes) > 1:
            hashes = list(map(node_hash, hashes[::2], hashes[1::2]))
        found[whole] = hashes[0]
    return found


def _all_there(hashes: Iterable[bytes | None]) -> list[bytes]:
    found = list(hashes)
    if None in found:
        raise Incomplete
    return [each for each in found if each is not None]
