"""Feeds a long run of commands to the sequencer, so that matching and committing overlap."""

import asyncio
from collections import deque
from collections.abc import AsyncIterator, Sequence

from domain.editions import LATEST
from domain.market import Message
from domain.messages import Command
from domain.rulebook.rulebook import Rulebook
from domain.times import Timestamp
from domain.venue.adoption import AdoptEdition
from domain.venue.commands import Clock, OpenExchange
from infrastructure.rulebooks.loader import DEFAULT, check_is_in_use, load_rulebook
from services.engine.sequencer import Sequencer, Undecidable

CHUNK = 200  # commands decided between two turns of the event loop, which is what moves a commit along
MOST_IN_FLIGHT = 100  # chunks; bounds memory when the disk is slower than the matcher

SENDER = "limitup"


def opening(sequencer: Sequencer, rulebook: str | None, at: Timestamp) -> list[Command]:
    """What a writer starts with. An existing log keeps its own rulebook, and naming another is an error."""
    market = sequencer.market
    if not market.seq:
        return [new_exchange(load_rulebook(rulebook or DEFAULT), at)]
    if rulebook is not None:
        check_is_in_use(rulebook, market.venue.rulebook, market.venue.rulebook_digest)
    if market.edition.number < LATEST:
        # At the log's own time, so that the timers that have come due since get this edition's fixes.
        return [AdoptEdition(at=market.now, sender=SENDER, edition=LATEST)]
    return []


def new_exchange(rulebook: Rulebook, at: Timestamp, sender: str = SENDER) -> OpenExchange:
    """The first command of a new log."""
    return OpenExchange(at=at, sender=sender, rulebook=rulebook, edition=LATEST)


async def feed(sequencer: Sequencer, commands: Sequence[Command]) -> AsyncIterator[tuple[int, list[Message]]]:
    """Yields, chunk by chunk, how many commands are now durable, and what the latest ones caused."""
    in_flight: deque[tuple[int, asyncio.Future[list[Message]]]] = deque()
    failure = None
    for start in range(0, len(commands), CHUNK):
        chunk = commands[start : start + CHUNK]
        try:
            in_flight.append((start + len(chunk), sequencer.submit(chunk)))
        except Undecidable as error:
            failure = error
            break
        await asyncio.sleep(0)
        while in_flight and (in_flight[0][1].done() or len(in_flight) > MOST_IN_FLIGHT):
            done, reply = in_flight.popleft()
            yield done, await reply
    registers = sequencer.market.registers
    if not failure and registers.window_ends:
        # Nothing is left waiting in an auction window.
        clock = Clock(at=max(registers.window_ends.values()), sender=SENDER)
        in_flight.append((len(commands), sequencer.submit([clock])))
    while not failure and registers.paused:  # nor half done in a paused book
        clock = Clock(at=sequencer.exchange.next_timer, sender=SENDER)
        in_flight.append((len(commands), sequencer.submit([clock])))
    for done, reply in in_flight:
        yield done, await reply
    if failure:
        raise failure
