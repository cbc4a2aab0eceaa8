"""Logs for audits to read. Each is played in memory, and then stored as it was played."""

import asyncio

from services.engine.sequencer import open_sequencer
from tests.domain.pit import Pit, chicago
from tests.simulator.flow import Flow


class Recorded(Pit):
    def __init__(self, *arguments, **options):
        self.commands = []
        self.sender = "test"
        super().__init__(*arguments, **options)

    def _handle(self, command):
        command.sender = self.sender
        self.commands.append(command)
        return super()._handle(command)

    def stored_in(self, database):
        async def store():
            async with open_sequencer(database) as sequencer:
                await sequencer.submit(self.commands)

        asyncio.run(store())
        return database

    def seq_of(self, kind, **fields):
        """Of the first such event."""
        return next(event["seq"] for event in self.events.of(kind) if fields.items() <= event.items())


def at(local):
    return f"--at={chicago(local)}"


def random_days(rulebook, seed, count=400, **options):
    flow = Flow(rulebook, seed, **options)
    pit = Recorded(flow.start, rulebook)
    for _ in range(count):
        pit.send(flow.next_fields(pit.market))
    return pit


def corn_week():
    """From Monday 2 June 2008, under a limit of 30 cents. Tuesday's is 45."""
    pit = Recorded("2008-06-02 10:00")
    pit.list("YMU08", "12000")
    pit.list("ZCN08", "600")
    pit.list("ZCZ08", "620")
    pit.list("ZCN08-ZCZ08")
    pit.instrument = "ZCN08"
    pit.sender = "member:B"
    pit.sell("ice", 10, "601", display_quantity=4, time_in_force="gtc")
    pit.sender = "member:A"
    pit.buy("stop", 1, stop_price="601")
    pit.buy("first", 5, "599", at="10:01")
    pit.send("amend_order", member="A", id="first", price="599.1")
    pit.send("amend_order", member="A", id="first", price="601", new_id="second", at="10:02")  # trades 1 to 3
    pit.buy("high", 1, "631", at="10:03")
    pit.buy("again", 1, "598")
    pit.sender = "operator:ann"
    pit.must("report_error_trade", member="A", trade_id=1, reason="Fat finger")
    pit.must("decide_error_trade", trade_id=1, outcome="adjust", price="600", reason="Goodwill")
    pit.sell("spread-s", 2, "-20", instrument="ZCN08-ZCZ08", at="10:10")
    pit.buy("spread-b", 2, "-20", instrument="ZCN08-ZCZ08")  # trade 4
    pit.must("halt", product="ZC", reason="Fire drill", at="11:00")
    pit.must("resume", product="ZC", reason="All clear", at="11:30")
    pit.must("set_dynamic_limit", product="ZC", band="50", reason="Floods")
    pit.must("set_circuit_breaker_base", product="YM", price="13000")
    pit.must("halt", product="YM", reason="Stocks halted", circuit_breaker=True)
    pit.must("resume", product="YM", reason="Stocks reopened")
    pit.must("settle", instrument="ZCN08", price="630", limit_close="bid", at="14:00")
    pit.must("settle", instrument="ZCZ08", price="650")
    pit.instrument = "ZCZ08"
    pit.buy("again", 3, "651", at="2008-06-03 09:00")
    pit.sell("early", 3, "651")  # trade 5, at the open
    pit.quote("q", "650", 5, "652", 5, at="10:00")
    pit.sell("hit", 2, "650")  # trade 6
    pit.sell("ice", 1, "660")
    pit.buy("own-b", 1, "651", member="C")
    pit.sell("own-s", 1, "651", member="C")  # trade 7
    pit.sell("own-b", 1, "655")
    pit.clock("2008-06-04 10:00")
    return pit
