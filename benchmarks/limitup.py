"""Limitup, in memory and durable."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from functools import cache
from time import perf_counter

from benchmarks.outcome import Fill, Outcome, key_of
from domain.exchange import Exchange
from domain.market import Message
from domain.matching.events import Trade
from domain.messages import Command
from domain.times import Timestamp
from domain.venue.commands import OpenExchange
from infrastructure.postgres.database import Database
from infrastructure.rulebooks.loader import DEFAULT, load_rulebook
from services.feeding import SENDER, feed
from services.sequencer import open_sequencer

_rulebook = cache(load_rulebook)


def open_exchange(at: Timestamp) -> Exchange:
    exchange = Exchange()
    exchange.handle(_opening(at))
    return exchange


def decide(exchange: Exchange, commands: Sequence[Command]) -> list[Message]:
    messages: list[Message] = []
    for command in commands:
        messages += exchange.handle(command)
    return messages


def run_in_memory(commands: Sequence[Command]) -> Outcome:
    exchange = open_exchange(commands[0].at)
    start = perf_counter()
    messages = decide(exchange, commands)
    return Outcome(len(commands), perf_counter() - start, fills_of(messages))


async def run_durably(commands: Sequence[Command], database: Database) -> Outcome:
    """Timed until the last command's events are committed. The log must be new."""
    messages: list[Message] = []
    async with open_sequencer(database) as sequencer:
        await sequencer.submit([_opening(commands[0].at)])
        start = perf_counter()
        async for _, durable in feed(sequencer, commands):
            messages += durable
        seconds = perf_counter() - start
    return Outcome(len(commands), seconds, fills_of(messages))


def fills_of(messages: Iterable[Message]) -> list[Fill]:
    return [
        Fill(
            key_of(trade.buy_member, trade.buy_id),
            key_of(trade.sell_member, trade.sell_id),
            trade.quantity,
            Decimal(trade.price),
        )
        for trade in messages
        if isinstance(trade, Trade)
    ]


def _opening(at: Timestamp) -> OpenExchange:
    return OpenExchange(at=at, sender=SENDER, rulebook=_rulebook(DEFAULT))
