"""Logs to report on, and reading reports from them without the command line."""

import asyncio
import json
from datetime import date
from pathlib import Path

from infrastructure.postgres.log import read_log
from services.engine.feeding import feed, opening
from services.engine.sequencer import open_sequencer
from services.queries.reports.catalogue import REPORTS, Request, prepare
from tests.domain.pit import chicago
from tests.support.flow import parsed

EXAMPLE = Path(__file__).parents[2] / "examples/a-week-in-soybeans.jsonl"
WEEK = [json.loads(line) for line in EXAMPLE.read_text().splitlines() if line.startswith("{")]
DAYS = MON, TUE, WED, THU, FRI = [f"2007-06-{day}" for day in range(18, 23)]


class Stored:
    def __init__(self, database, rulebook=None):
        self.database, self._rulebook = database, rulebook

    def run(self, *commands, sender="file"):
        async def work():
            async with open_sequencer(self.database) as sequencer:
                read = parsed(commands, sequencer.market.now)
                for command, written in zip(read, commands, strict=True):
                    command.sender = written.get("operator") or sender
                async for _ in feed(sequencer, opening(sequencer, self._rulebook, read[0].at) + read):
                    pass

        asyncio.run(work())
        return self

    def text(self, name, first=None, last=None, form="json", **options):
        """For one date, give only `first`. A workbook comes as bytes."""
        dates = [day and date.fromisoformat(day) for day in ((first, last) if last else (None, first))]

        async def work():
            async with read_log(self.database) as log:
                request = Request(REPORTS[name], form, *dates, **options)
                _, pieces = await prepare(log, request, await log.last_seq())
                return (b"" if form == "xlsx" else "").join([piece async for piece in pieces])

        return asyncio.run(work())

    def rows(self, name, *dates, **options):
        return json.loads(self.text(name, *dates, **options))["rows"]

    def table(self, name, columns, *dates, **where):
        """Those columns of the rows that fit, as one text for each row; `-` is blank."""
        rows = (row for row in self.rows(name, *dates) if where.items() <= row.items())
        return [" ".join("-" if row[c] is None else str(row[c]) for c in columns.split()) for row in rows]


def at(local, command=None):
    """The command, by default a clock, at that time in Chicago."""
    return (command or {"type": "clock"}) | {"at": chicago(local)}


def opened(local, *members, **settlements):
    """Registers those members, as market makers, and lists those contracts."""
    joined = [{"type": "register_member", "member": name, "market_maker": True} for name in members]
    return [at(local), *joined, *(listing(name, price) for name, price in settlements.items())]


def listing(instrument, settlement=None):
    return {"type": "list_contract", "instrument": instrument, "settlement": settlement}


def order(member, id, side, quantity, instrument, price, **more):
    terms = {"instrument": instrument, "side": side, "quantity": quantity, "price": price}
    return {"type": "place_order", "member": member, "id": id, **terms, **more}


def deal(id, quantity, instrument, price, **buyer):
    """A buys from B."""
    return [
        order("B", id, "sell", quantity, instrument, price),
        order("A", id, "buy", quantity, instrument, price, **buyer),
    ]


def proposal(id, changes, **more):
    terms = {"procedure": "approval", "summary": "A change", "changes": changes}
    return {"type": "propose_amendment", "id": id} | terms | more
