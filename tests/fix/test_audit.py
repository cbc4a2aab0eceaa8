"""Who asked for what, when it arrived, and what the gateway refused."""

import json

from tests.fix.peer import cancel, headed, mass_cancel, order, quote, replace
from tests.support import flow

COMMANDS = "SELECT command FROM limitup_log WHERE command->>'request' LIKE 'fix:%' ORDER BY seq"


async def test_each_request_and_its_reports_name_its_own_operator(venue):
    await venue.operate({"type": "register_member", "member": "A", "market_maker": True})
    a = await venue.log_on("A")
    await a.ask(headed("50=ann", order("x", "buy", 5, 100, "1=farm")), "150=0|57=ann")
    await a.ask(headed("50=bob", replace("x", "y", "buy", 4, 100)), "150=5|57=bob|1=farm")
    await venue.operate(flow.order("b1", "sell", 1, "100"))
    await a.expect("150=F|57=bob")
    await a.ask(headed("50=cy", cancel("y", "c")), "150=4|57=cy")
    await a.ask(headed("50=di", cancel("y", "d")), "35=9|57=di|1=farm")
    await a.ask(headed("50=ed", quote("q", "1=own|582=1")), "297=0|57=ed|1=own|582=1")
    await venue.operate(flow.order("b2", "sell", 5, "99"))
    await a.expect("150=F|57=ed|1=own|582=1")
    await a.ask(headed("50=flo", "35=Z|117=z|298=4"), "150=4|57=flo")
    await a.expect("297=4|57=flo")
    await a.ask(headed("50=gus", order("bad", "buy", 1, 99.1, "1=mill|582=4")), "150=8|57=gus|1=mill|582=4")
    await a.ask(order("w", "buy", 1, 99), "150=0|57=")
    await a.ask(headed("50=hal", mass_cancel("m")), "150=4|57=hal")
    await a.expect("35=r|57=hal")
    commands = [json.loads(command) for (command,) in await venue.sql(COMMANDS)]
    operators = [command.get("operator") for command in commands]
    assert operators == ["ann", "bob", "cy", "di", "ed", "flo", "gus", None, "hal"]
    assert (commands[4]["account"], commands[4]["cti"]) == ("own", 1)


async def test_a_request_that_waits_for_a_gap_keeps_the_time_when_it_was_read(venue):
    a = await venue.log_on("A")
    await venue.move_clock(1)
    read_at = venue.service.writer.now()
    a.send(order("early", "buy", 1, 99), seq=3)
    await a.expect("35=2")
    await venue.move_clock(1)
    await a.ask("35=0", "150=0|11=early")
    ((command,),) = await venue.sql(COMMANDS)
    assert (json.loads(command)["received"], json.loads(command)["at"]) == (
        read_at,
        venue.service.writer.now(),
    )


async def test_what_the_gateway_refuses_is_kept(venue):
    await venue.operate({"type": "set_risk_limits", "member": "A", "messages_per_second": "1"})
    a, copy = await venue.log_on("A"), await venue.log_on("A", "LIMITUP-COPY")
    for request in [
        order("live", "buy", 1, 99),
        order("fast", "buy", 1, 99),
        order("live", "sell", 2, 99),
        order("garbled", "buy", "ten", 99, "554=hunter2"),
        order("minimum", "buy", 1, 99, "110=1"),
        replace("live", "turned", "sell", 1, 99),
        cancel("live", "c", side=2),
        "35=AB|11=legs",
        "35=R|131=no order",
    ]:
        a.send(request)
    await a.everything()
    await copy.expect("150=0|11=live")
    await copy.ask(quote("copied"), "35=j")
    a.send(order("old", "buy", 1, 99), seq=2)
    await a.expect("35=5")
    await venue.service.writer.refusals.flush()
    rows = await venue.sql(
        "SELECT reason, terms FROM limitup_refusals WHERE gateway = 'fix' ORDER BY received"
    )
    kept = [(reason, json.loads(terms)) for reason, terms in rows]
    assert sorted((terms["id"], terms["type"], reason) for reason, terms in kept) == [
        ("copied", "quote", "not_authorised"),
        ("fast", "place_order", "throttled"),
        ("garbled", "place_order", "bad_message"),
        ("legs", "35=AB", "unsupported"),
        ("live", "amend_order", "not_amendable"),
        ("live", "cancel_order", "wrong_order"),
        ("live", "place_order", "duplicate_id"),
        ("minimum", "place_order", "unsupported"),
        ("old", "place_order", "bad_message"),
    ]
    (garbled,) = (terms for _, terms in kept if terms["id"] == "garbled")
    assert (garbled["side"], garbled["quantity"]) == ("buy", "ten")
    assert "hunter2" not in str(rows)
