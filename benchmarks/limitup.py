"""Limitup deciding, in memory and durably, and rebuilding."""

import gc
import json
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from functools import cache
from statistics import median
from time import perf_counter, process_time

from benchmarks.outcome import Fill, Outcome, key_of
from benchmarks.stopwatch import stopwatch
from domain.exchange import Exchange
from domain.market import Market, Message
from domain.matching.events import Trade
from domain.messages import Command, Event
from domain.times import Timestamp
from domain.venue.commands import OpenExchange
from domain.venue.events import CommandRejected
from infrastructure.chain import Chain
from infrastructure.codec import decode_event, encode
from infrastructure.errors import Failure
from infrastructure.input.commands import read_command
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import read_log
from infrastructure.rulebooks.loader import DEFAULT, load_rulebook
from infrastructure.snapshots import States, states_of
from services.engine.feeding import feed, new_exchange
from services.engine.indexing import indexing
from services.engine.recovery import catch_up
from services.engine.sequencer import open_sequencer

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


def none_refused(messages: Sequence[object]) -> None:
    for message in messages:
        if isinstance(message, CommandRejected):
            raise Failure(f"A command was refused, so the time would mean nothing: {message.message}")


def seconds_to_decide(commands: Sequence[Command]) -> float:
    exchange = open_exchange(commands[0].at)
    gc.collect()
    start = process_time()
    messages = decide(exchange, commands)
    seconds = process_time() - start
    none_refused(messages)
    return seconds


def in_turn(runs: dict[str, Callable[[], float]], rounds: int) -> dict[str, float]:
    by_round = [[run() for run in runs.values()] for _ in range(rounds)]
    return dict(zip(runs, map(median, zip(*by_round, strict=True)), strict=True))


def read_fields(written: Iterable[Mapping[str, object]], at: Timestamp) -> list[Command]:
    return [read_command(json.dumps(fields), at, "benchmark") for fields in written]


def run_in_memory(commands: Sequence[Command]) -> Outcome:
    exchange = open_exchange(commands[0].at)
    start = perf_counter()
    messages = decide(exchange, commands)
    return Outcome(len(commands), perf_counter() - start, fills_of(messages))


async def run_durably(commands: Sequence[Command], database: Database) -> Outcome:
    """Timed until the last command's events are committed. The log must be new."""
    messages: list[Message] = []
    async with open_sequencer(database) as sequencer, indexing(database, lambda: sequencer.chain.seq):
        await sequencer.submit([_opening(commands[0].at)])
        with stopwatch() as timing:
            async for _, durable in feed(sequencer, commands):
                messages += durable
    return Outcome(len(commands), timing.seconds, fills_of(messages), timing.cpu)


def seal_in_memory(commands: Sequence[Command]) -> Outcome:
    """Of commands that have been decided already."""
    exchange, chain = open_exchange(commands[0].at), Chain()
    decided = [(command, exchange.handle(command)) for command in commands]
    gc.collect()
    start = perf_counter()
    for command, messages in decided:
        chain.seal(command, messages, [])
    seconds = perf_counter() - start
    return Outcome(len(commands), seconds, fills_of(each for _, caused in decided for each in caused))


def rebuild_in_memory(commands: Sequence[Command]) -> Outcome:
    """From events, as deciding is from commands: they have been parsed already."""
    exchange = Exchange()
    opening = exchange.handle(_opening(commands[0].at))
    market = Market()
    for event in _as_read(opening):
        market.replay(event)
    events = _as_read(decide(exchange, commands))
    expected = states_of(exchange.market)
    del exchange
    gc.collect()
    start = perf_counter()
    for event in events:
        market.replay(event)
    seconds = perf_counter() - start
    _check_rebuilt(market, expected)
    return Outcome(len(commands), seconds, fills_of(events))


async def rebuild_from_log(commands: Sequence[Command], database: Database) -> Outcome:
    """Of the log that `run_durably` left, without its snapshots."""
    market = Market()
    async with read_log(database) as log:
        last = await log.last_seq()
        start = perf_counter()
        await catch_up(log, market, Chain(), last)
        seconds = perf_counter() - start
    exchange = open_exchange(commands[0].at)
    fills = fills_of(decide(exchange, commands))
    _check_rebuilt(market, states_of(exchange.market))
    return Outcome(len(commands), seconds, fills)


def _as_read(messages: list[Message]) -> list[Event]:
    return [decode_event(encode(message)) for message in messages]


def _check_rebuilt(market: Market, expected: States) -> None:
    if states_of(market) != expected:
        raise Failure("The rebuilt market is not the one that was decided")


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
    return new_exchange(_rulebook(DEFAULT), at)
