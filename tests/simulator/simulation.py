"""Feeds a script to the real sequencer, through one short-lived process after another."""

import asyncio
from collections import Counter
from contextlib import nullcontext
from functools import partial
from random import Random
from unittest.mock import patch

from domain.exchange import Exchange
from domain.market import Market
from infrastructure.chain import Chain
from infrastructure.codec import decode_command, encode
from infrastructure.errors import Damaged, Failure
from services.engine import snapshot_schedule
from services.engine.recovery import catch_up, recover
from services.engine.sequencer import Sequencer, Undecidable
from services.queries.history.verify import verify
from tests.simulator.checks import Violation, require
from tests.simulator.faults import (
    DAMAGE,
    SETTLING,
    FaultyJournal,
    InjectedError,
    damage_snapshots,
    settling_tripwire,
    tripwire,
)
from tests.simulator.state import check_same_state

MOST_TURNS = 10_000  # that anything may take
MOST_STARTS = 200  # with no progress


class Simulation:
    def __init__(self, script, store, seed, often=1):
        """Crashes, failed commits and broken rules come `often` times as often as usual."""
        self._often = often
        self.faults = Counter()
        self.starts = 0
        self._script, self._store, self._random = script, store, Random(f"faults {seed}")
        self._stored = self._acknowledged = 0  # commands
        self._witness = Exchange()  # has decided the stored commands, and has never been rebuilt
        self._spoilt = set()  # seqs of damaged snapshots
        self._journal = None

    def run(self):
        taken = {"SNAPSHOT_SPAN": self._random.choice([100, 400]), "SNAPSHOT_BYTES_PER_EVENT": 10**9}
        kept = patch.multiple("infrastructure.postgres.journal", SHORTEST_GAP=50, SNAPSHOT_SPAN=500)
        with patch.multiple(snapshot_schedule, **taken), kept:
            in_vain = 0
            while (before := self._stored) < len(self._script.commands):
                asyncio.run(self._live())
                in_vain = in_vain + 1 if self._stored == before else 0
                require(in_vain < MOST_STARTS, "starts_again", "stuck at command", before)
        asyncio.run(self._look_back())

    async def _live(self):
        """One process, from its start until it stops or dies."""
        self.starts += 1
        async with self._store.open() as journal:
            await self._check_log(journal)
            if await journal.snapshot_seqs() and self._random.random() < 0.3:
                self.faults[fault := self._random.choice(DAMAGE)] += 1
                self._spoilt.add(await damage_snapshots(self._store, journal, self._random, fault))
            self._journal = faulty = FaultyJournal(
                self._store, journal, self._random, self.faults, self._often
            )
            faulty.stored = self._script.ends[self._stored]
            work = asyncio.create_task(self._serve())
            for _ in range(MOST_TURNS + 10 * len(self._script.commands)):
                await faulty.turn()
                if faulty.violation:
                    raise faulty.violation
                if work.done() or faulty.has_crashed:
                    break
            else:
                raise Violation("starts_again", "the sequencer hangs")
            others = asyncio.all_tasks() - {asyncio.current_task()}
            for task in others:
                task.cancel()
            await asyncio.gather(*others, return_exceptions=True)
            if not work.cancelled():
                work.result()

    async def _check_log(self, journal):
        """Also how the client learns what to send again: by its mark in the log, as the gateways do."""
        script, start = self._script, self._script.ends[self._stored]
        rows = [row async for page in journal.pages(start) for row in page]
        marks = [int(decode_command(row[5]).request) for row in rows if row[5]]
        stored = self._stored + len(marks)
        require(
            stored >= self._acknowledged,
            "nothing_lost",
            self._acknowledged,
            "acknowledged,",
            stored,
            "stored",
        )
        require(
            marks == list(range(self._stored, stored)),
            "nothing_doubled",
            "after",
            self._stored,
            "come",
            marks,
        )
        for row, expected in zip(rows, script.rows[start:], strict=False):
            require(row == expected, "same_events", "stored", row, "expected", expected)
        require(start + len(rows) == script.ends[stored], "nothing_doubled", "a command is not whole")
        for command in script.commands[self._stored : stored]:
            self._witness.handle(command)
        self._stored = stored

    async def _serve(self):
        journal, random = self._journal, self._random
        try:
            market, chain = await recover(journal)
            check_same_state(market, self._witness.market)
            sequencer = Sequencer(
                journal, Exchange(market, market_data=True), chain, await journal.last_snapshot()
            )
        except Violation:
            raise
        except Exception as error:
            if journal.has_failed:
                return
            raise Violation("starts_again", repr(error)) from error
        sequencer.on_commit = lambda _, seq: self._check_stored(seq, "a feed")
        sent, replies = self._stored, []
        while sent < len(self._script.commands) and random.random() > 0.005:
            batch = range(sent, min(sent + random.choice([1, 1, 1, 2, 5, 30]), len(self._script.commands)))
            if not (reply := self._submit(sequencer, batch)):
                break
            reply.add_done_callback(partial(self._acknowledge, batch))
            replies.append(reply)
            sent = batch.stop
            if random.random() < 0.05:
                replies.append(asyncio.create_task(self._query(sequencer)))
            for _ in range(random.choice([0, 1, 1, 4])):
                await journal.turn()
            if random.random() < 0.01 * self._often:
                self.faults["crash"] += 1
                await journal.turn()
                journal.has_crashed = True
                await asyncio.Future()
        outcomes = await asyncio.gather(*replies, return_exceptions=True)
        errors = [outcome for outcome in outcomes if isinstance(outcome, BaseException)]
        require(journal.has_failed or not errors, "starts_again", "refused for no reason:", errors[:1])
        await sequencer.close()

    def _submit(self, sequencer, batch):
        """None once the sequencer has stopped."""
        commands, market = self._script.commands[batch.start : batch.stop], sequencer.market
        try:
            with self._trap(market, batch):
                reply = sequencer.submit(commands)
        except Undecidable as error:
            if not isinstance(error.__cause__, InjectedError):
                raise Violation("no_exception", "only after a restart") from error
            fault = "exception_midway" if market.seq > sequencer.chain.seq else "exception_at_first"
            self.faults[SETTLING if error.__cause__.args == (SETTLING,) else fault] += 1
            try:
                sequencer.submit(commands)
            except Failure:
                return None
            raise Violation("stops_after_failure", "it went on after an exception") from None
        except Failure as failure:
            require(self._journal.has_failed, "starts_again", "refused for no reason:", failure)
            return None
        require(not self._journal.has_failed, "stops_after_failure", "it went on after a failed commit")
        return reply

    def _trap(self, market, batch):
        settled = sum(self._script.accounts_settled[place] for place in batch)
        if settled and self._random.random() < 0.3:
            return settling_tripwire(market, self._random.randint(1, settled))
        if self._random.random() < 0.03 * self._often:
            return tripwire(market, self._random.randint(1, 4 * len(batch)))
        return nullcontext()

    def _acknowledge(self, batch, reply):
        if reply.cancelled() or reply.exception():
            return
        self._acknowledged = max(self._acknowledged, batch.stop)
        self._check_stored(self._script.ends[batch.stop], "a reply")
        told = [encode(message) for message in reply.result()]
        if told != (expected := [line for place in batch for line in self._script.replies[place]]):
            differing = next(
                (pair for pair in zip(told, expected, strict=False) if pair[0] != pair[1]), "length"
            )
            self._journal.violation = Violation("same_events", f"a reply, and what was expected: {differing}")

    async def _query(self, sequencer):
        seen = sequencer.market.seq
        try:
            await sequencer.durable()
        except Failure:
            return
        self._check_stored(seen, "an answer")

    def _check_stored(self, seq, what):
        if seq > (stored := self._journal.stored):
            self._journal.violation = Violation(
                "stored_before_acknowledged", f"{what} at {seq}, the log at {stored}"
            )

    async def _look_back(self):
        async with self._store.open() as journal:
            for seq in self._spoilt - {None}:
                await self._store.take_snapshot_out(seq)
            try:
                verified = await verify(journal, head=self._script.rows[-1][-1])
            except Damaged as damage:
                raise Violation("verify", damage) from damage
            require(verified.commands == len(self._script.commands), "verify", verified)
            await catch_up(journal, market := Market(), Chain(), await journal.last_seq())
            check_same_state(market, self._witness.market)
