"""The log that a server starts on, and its members' commands as they write them."""

import json
from collections import Counter
from collections.abc import Iterable, Mapping
from itertools import islice
from typing import Any

from msgspec import convert

from benchmarks.limitup import none_refused
from benchmarks.live import bystander
from domain.matching.commands import PlaceOrder
from domain.messages import Command, type_of
from domain.times import Timestamp, shifted
from infrastructure.input.commands import read_command
from infrastructure.mapper import event_of
from infrastructure.postgres.database import Database
from infrastructure.postgres.log import read_log
from infrastructure.postgres.tokens import Role, create_token
from services.engine.feeding import feed, opening
from services.engine.sequencer import open_sequencer

Fields = dict[str, Any]

STAFF = "staff"
_PART = 5000  # commands that are held in memory at once
_NANOS_APART = 10_000  # so that no auction window holds too many


def command(kind: str, /, **fields: object) -> Fields:
    return {"type": kind} | fields


def order(
    member: str, name: str, instrument: str, side: str, quantity: int, price: int, **terms: object
) -> Fields:
    usual = {"instrument": instrument, "side": side, "quantity": quantity, "price": str(price)}
    return command("place_order", member=member, id=name, **usual | terms)


async def store(database: Database, stretches: Mapping[Timestamp, Iterable[Fields]]) -> None:
    """Each stretch of commands starts at its time. None may be refused."""
    async with open_sequencer(database) as sequencer:
        sequencer.takes_snapshots = False  # but for the closing one
        for start, written in stretches.items():
            commands = (_read(fields, shifted(start, n * _NANOS_APART)) for n, fields in enumerate(written))
            while part := list(islice(commands, _PART)):
                async for _, messages in feed(sequencer, opening(sequencer, None, start) + part):
                    none_refused(messages)


def _read(fields: Fields, at: Timestamp) -> Command:
    if fields["type"] == "place_order":  # parsing would take twice as long as storing
        return convert(fields | {"at": at, "sender": "benchmark"}, PlaceOrder)
    return read_command(json.dumps(fields), at, "benchmark")


async def create_secrets(database: Database, roles: Mapping[str, Role]) -> dict[str, str]:
    async with database.connect() as connection:
        return {name: await create_token(connection, role, name) for name, role in roles.items()}


async def events_since(database: Database, at: Timestamp) -> Counter[str]:
    """How many of each type the log has from that time on, but for the bystander's."""
    kinds: Counter[str] = Counter()
    async with read_log(database) as log:
        end = await log.last_seq()
        while end:
            start = max(0, end - _PART)
            events = [
                event_of(seq, state) for seq, _, _, _, state, _, _ in await log.page(start, end - start)
            ]
            kinds.update(
                type_of(event)
                for event in events
                if event.at >= at and getattr(event, "member", "") != bystander.NAME
            )
            end = start if events[0].at >= at else 0
    return kinds
