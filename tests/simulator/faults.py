"""What goes wrong: with the journal, with stored snapshots, and in the middle of a rule."""

import asyncio
from contextlib import contextmanager
from hashlib import sha256

from infrastructure.errors import Unavailable
from infrastructure.postgres.log import Log
from tests.simulator.checks import Violation

# The chance of each, at each write or read.
COMMIT = {
    "commit_failed": 0.01,
    "commit_unknown_stored": 0.01,
    "crash_in_commit": 0.02,
    "slow_commit": 0.1,
    "commit_unknown_lost": 0.01,
}
SNAPSHOT = {"snapshot_failed": 0.1, "crash_in_snapshot": 0.1}
READ = {"crash_in_recovery": 0.02, "read_failed": 0.01}
DAMAGE = ("snapshots_lost", "snapshot_part_lost", "snapshot_stale", "snapshot_corrupt", "snapshot_unreadable")
SETTLING = "exception_in_settling"
FAULTS = (*COMMIT, *SNAPSHOT, *READ, *DAMAGE, "crash", "exception_midway", SETTLING)


class FaultyJournal(Log):
    """One process's journal. Time is counted in turns of the event loop, so a seed repeats its run."""

    def __init__(self, store, journal, random, tally, often=1):
        self.stored = 0  # the seq that this process has been told is durable
        self.has_crashed = self.has_failed = False
        self.violation = None  # raised here, the sequencer would swallow it
        self._store, self._journal, self._random, self._tally = store, journal, random, tally
        self._commit_faults = {fault: often * chance for fault, chance in COMMIT.items()}
        self._commit_faults["slow_commit"] = COMMIT["slow_commit"]  # it stops nothing
        self._idle = asyncio.Event()
        self._idle.set()

    async def turn(self):
        """Real input and output take no simulated time."""
        await asyncio.sleep(0)
        await self._idle.wait()

    async def append(self, rows):
        fault = self._draw(self._commit_faults)
        await self._wait(self._random.randint(5, 40) if fault == "slow_commit" else self._random.randrange(3))
        if fault == "crash_in_commit":
            await self._crash(self._journal.append(rows))
        if fault not in ("commit_failed", "commit_unknown_lost"):
            await self._really(self._journal.append(rows))
        await self._wait(self._random.randrange(3))
        if fault not in (None, "slow_commit"):
            self.has_failed = True
            raise Unavailable("The disk is full") if fault == "commit_failed" else TimeoutError()
        self.stored = rows[-1][0]

    async def save_snapshot(self, seq, head, states):
        if seq > self.stored:
            self.violation = Violation(
                "stored_before_acknowledged", f"a snapshot at {seq}, the log at {self.stored}"
            )
        fault = self._draw(SNAPSHOT)
        await self._wait(self._random.randrange(4))
        if fault == "crash_in_snapshot":
            await self._crash(self._journal.save_snapshot(seq, head, states))
        if fault:
            raise OSError("The disk is full")
        await self._really(self._journal.save_snapshot(seq, head, states))

    async def edition(self):
        return await self._really(self._journal.edition())

    async def last_snapshot(self):
        return await self._really(self._journal.last_snapshot())

    async def last_seq(self):
        return await self._read("last_seq")

    async def row(self, seq):
        return await self._read("row", seq)

    async def page(self, after, size):
        """Short ones, so that a crash can come in the middle of recovery, and of a command's events."""
        return await self._read("page", after, min(size, self._random.choice([7, 300, size])))

    async def snapshot_before(self, *seq):
        return await self._read("snapshot_before", *seq)

    async def snapshot(self, seq, **options):
        return await self._read("snapshot", seq, **options)

    async def _read(self, name, *arguments, **options):
        fault = self._draw(READ)
        if fault == "crash_in_recovery":
            await self._crash()
        if fault:
            self.has_failed = True
            raise Unavailable("The database has gone")
        return await self._really(getattr(self._journal, name)(*arguments, **options))

    def _draw(self, chances):
        (fault,) = self._random.choices([*chances, None], [*chances.values(), 1 - sum(chances.values())])
        self._tally.update([fault] if fault else [])
        return fault

    async def _wait(self, turns):
        for _ in range(turns):
            await asyncio.sleep(0)

    async def _really(self, work):
        self._idle.clear()
        try:
            return await work
        finally:
            self._idle.set()

    async def _crash(self, writing=None):
        """Never returns: the simulation ends the process."""
        if writing:
            await self._really(self._store.cut_off(writing, self._random.randrange(8)))
        self.has_crashed = True
        await asyncio.Future()


async def damage_snapshots(store, journal, random, fault):
    """Returns the seq of one that is left there, and wrong."""
    newest, *older = await journal.snapshot_seqs()
    parts = await store.take_snapshot_out(newest)
    if fault == "snapshots_lost":
        for seq in older:
            await store.take_snapshot_out(seq)
        return None
    _, name, topic, state, digest = parts.pop(random.randrange(len(parts)))
    if fault == "snapshot_stale" and older:  # an earlier one, passed off as the newest
        parts = [(newest, *part[1:]) for part in await store.take_snapshot_out(older[0])]
    elif fault == "snapshot_corrupt":  # still good JSON, so that only its hash can tell
        parts.append((newest, name, topic, state.replace(b"1", b"2"), digest))
    elif fault == "snapshot_unreadable":  # and with the right hash
        *_, head = await journal.row(newest)
        parts.append((newest, name, topic, state[:-9], sha256(head + state[:-9]).digest()))
    await store.put_in(parts)
    return newest


class InjectedError(Exception):
    pass


class _Tripwire(dict):
    def __getitem__(self, name):
        return super().__getitem__(self._look_up(name))

    def get(self, name, default=None):
        return super().get(self._look_up(name), default)

    def _look_up(self, name):
        self.looks -= 1
        if not self.looks:
            raise InjectedError(name)
        return name


@contextmanager
def tripwire(market, looks):
    """Raises from inside whichever rule or timer looks up a book for that many times. Nothing is patched."""
    books = market.books
    market.books = wired = _Tripwire(books)
    wired.looks = looks
    try:
        yield
    finally:
        books.clear()
        books.update(wired.items())
        market.books = books


class _SettlingTripwire(dict):
    def pop(self, name, default=None):
        self.accounts -= 1
        if not self.accounts:
            raise InjectedError(SETTLING)
        return super().pop(name, default)


@contextmanager
def settling_tripwire(market, accounts):
    """Raises from inside the day's end, half-way through settling that many cash accounts."""
    market.registers.fees = wired = _SettlingTripwire(market.registers.fees)
    wired.accounts = accounts
    try:
        yield
    finally:
        market.registers.fees = dict(wired)
