"""The server's turn as the writer: what the HTTP, WebSocket and FIX gateways work with.

When anything fails, the turn is over. The next one starts from the log, with a new Writer.
"""

import asyncio
from collections import Counter
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import AbstractAsyncContextManager, asynccontextmanager, suppress
from itertools import takewhile

from domain.market import Market
from domain.messages import Command
from domain.times import Timestamp
from domain.venue.commands import Clock
from domain.work import EVENT
from infrastructure.errors import Failure
from infrastructure.postgres.database import Connection
from infrastructure.postgres.journal import Journal
from infrastructure.postgres.readers import Readers
from services.engine.authentication import Authenticator
from services.engine.clock import LiveClock
from services.engine.decisions import Decision, decisions_in
from services.engine.feeding import SENDER
from services.engine.refusals import Refusals
from services.engine.roles import Principal, authorise
from services.engine.sequencer import CommitHook, Sequencer
from services.engine.shares import SLICE
from services.engine.source import Source, T
from services.engine.throttle import Throttle, Throttled
from services.engine.window_rest import WindowRest

DEEPEST_QUEUE = 20_000  # commands that are decided and not yet durable
WORK_AT_ONCE = 500 * EVENT  # in a run of separate commands
LONGEST_SLEEP = 1  # seconds; the machine's clock may be set meanwhile


