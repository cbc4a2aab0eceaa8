"""One member's pipelined orders do not hold up another's."""

import pytest

from services.engine import shares
from services.engine import writer as writer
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
