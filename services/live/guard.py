"""Keeps a fault in a rule from ending turn after turn.

A command that raised is kept out. A timer that raises cannot be skipped, so time stops just short of it.
"""

from collections.abc import Sequence

import structlog

from domain.exchange import Exchange
from domain.market import Market
from domain.matching.commands import BookCommand
from domain.messages import Command, type_of
from domain.risk.commands import MassCancel
from domain.times import NEVER, Timestamp, shifted
from domain.venue.commands import Clock
from infrastructure.chain import Chain
from infrastructure.errors import Failure
from infrastructure.postgres.journal import Journal
from infrastructure.postgres.readers import Readers
from infrastructure.snapshots import market_of, states_of
from services.decisions import Decision
from services.feeding import SENDER
from services.live.clock import LiveClock
from services.live.doorkeeper import Doorkeeper
from services.live.floor import LONGEST_SLEEP, Floor
from services.live.quarantine import Quarantine
from services.live.roles import Principal
from services.live.throttle import Throttled
from services.sequencer import Sequencer, Undecidable

logger = structlog.get_logger()


class Faults:
    """What one turn has learnt, for those after it."""

    def __init__(self) -> None:
        self.quarantine = Quarantine()
        self.timer: Timestamp | None = None  # one that is due by then has raised
        self.count = 0

    def add(self, command: Command) -> None:
        self.count += 1
        if command.sender == SENDER:
            self.timer = command.at
        else:
            self.quarantine.add(command)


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


class GuardedFloor(Floor):
    _clock: StoppableClock

    def __init__(
        self,
        sequencer: Sequencer,
        journal: Journal,
        readers: Readers,
        doorkeeper: Doorkeeper,
        clock: StoppableClock,
        faults: Faults,
    ) -> None:
        super().__init__(sequencer, journal, readers, doorkeeper, clock)
        self._faults = faults
        self._tried_at_seq = 0
        self._try_timers()

    def take(self, principal: Principal, commands: Sequence[Command]) -> list[Decision]:
        if principal.token_id:
            self._faults.quarantine.check(principal.sender, commands)
        elif self._faults.count:
            commands = [command for command in commands if not self._gives_up(principal, command)]
        if self._clock.has_stopped and not all(_may_pass(principal, command) for command in commands):
            raise Throttled(
                f"A fault in Limitup has stopped the exchange's clock at {self._clock.stops_at}. "
                "Until staff have mended it, orders can only be cancelled with mass_cancel"
            )
        return super().take(principal, commands)

    def fail(self, failure: Failure) -> None:
        if isinstance(failure, Undecidable) and not self.failure:
            self._faults.add(failure.command)
        super().fail(failure)

    async def restart_clock(self) -> None:
        """If a command since the last trial has removed the cause."""
        if self._clock.has_stopped and self._sequencer.market.seq != self._tried_at_seq and not self.failure:
            self._try_timers()

    def _gives_up(self, principal: Principal, command: Command) -> bool:
        """The exchange's own commands cannot be refused: a cancel on disconnect would be retried for ever."""
        if has_raised := self._faults.quarantine.has_raised(principal.sender, command):
            logger.error(
                "command_given_up",
                command=type_of(command),
                sender=principal.sender,
                member=getattr(command, "member", None),
            )
        return has_raised

    def _try_timers(self) -> None:
        if self._faults.timer:
            market, until = self._sequencer.market, max(self._faults.timer, self._clock.true_time())
            due = self._faults.timer = _first_to_raise(market, until)
            self._clock.stops_at = shifted(due, -1) if due else NEVER
            self._tried_at_seq = market.seq
            if not due:
                logger.info("timers_mended")


def _may_pass(principal: Principal, command: Command) -> bool:
    """While time stands still nothing should trade, and no member should beat a deadline that has passed."""
    is_repair = principal.role == "operator" and not isinstance(command, BookCommand)
    return is_repair or isinstance(command, MassCancel)


def _first_to_raise(market: Market, until: Timestamp) -> Timestamp | None:
    """Fires the timers on a copy."""
    trial = Exchange(market_of(states_of(market)), market_data=True)
    while (due := trial.next_timer) <= until:
        try:
            clock = Clock(at=due, sender=SENDER)
            Chain().seal(clock, trial.handle(clock), [])
        except Exception:
            logger.exception("timer_failed", due=due, risk="the clock stops just short of it")
            return due
    return None
