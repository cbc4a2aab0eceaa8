"""The end of a very busy day, with a standby watching."""

from collections.abc import Iterator
from itertools import count
from random import Random

import uvloop

from benchmarks.live import bystander
from benchmarks.live.client import Client
from benchmarks.live.log import STAFF, Fields, command, create_secrets, order, store
from benchmarks.live.server import serving
from benchmarks.live.watch import LONGEST_WAIT, Timer, Watch, table_of
from benchmarks.report import Target
from domain.times import SECOND, read_timestamp, shifted
from infrastructure.errors import Failure
from infrastructure.postgres.database import Database

TRADES = 2_000_000
LEAD = 25  # seconds before the day's end at which the writer starts; the standby must be up within them
MOST_BYTES = 1000  # for each trade

MEMBERS, ACCOUNTS = [f"M{number}" for number in range(36)], 10
FUTURES = {"ZCU07": 390, "ZCZ07": 400, "ZCH08": 410, "ZWZ07": 500}
OPTIONS = {f"OZCZ07 {right}{strike}": 20 for right in "CP" for strike in range(380, 430, 10)}
PRICES = FUTURES | OPTIONS | {"ZCZ07-ZCH08": -10}
LISTED, OPEN, CLOSED, END = (
    read_timestamp(f"2007-06-12T{time}:00-05:00") for time in ("09:40", "10:00", "17:00", "18:00")
)

_MEMORY = "process_resident_memory_bytes"


def measure_day(database: Database, trades: int = TRADES, lead: float = LEAD) -> list[Target]:
    uvloop.run(store(database, {LISTED: setup()}))
    secrets = uvloop.run(create_secrets(database, {STAFF: "operator", bystander.NAME: "member"}))
    with bystander.standing_by() as member:
        with serving(database, LISTED) as server:
            empty = server.metric(_MEMORY)
        uvloop.run(store(database, {OPEN: _orders(trades)}))
        with serving(database, CLOSED) as server:  # FIX reads the whole day now, and not during the lead
            client = Client(server, secrets)
            last = client.last_trade_id()
            if last != trades:
                raise Failure(f"The day has {last:,} trades, and not {trades:,}")
            memory = (server.metric(_MEMORY) - empty) / trades
            idle = Watch(member, secrets[bystander.NAME], client).idle()
        clock = shifted(END, -int(lead * SECOND))
        with serving(database, clock) as writer, serving(database, clock, standby=True) as standby:
            watch = Watch(member, secrets[bystander.NAME], Client(writer, secrets), standby)
            ended = {"trade_date_began": 1, "contract_settled": len(PRICES), "trades_cleared": 1}
            row = watch.timer(Timer(f"The end of a day of {trades:,} trades", END, ended), idle, lead / 2)
            evictions = sum(len(server.logged("silent_writer_evicted")) for server in (writer, standby))
    print(table_of("Timer", [row]), flush=True)
    return [
        Target("Worst round trip across the day's end", row.worst, LONGEST_WAIT, is_ceiling=True, unit=" s"),
        Target("Evictions", evictions, 0, is_ceiling=True, unit=""),
        Target("Memory for each trade", memory, MOST_BYTES, is_ceiling=True, unit=" bytes"),
    ]


def setup() -> Iterator[Fields]:
    yield from bystander.SETUP
    for member in MEMBERS:
        yield command("register_member", member=member)
    for instrument, price in PRICES.items():
        yield command("list_contract", instrument=instrument, settlement=str(price))


def _orders(trades: int) -> Iterator[Fields]:
    """An iceberg of one-lot slices, and another member's order that takes it all: 20 trades on average."""
    random, names = Random(1), map(str, count())
    instruments = [*PRICES, *list(FUTURES) * 5]
    while trades:
        trades -= (lots := min(trades, random.randint(1, 39)))
        instrument = random.choice(instruments)
        price = PRICES[instrument] + random.randint(0, 1)
        sides, members = random.sample(["buy", "sell"], 2), random.sample(MEMBERS, 2)
        for member, side, terms in zip(members, sides, ({"display_quantity": 1}, {}), strict=True):
            account = f"A{random.randrange(ACCOUNTS)}"
            yield order(member, next(names), instrument, side, lots, price, account=account, **terms)