class Writer(Source):
    def __init__(
        self,
        sequencer: Sequencer,
        journal: Journal,
        readers: Readers,
        authenticator: Authenticator,
        clock: LiveClock,
    ) -> None:
        super().__init__(sequencer.chain.seq, readers, authenticator)
        self.refusals = Refusals(sequencer.market, self.transaction)
        self.window_rest = WindowRest(sequencer.market)
        self._sequencer = sequencer
        self._journal = journal
        self._clock = clock
        self._throttle = Throttle()
        self._unstored: Counter[str] = Counter()  # each sender's part of the queue
        self._timers_moved = asyncio.Event()
        self._sleeping_until = sequencer.exchange.next_timer
        sequencer.on_commit, sequencer.on_failure = self._committed, self.fail

    @property
    def queue_depth(self) -> int:
        return self._sequencer.submitted - self._sequencer.committed

    def now(self) -> Timestamp:
        return max(self._clock.now(), self._sequencer.market.now)

    def seconds_until(self, at: Timestamp) -> float:
        return self._clock.seconds_until(at)

    def submit(self, principal: Principal, commands: Sequence[Command]) -> asyncio.Future[list[Decision]]:
        """Stamps and decides the commands now; the future gives the decisions once they are durable.

        Raises Forbidden, Throttled or Unavailable with none of them decided. If the future fails, it is not
        known whether they were stored. They are one list, and share its limit on work.
        """
        for command in commands[1:]:
            command.continues_list = True
        return self._sequencer.once_durable(self.take(principal, commands))

    async def submit_in_turn(
        self, principal: Principal, commands: Sequence[Command], on_decided: Callable[[], None] = lambda: None
    ) -> list[Decision]:
        """Like `submit`, but commands for an auction window first wait out the rest after a long one."""
        while True:
            if self._sequencer.market.registers.window_ends:
                self._fire_timers()
            if not await self.window_rest.hold_back(commands):
                durable = self.submit(principal, commands)
                on_decided()
                return await durable

    def take(
        self, principal: Principal, commands: Sequence[Command], *, may_stop: bool = False
    ) -> list[Decision]:
        """Like `submit`, for separate commands, whose caller does not wait. They are not durable yet.

        With `may_stop`, it decides only the first few if they are much work. Offer the rest again.
        """
        for command in commands:
            authorise(principal, command)
        sender, unstored = principal.sender, self._unstored
        if self.queue_depth > DEEPEST_QUEUE and unstored[sender] * len(unstored) > DEEPEST_QUEUE:
            raise Throttled(
                f"{unstored[sender]:,} of your commands are waiting to be stored; send this again shortly"
            )
        member = self._sequencer.market.venue.members.get(principal.member or "")
        if member and member.risk_limits and (rate := member.risk_limits.messages_per_second):
            self._throttle.spend(principal.name, rate, commands)
        now = self._fire_timers()  # apart, so that a command's events are its own
        for command in commands:
            command.at, command.sender = now, sender
        decisions = self._decide(self._until_much_work(commands) if may_stop else commands)
        unstored[sender] += len(decisions)
        self._throttle.refund(principal.member or "", commands[len(decisions) :])
        return decisions

    def _until_much_work(self, commands: Sequence[Command]) -> Iterator[Command]:
        market = self._sequencer.market
        enough = market.work + WORK_AT_ONCE
        return takewhile(lambda _: market.work < enough, commands)

    async def query(self, look: Callable[[Market], T]) -> T:
        """The answer, or its error, waits until what it saw is durable."""
        self._fire_timers()
        try:
            return look(self._sequencer.market)
        finally:
            await self._sequencer.durable()

    async def wait_towards(self, at: Timestamp) -> None:
        await asyncio.sleep(min(max(self.seconds_until(at), 0.001), LONGEST_SLEEP))

    def hook_commits(self, commit_hook: CommitHook) -> None:
        """For the one gateway that stores rows of its own together with the events."""
        self._sequencer.commit_hook = commit_hook

    def next_commit(self) -> Awaitable[object]:
        """Starts one even if no command is waiting, for the commit_hook's sake."""
        return self._sequencer.submit(())

    async def decisions_after(self, seq: int) -> AsyncIterator[Decision]:
        async with self.readers.log(patient=True) as log:
            async for decision in decisions_in(log, seq):
                yield decision

    def exclusive(self) -> AbstractAsyncContextManager[Connection]:
        """The writer's own connection, so that a server that has lost the log can store nothing."""
        return self._journal.exclusive()

    @asynccontextmanager
    async def transaction(self) -> AsyncIterator[Connection]:
        async with self.exclusive() as connection, connection.transaction():
            yield connection

    async def keep_time(self) -> None:
        """Fires timers on an idle market. Cancel it to end the turn: it then stores the last refusals."""
        try:
            await self._fire_timers_when_due()
        finally:
            await self.refusals.flush()

    async def _fire_timers_when_due(self) -> None:
        while True:
            self._fire_timers()
            self._sleeping_until = self._sequencer.exchange.next_timer
            self._timers_moved.clear()
            with suppress(TimeoutError):
                async with asyncio.timeout(min(self.seconds_until(self._sleeping_until), LONGEST_SLEEP)):
                    await self._timers_moved.wait()

    def _fire_timers(self) -> Timestamp:
        self._check_is_serving()
        now = self.now()
        if now >= self._sequencer.exchange.next_timer:
            market, began = self._sequencer.market, self.shares.uncharged_time()
            ending = (name for name, ends in market.registers.window_ends.items() if ends <= now)
            waited = [command.sender for name in ending for command in market.books[name].waiting]
            self._decide([Clock(at=now, sender=SENDER)])
            self.shares.charge(waited, seconds := self.shares.uncharged_time() - began)
            if waited:
                self.window_rest.after(seconds)
        return now

    def _decide(self, commands: Iterable[Command]) -> list[Decision]:
        try:
            decisions = self._sequencer.decide(commands)
        except Failure as failure:
            self.fail(failure)
            raise
        self._show(self._sequencer.market, decisions)
        if self._sequencer.exchange.next_timer < self._sleeping_until:
            self._timers_moved.set()
        return decisions

    def _committed(self, decisions: list[Decision], seq: int) -> None:
        began = self.shares.uncharged_time()
        if self.queue_depth:
            self._unstored -= Counter(decision.command.sender for decision in decisions)
        else:
            self._unstored.clear()
        self._announce(decisions, seq)
        if (seconds := self.shares.uncharged_time() - began) > SLICE:  # less is not worth working out
            self.shares.charge([each.command.sender for each in decisions for _ in each.messages], seconds)
