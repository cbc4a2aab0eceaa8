"""Where a simulated log is kept: in memory, or in Postgres through the real Journal."""

import asyncio
from contextlib import asynccontextmanager, suppress
from hashlib import sha256

from domain.editions import LATEST
from infrastructure import snapshots
from infrastructure.errors import Damaged, Unavailable
from infrastructure.postgres.journal import SnapshotSize, open_journal
from infrastructure.postgres.log import Log


class MemoryStore(Log):
    """The Journal's interface. A snapshot's part is a row as in Postgres: seq, name, topic, state, hash."""

    def __init__(self):
        self._rows, self._parts = [], []

    @asynccontextmanager
    async def open(self):
        yield self

    async def append(self, rows):
        if rows[0][0] <= await self.last_seq():
            raise Unavailable("Another writer has added to this log")
        self._rows += rows

    async def save_snapshot(self, seq, head, states):
        self._parts = [part for part in self._parts if part[0] != seq]
        self._parts += [
            (seq, name, snapshots.TOPIC, s, sha256(head + s).digest()) for name, s in states.items()
        ]

    async def edition(self):
        return LATEST

    async def last_snapshot(self):
        seq = await self.snapshot_before() or 0
        return SnapshotSize(seq, sum(len(part[3]) for part in self._parts if part[0] == seq))

    async def last_seq(self):
        return self._rows[-1][0] if self._rows else 0

    async def row(self, seq):
        if not 0 < seq <= len(self._rows):
            raise Damaged(seq, "is missing")
        return self._rows[seq - 1]

    async def page(self, after, size):
        return self._rows[after : after + size]

    async def check_start(self):
        """No row can come before the first."""

    async def snapshot_seqs(self):
        return sorted({part[0] for part in self._parts}, reverse=True)

    async def snapshot_before(self, seq=2**62):
        return max((part[0] for part in self._parts if part[0] < seq), default=None)

    async def snapshot(self, seq, *, sound_only=True):
        *_, head = await self.row(seq)
        return {
            name: state
            for at, name, topic, state, digest in self._parts
            if at == seq
            and topic == snapshots.TOPIC
            and (not sound_only or digest == sha256(head + state).digest())
        }

    async def take_snapshot_out(self, seq):
        taken = sorted(part for part in self._parts if part[0] == seq)
        self._parts = [part for part in self._parts if part[0] != seq]
        return taken

    async def put_in(self, parts):
        self._parts += parts

    async def cut_off(self, writing, turns):
        """A write whose sender dies. It happens whole, or not at all."""
        if turns % 2:
            await writing
        else:
            writing.close()


class PostgresStore:
    def __init__(self, database):
        self._database = database
        self._connection = None

    @asynccontextmanager
    async def open(self):
        async with open_journal(self._database) as journal:
            self._connection = journal.connection
            yield journal

    async def take_snapshot_out(self, seq):
        query = "DELETE FROM limitup_snapshots WHERE originator_version = $1 RETURNING *"
        return sorted(map(tuple, await self._connection.fetch(query, seq)))

    async def put_in(self, parts):
        await self._connection.copy_records_to_table("limitup_snapshots", records=parts)

    async def cut_off(self, writing, turns):
        """Drops the connection while the write is on its way, so that Postgres alone knows the outcome."""
        task = asyncio.ensure_future(writing)
        await asyncio.wait([task], timeout=turns / 2000)
        self._connection.terminate()
        with suppress(Exception):
            await task
