"""Keeps a fault in a rule from restarting the writer again and again.

A command that raised is kept out. A timer that raises cannot be skipped, so time stops just short of it.
"""

import asyncio
import traceback
from collections.abc import Sequence
from functools import partial

import structlog

from domain.exchange import Exchange
from domain.matching.commands import BookCommand
from domain.messages import Command, type_of
from domain.off_book.submitting import SubmitOffBook
from domain.risk.commands import MassCancel
from domain.times import NEVER, Timestamp, shifted
from domain.venue.commands import Clock
from infrastructure.chain import Chain
from infrastructure.errors import Failure
from infrastructure.forking import in_child
from infrastructure.postgres.journal import Journal
from infrastructure.postgres.readers import Readers
from services.engine.authentication import Authenticator
from services.engine.blocked_commands import BlockedCommands
from services.engine.clock import LiveClock
from services.engine.decisions import Decision
from services.engine.feeding import SENDER
from services.engine.roles import Principal
from services.engine.sequencer import Sequencer, Undecidable
from services.engine.throttle import Throttled
from services.engine.writer import LONGEST_SLEEP, Writer

TIMERS_IN_FLIGHT = 100

logger = structlog.get_logger()


class Faults:
    """What one turn has learnt, for those after it."""

    def __init__(self) -> None:
        self.blocked = BlockedCommands()
        self.timer: Timestamp | None = None  # one that is due by then has raised
        self.count = 0

    def add(self, command: Command) -> None:
        self.count += 1
        if command.sender == SENDER:
            self.timer = command.at
        else:
            self.blocked.add(command)


class StoppableClock(LiveClock):
    stops_at = NEVER

    def now(self) -> Timestamp:
        return min(self.true_time(), self.stops_at)

    def true_time(self) -> Timestamp:
        return super().now()

    def seconds_until(self, at: Timestamp) -> float:
        return LONGEST_SLEEP if at > self.stops_at else super().seconds_until(at)

    @property
    def has_stopped(self) -> bool:
        return self.stops_at != NEVER and self.true_time() >= self.stops_at


class GuardedWriter(Writer):
    _clock: StoppableClock

    def __init__(
        self,
        sequencer: Sequencer,
        journal: Journal,
        readers: Readers,
        authenticator: Authenticator,
        clock: StoppableClock,
        faults: Faults,
    ) -> None:
        super().__init__(sequencer, journal, readers, authenticator, clock)
        self._faults = faults
        self._tried_at_seq = 0

    @property
    def stoppage(self) -> str:
        """Why the clock stands still, or nothing if it runs."""
        if not self._clock.has_stopped:
            return ""
        return (
            f"A fault in Limitup has stopped the exchange's clock at {self._clock.stops_at}, just short of a "
            "timer that fails. Until staff have mended it, orders can only be cancelled with mass_cancel"
        )

    def take(
        self, principal: Principal, commands: Sequence[Command], *, may_stop: bool = False
    ) -> list[Decision]:
        if principal.token_id:
            self._faults.blocked.check(principal.sender, commands)
        elif self._faults.count:
            commands = [command for command in commands if not self._gives_up(principal, command)]
        if self._clock.has_stopped and not all(_may_pass(principal, command) for command in commands):
            raise Throttled(self.stoppage)
        return super().take(principal, commands, may_stop=may_stop)

    def fail(self, failure: Failure) -> None:
        if isinstance(failure, Undecidable) and not self.failure:
            self._faults.add(failure.command)
        super().fail(failure)

    async def catch_up(self) -> None:
        """Fires the timers that are overdue, each by a command of its own, as far as one that is faulty."""
        until, clock = self._clock.true_time(), self._clock
        if self._faults.timer:
            await self._try_timers(max(self._faults.timer, until))
        stop = shifted(self._faults.timer, -1) if self._faults.timer else NEVER
        while (due := self._sequencer.exchange.next_timer) <= min(until, stop):
            if self.failure:
                raise self.failure
            clock.stops_at = due
            self._fire_timers()
            await (self._sequencer.durable() if self.queue_depth >= TIMERS_IN_FLIGHT else asyncio.sleep(0))
        clock.stops_at = stop
        await self._sequencer.durable()

    async def restart_clock(self) -> None:
        """Tries the faulty timer again, if the log has grown since the last try."""
        if self._clock.has_stopped and self._sequencer.market.seq != self._tried_at_seq and not self.failure:
            await self.catch_up()

    def _gives_up(self, principal: Principal, command: Command) -> bool:
        """Drops one of the exchange's own commands that has raised, which would otherwise be retried for
        ever.
        """
        if has_raised := self._faults.blocked.has_raised(principal.sender, command):
            logger.error(
                "command_given_up",
                command=type_of(command),
                sender=principal.sender,
                member=getattr(command, "member", None),
            )
        return has_raised

    async def _try_timers(self, until: Timestamp) -> None:
        self._tried_at_seq = self._sequencer.market.seq
        try:
            fault = await in_child(partial(_first_to_raise, self._sequencer.exchange, until))
        except OSError as error:
            logger.error("timers_not_tried", cause=str(error))
            return
        if fault:
            due, trace = fault
            logger.error("timer_failed", due=due, risk="the clock stops just short of it", exception=trace)
        else:
            logger.info("timers_mended")
        self._faults.timer = fault[0] if fault else None


def _may_pass(principal: Principal, command: Command) -> bool:
    """While time stands still nothing should trade, and no member should beat a deadline that has passed."""
    is_repair = principal.role == "operator" and not isinstance(command, BookCommand | SubmitOffBook)
    return is_repair or isinstance(command, MassCancel)


def _first_to_raise(trial: Exchange, until: Timestamp) -> tuple[Timestamp, str] | None:
    """The time and traceback of the first timer that raises. It fires them, so give it a copy."""
    while (due := trial.next_timer) <= until:
        try:
            clock = Clock(at=due, sender=SENDER)
            Chain().seal(clock, trial.handle(clock), [])
        except Exception:
            return due, traceback.format_exc()
    return None
