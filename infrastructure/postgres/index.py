"""Finds orders, trades and members' events: in the index as far as it reaches, and then in the log itself.

One statement reads both the index and how far it reaches, so it may grow or be emptied at any moment.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator
from typing import Any

from domain.matching.events import Trade
from infrastructure.codec import encode
from infrastructure.postgres.index_entries import (
    NEW_HASHES,
    OLD_HASHES,
    PROGRESS,
    STRETCH,
    Kind,
    as_text,
    hash_of,
    with_entries,
)
from infrastructure.postgres.log import Log

LONGEST_SCAN = 20_000  # events that one statement looks through, so that others get their turn

# After $1 and up to $2. $3 is a member, or null for all, and $4 the ids.
_WANTED = f"(SELECT {as_text('id')} AS id, place FROM unnest($4::bytea[]) WITH ORDINALITY AS _ (id, place))"
_IS_MEMBER = f"($3::bytea IS NULL OR member = {as_text('$3')})"
_IDS_IN_INDEX = f"""
    SELECT place, member, array_agg(seq) FROM {_WANTED} AS wanted,
    LATERAL (VALUES
        ('new_ids', {hash_of("id", NEW_HASHES)}::text, $2::bigint + {STRETCH}),
        ('old_ids', {hash_of("id", OLD_HASHES)}::text, {2**62})
    ) AS sought (kind, key, reach),
    LATERAL (
        SELECT seqs[n] AS seq, members[n] AS member
        FROM limitup_index, unnest(array_positions(ids, wanted.id)) AS n
        WHERE kind = sought.kind AND key = sought.key AND last_seq > $1 AND last_seq < reach
        AND wanted.id = ANY(ids) OFFSET 0
    ) AS entry
    WHERE seq > $1 AND seq <= $2 AND {_IS_MEMBER} GROUP BY place, member
"""
_HAS_MEMBER = "position(coalesce($3, ''::bytea) IN state) > 0"
_HAS_ID = "(cardinality($4::bytea[]) > 1 OR position('id\":\"'::bytea || $4[1] || '\"'::bytea IN state) > 0)"
_IDS_IN_LOG = f"""
    {with_entries(f"{_HAS_ID} AND {_HAS_MEMBER}")}
    SELECT place, member, array_agg(seq) FROM entries JOIN {_WANTED} AS wanted USING (id)
    WHERE {_IS_MEMBER} GROUP BY place, member
"""

# After $1 and up to $2, the first $5 of the member $3 that are of the kind $4.
_MEMBER_IN_INDEX = f"""
    SELECT seq FROM (
        SELECT last_seq, seqs FROM limitup_index WHERE kind = $4 AND key = {as_text("$3::bytea")}
        AND last_seq > $1 AND last_seq < $2::bigint + {STRETCH} ORDER BY last_seq LIMIT $5::bigint + 1
    ) AS stretches, LATERAL (SELECT DISTINCT unnest(seqs)) AS entry (seq)
    WHERE seq > $1 AND seq <= $2 ORDER BY last_seq, seq LIMIT $5
"""
_MEMBER_IN_LOG = f"""
    {with_entries(_HAS_MEMBER)}
    SELECT DISTINCT seq FROM entries WHERE kind = $4 AND {_IS_MEMBER} ORDER BY seq LIMIT $5
"""
_TRADE_IN_INDEX = (
    "SELECT last_seq FROM limitup_index WHERE last_trade_id >= $1 ORDER BY last_trade_id LIMIT 1"
)


class Index:
    """Of the log up to the event `head`."""

    def __init__(self, log: Log, head: int) -> None:
        self.log, self.head = log, head
        self._is_readable: bool | None = None

    async def seqs_by_member(self, order_id: str) -> list[list[int]]:
        """For each member that has named the id, where it did."""
        found = await self._naming(None, [order_id], 0, self.head)
        return [sorted(seqs) for seqs in found.values()]

    async def seqs_by_id(
        self, member: str, ids: Collection[str], after: int = 0, until: int | None = None
    ) -> dict[str, list[int]]:
        """Of the events that name those orders. An id that none names is left out."""
        found = await self._naming(member, list(ids), after, self.head if until is None else until)
        return {order_id: sorted(seqs) for (order_id, _), seqs in found.items()}

    async def seqs_of(self, member: str, kind: Kind, after: int, until: int, most: int) -> list[int]:
        """The first of the member's events of that kind."""
        whose = _as_stored(member)
        reached, records = await self._look_up(_MEMBER_IN_INDEX, after, until, whose, kind, most)
        seqs = sorted(seq for (seq,) in records)
        for scan in _scans(max(after, reached), until):
            if len(seqs) == most:
                break
            records = await self.log.connection.fetch(_MEMBER_IN_LOG, *scan, whose, kind, most - len(seqs))
            seqs += (seq for (seq,) in records)
        return seqs

    async def trade(self, trade_id: int) -> Trade | None:
        if not 0 < trade_id <= self.head:
            return None
        reached, records = await self._look_up(_TRADE_IN_INDEX, trade_id)
        after, until = (records[0][0] - STRETCH, records[0][0]) if records else (reached, self.head)
        async for event in self.log.search(b'"trade_id":%d,' % trade_id, after=after, until=until):
            if isinstance(event, Trade) and event.seq <= self.head:
                return event
        return None

    async def _naming(
        self, member: str | None, ids: list[str], after: int, until: int
    ) -> dict[tuple[str, str], set[int]]:
        wanted = None if member is None else _as_stored(member), list(map(_as_stored, ids))
        reached, records = await self._look_up(_IDS_IN_INDEX, after, until, *wanted)
        for scan in _scans(max(after, reached), until):
            records += await self.log.connection.fetch(_IDS_IN_LOG, *scan, *wanted)
        found = defaultdict(set)
        for place, whose, seqs in records:
            found[ids[place - 1], whose].update(seqs)
        return found

    async def _look_up(self, query: str, *arguments: object) -> tuple[int, list[Any]]:
        """How far the index reaches, and what the query finds in it."""
        connection = self.log.connection
        if self._is_readable is None:
            may_read = "SELECT has_table_privilege(to_regclass('limitup_index'), 'SELECT')"
            self._is_readable = bool(await connection.fetchval(may_read))
        if not self._is_readable:
            return 0, []
        both = f"SELECT * FROM ({PROGRESS}) AS progress LEFT JOIN ({query}) AS found ON true"
        records = await connection.fetch(both, *arguments)
        reached = records[0][0]
        return reached, [record[1:] for record in records if reached and record[1] is not None]


def _as_stored(name: str) -> bytes:
    return encode(name)[1:-1]


def _scans(after: int, until: int) -> Iterator[tuple[int, int]]:
    return ((start, min(start + LONGEST_SCAN, until)) for start in range(after, until, LONGEST_SCAN))
