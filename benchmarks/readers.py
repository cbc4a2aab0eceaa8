"""What feed readers on a read-only server add to the writer's processor time."""

import asyncio
from collections.abc import Iterator
from contextlib import AsyncExitStack
from itertools import cycle, islice
from random import Random
from statistics import median
from time import monotonic, sleep

import uvloop
from websockets.asyncio.client import ClientConnection, connect

from benchmarks.live.client import Client
from benchmarks.live.log import STAFF, Fields, command, create_secrets, order, store
from benchmarks.live.server import HOST, PATIENCE, Server, serving
from benchmarks.report import Target, table
from domain.times import read_timestamp
from infrastructure.postgres.database import Database

READERS, COMMANDS, IN_A_LIST = 200, 5000, 10
MOST_ADDED = 20  # per cent
START = read_timestamp("2007-06-12T10:00:00-05:00")
MEMBER, INSTRUMENT = "M", "XXZ07"
FEEDS = ("public", "orders", f"candles?instrument={INSTRUMENT}")

_LAST_PRICE = 9999  # every feed shows it, in the round's last trade
_SETUP = [
    command("define_product", product="XX", terms={"tick": "1", "allocation": "time"}),
    command("list_contract", instrument=INSTRUMENT),
    command("register_member", member=MEMBER),
]
_CPU = "process_cpu_seconds_total"


def measure_readers(database: Database, rounds: int, commands: int = COMMANDS) -> list[Target]:
    """The same orders, with a read-only server and its readers, who share one secret, and then with none."""
    uvloop.run(store(database, {START: _SETUP}))
    secrets = uvloop.run(create_secrets(database, {STAFF: "operator", MEMBER: "member"}))
    alone, followed, messages = [], [], 0
    with serving(database, START) as writer:
        client = Client(writer, secrets)
        _send(client, "warm", commands // 5)
        for number in range(rounds):
            with serving(database, START, read_only=True) as reader:
                began, start = writer.metric(_CPU), monotonic()
                messages = uvloop.run(_follow(reader, secrets[MEMBER], client, f"f{number}", commands))
                followed.append(writer.metric(_CPU) - began)
                span = monotonic() - start
            # For as long, since even an idle writer takes some time, and the readers finish well after it.
            began, end = writer.metric(_CPU), monotonic() + span
            _send(client, f"a{number}", commands)
            sleep(max(0, end - monotonic()))
            alone.append(writer.metric(_CPU) - began)
    print(f"{commands:,} commands in lists of {IN_A_LIST}; the readers took {messages:,} messages\n")
    rows = [[name, f"{median(each):.2f} s"] for name, each in (("None", alone), (str(READERS), followed))]
    print(table(["Readers", "The writer's processor time"], *rows), flush=True)
    added = 100 * (median(followed) / max(median(alone), 0.01) - 1)
    return [Target(f"Added by {READERS} readers on a read-only server", added, MOST_ADDED, True, "%")]


async def _follow(server: Server, secret: str, client: Client, name: str, commands: int) -> int:
    """Until every reader has had everything. One that is dropped raises an error."""
    async with AsyncExitStack() as stack, asyncio.timeout(PATIENCE):
        feeds = []
        for path in islice(cycle(FEEDS), READERS):
            url, headers = (
                f"ws://{HOST}:{server.port()}/v1/feeds/{path}",
                {"Authorization": f"Bearer {secret}"},
            )
            opening = connect(url, additional_headers=headers, proxy=None, ping_interval=None)
            feeds.append(feed := await stack.enter_async_context(opening))
            await feed.recv()
        *counts, _ = await asyncio.gather(
            *map(_read, feeds), asyncio.to_thread(_send, client, name, commands)
        )
        return sum(counts)


async def _read(feed: ClientConnection) -> int:
    count, ends = 1, (f'"price":"{_LAST_PRICE}"'.encode(), f'"close":"{_LAST_PRICE}"'.encode())
    while ends[0] not in (message := await feed.recv(decode=False)) and ends[1] not in message:
        count += 1
    return count


def _send(client: Client, name: str, commands: int) -> None:
    coming = _commands(name, commands)
    while some := list(islice(coming, IN_A_LIST)):
        client.read("/v1/commands", some)


def _commands(name: str, count: int) -> Iterator[Fields]:
    """Orders and cancels around one price. They leave the book empty."""
    random = Random(1)
    for number in range(count):
        if number % 3 == 2:
            yield command("cancel_order", member=MEMBER, id=f"{name}-{number - 2}")
        else:
            side, away = random.choice(["buy", "sell"]), random.randint(-1, 8)
            price = 100 - away if side == "buy" else 100 + away
            yield order(MEMBER, f"{name}-{number}", INSTRUMENT, side, random.randint(1, 9), price)
    yield command("mass_cancel", member=MEMBER)
    for side in ("buy", "sell"):
        yield order(MEMBER, f"{name}-{side}", INSTRUMENT, side, 1, _LAST_PRICE)
