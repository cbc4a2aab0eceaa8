"""One member's pipelined orders do not hold up another's."""

import asyncio

import pytest

from services.api.replies import Requests
from services.engine import shares, window_rest
from services.engine import writer as writer
from tests.fix.conftest import OPERATOR
from tests.fix.peer import order
from tests.support import flow

SWEEPS, SLICES = 20, 50


@pytest.fixture
async def deep(venue, monkeypatch):
    """Each of A's orders will be much work, and take a long turn."""
    monkeypatch.setattr(writer, "WORK_AT_ONCE", 1)
    monkeypatch.setattr(shares, "LONG_TURN", 0)
    iceberg = flow.order("ice", "sell", SWEEPS * SLICES, "100", display_quantity=1)
    await venue.operate({"type": "register_member", "member": "C"})
    await venue.operate(iceberg, {"type": "set_risk_limits", "member": "A", "messages_per_second": SWEEPS})
    return venue


async def accepted(venue):
    query = "SELECT event->>'id' FROM limitup_log WHERE type = 'order_accepted' ORDER BY seq"
    return [id for (id,) in await venue.sql(query)]


async def test_a_backlog_is_decided_in_order_and_another_member_gets_in_between(deep):
    a, b = await deep.log_on("A"), await deep.log_on("C")

    def once_a_has_begun(_, decisions):
        if getattr(decisions[0].command, "id", None) == "a0":
            b.send(order("bystander", "buy", 1, 90))

    deep.service.writer.observe(once_a_has_begun)
    for n in range(SWEEPS):
        a.send(order(f"a{n}", "buy", SLICES, 100))
    await b.expect("150=0")
    while (await a.receive()).text.count(f"|11=a{SWEEPS - 1}|") == 0:
        pass
    ids = await accepted(deep)
    # None was throttled, though the rate allows each to be counted only once.
    assert [id for id in ids if id.startswith("a")] == [f"a{n}" for n in range(SWEEPS)]
    assert ids.index("bystander") < ids.index(f"a{SWEEPS - 1}")


async def test_after_a_long_window_orders_for_the_next_wait_and_others_do_not(venue, monkeypatch):
    ends, end = [], window_rest.WindowRest._end
    monkeypatch.setattr(window_rest, "LONG_TURN", 0)
    monkeypatch.setattr(window_rest.WindowRest, "_end", lambda *arguments: ends.append(arguments))
    terms = {"tick": "1", "allocation": "time", "auction_window": "5 ms"}
    await venue.operate(
        {"type": "define_product", "product": "WW", "terms": terms},
        {"type": "list_contract", "instrument": "WWZ07"},
    )
    a, b = await venue.log_on("A"), await venue.log_on("B")
    await a.ask(order("first", "buy", 1, 90, symbol="WWZ07"), "150=0")
    await venue.until(lambda: ends)

    a.send(order("by fix", "buy", 1, 90, symbol="WWZ07"))
    commands = flow.parsed([flow.order("by http", "buy", 1, "90", instrument="WWZ07")])
    reply = asyncio.create_task(Requests().carry_out(venue.service.writer, OPERATOR, commands, None))
    await b.ask(order("elsewhere", "buy", 1, 90), "150=0")
    await asyncio.sleep(0.05)
    assert await venue.sql("SELECT count(*) FROM limitup_log WHERE type = 'command_queued'") == [(1,)]

    monkeypatch.undo()
    end(*ends[0])
    await reply
    assert {(await a.expect("150=0"))[11] for _ in "12"} == {"by fix", "by http"}
