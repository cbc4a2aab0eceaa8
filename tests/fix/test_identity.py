"""Every id is remembered, and means one thing."""

import pytest
from msgspec import structs

from domain.editions import EDITIONS, LATEST
from infrastructure.fix import packed
from tests.fix.peer import cancel, headed, mass_cancel, order, quote, replace, status
from tests.support import flow

MAKER = {"type": "register_member", "member": "A", "market_maker": True}
BP = "BP9U07"


def again(text):
    return headed("97=Y", text)


async def run_steps(peer, *table):
    for request, *answers in table:
        peer.send(request)
        arrived = await peer.everything()
        assert len(arrived) == len(answers), (request, [message.text for message in arrived])
        for message, answer in zip(arrived, answers, strict=True):
            message.has(answer)


async def use_every_kind_of_id(venue):
    await venue.operate(MAKER)
    a = await venue.log_on("A")
    await run_steps(
        a,
        (order("first", "buy", 5, 99), "150=0"),
        (replace("first", "second", "buy", 4, 99), "150=5"),
        (cancel("second", "cancel"), "150=4"),
        (order("swept", "buy", 1, 99), "150=0"),
        (mass_cancel("mass"), "150=4", "35=r|533=1"),
        (quote("pulled"), "297=0"),
        ("35=Z|117=pull|298=4", "150=4", "150=4", "297=4"),
        (order("refused", "buy", 1, 99.1), "150=8"),
        (cancel("later", "early"), "35=9|102=1"),
        (order("later", "buy", 7, 98), "150=0"),
        (quote("quote"), "297=0"),
    )
    await venue.operate(flow.order("http", "buy", 2, "97") | {"member": "A"})
    await a.expect("150=0|11=http")
    await a.log_out()


@pytest.mark.parametrize("meanwhile", ["a reset", "a restart", "a crash", "a lost image", "a lost part"])
async def test_ids_stay_taken_and_nothing_that_is_resent_runs_twice(venue, meanwhile, monkeypatch):
    monkeypatch.setattr(packed, "VALUES_PER_BLOCK", 3)
    await use_every_kind_of_id(venue)
    if meanwhile == "a crash":
        await venue.sql("SELECT pg_terminate_backend(pid) FROM pg_locks WHERE locktype = 'advisory'")
        await venue.until(lambda: venue.service.turns == 2)
    elif meanwhile == "a lost part":
        await venue.stop()
        assert await venue.sql("DELETE FROM limitup_fix_parts RETURNING 1")
        await venue.start()
    elif meanwhile != "a reset":
        await venue.restart(keep_image=meanwhile == "a restart")
    a = await venue.log_on("A", reset=True)
    seq = venue.service.seq
    for used in ("first", "second", "cancel", "mass", "pulled", "quote", "http", " http"):
        await run_steps(
            a,
            (order(used, "buy", 1, 99), "150=8|103=6"),
            (replace("later", used, "buy", 1, 98), "35=9|102=6|39=0"),
            (cancel("later", used), "35=9|102=6|39=0"),
            (mass_cancel(used), "35=r|531=0|532=0"),
            (quote(used), "35=AI|297=5"),
        )
    await run_steps(
        a,
        (again(order("first", "buy", 5, 99)), "150=I|11=second|41=first|39=4"),
        (again(replace("first", "second", "buy", 4, 99)), "150=I|11=second|39=4|38=4"),
        (again(cancel("second", "cancel")), "150=I|11=cancel|41=second|39=4"),
        (again(mass_cancel("mass")), "35=r|11=mass|531=7|533=1"),
        (again(quote("pulled")), "35=AI|117=pulled|297=6"),
        (again(quote("quote")), "35=AI|117=quote|297=0|134=5"),
        (again("35=Z|117=pull|298=4"), "35=AI|117=pull|297=4"),
        (again(order("refused", "buy", 1, 99.1)), "150=I|39=8|103=99"),
        (again(cancel("later", "early")), "35=9|11=early|102=1"),
        (again(cancel("later", "mass")), "35=9|102=6"),
        (order("http", "buy", 0.5, 99), "150=8|103=6|39=0|38=2"),
    )
    assert venue.service.seq == seq
    await run_steps(a, (order("refused", "buy", 1, 99), "150=0"), (again(cancel("later", "new")), "150=4"))


async def test_status_is_found_by_any_id_and_by_order_id_but_only_by_its_member(venue):
    await use_every_kind_of_id(venue)
    a, b = await venue.log_on("A", reset=True), await venue.log_on("B")
    for asked, ids in [("first", "11=second|41=first"), ("second", "11=second|41="), ("cancel", "11=cancel")]:
        order_id = (await a.ask(status(asked), f"150=I|39=4|38=4|{ids}"))[37]
    await a.ask(status("anything", f"37={order_id}"), f"150=I|37={order_id}|11=second|41=")
    await a.ask(status("later", "37=NONE"), "39=0|38=7")
    assert (await a.ask(status("refused"), "39=8|103=99"))[58].startswith("off_tick")
    await b.ask(status("first", f"37={order_id}"), "37=NONE|39=8|103=5")
    await b.ask(order("first", "buy", 1, 90), "150=0")


async def test_a_new_trade_date_frees_every_id_but_a_live_orders(venue):
    a = await venue.log_on("A")
    await run_steps(
        a,
        (order("old", "buy", 5, 99, "59=1"), "150=0"),
        (replace("old", "gtc", "buy", 4, 99), "150=5"),
        (mass_cancel("mass").replace("530=7", "530=7|54=2"), "35=r|533=0"),
    )
    await a.log_out()
    await venue.move_clock(24 * 60)
    await venue.restart()
    await run_steps(
        await venue.log_on("A", reset=True),
        (status("old"), "150=I|11=gtc|41=old|39=0"),
        (order("gtc", "buy", 1, 99), "150=8|103=6|38=4"),
        (order("mass", "buy", 1, 99), "150=0"),
        (order("old", "buy", 2, 99), "150=0"),
        (status("old"), "150=I|11=old|38=2"),
    )


@pytest.mark.parametrize("keep_image", [True, False])
async def test_orders_that_expire_in_the_next_dates_slices_free_their_ids(unstarted, monkeypatch, keep_image):
    monkeypatch.setitem(EDITIONS, LATEST, structs.replace(EDITIONS[LATEST], most_in_a_slice=2))
    venue, day_end = unstarted, "2007-06-12T18:00:00-05:00"
    await venue.start("2007-06-12T17:59:00-05:00", speed=1e-9)
    await venue.operate(*flow.SETUP)
    a = await venue.log_on("A")
    for name in "vwxyz":
        await a.ask(order(name, "buy", 1, 99), "150=0")
    await a.ask(order("gtc", "buy", 1, 99, "59=1"), "150=0")
    await venue.move_clock(1)
    assert [each[11] for each in await a.everything()] == ["v", "w"]
    await venue.restart(clock=day_end, speed=1e-9, keep_image=keep_image)
    a = await venue.log_on("A", reset=True)
    await a.ask(cancel("gtc", "pull"), "150=4")
    await venue.move_clock(1)
    assert [each[11] for each in await a.everything()] == ["x", "y", "z"]
    await run_steps(
        a,
        (status("z"), "150=I|39=8"),
        *((order(name, "buy", 1, 99), "150=0") for name in "vwxyz"),
        (order("gtc", "buy", 1, 99), "150=8|103=6"),
        (cancel("z", "done"), "150=4"),
        (status("z"), "150=I|39=4"),
    )


async def test_a_bust_reaches_an_order_that_was_replaced_down_to_its_fills(venue):
    a = await venue.log_on("A")
    await a.ask(order("x", "buy", 5, 100), "150=0")
    await venue.operate(flow.order("b1", "sell", 2, "100"))
    await a.expect("150=F")
    await a.ask(replace("x", "y", "buy", 2, 100), "150=5|39=2")
    await a.log_out()
    await venue.restart()
    a = await venue.log_on("A", reset=True)
    await venue.operate({"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "A slip"})
    (await a.everything())[0].has("150=H|11=y|39=4|14=0")
    await a.ask(status("x"), "11=y|39=4|14=0")


@pytest.mark.parametrize("restart", [False, True])
async def test_every_check_sees_what_waits_in_a_window(pbot, restart):
    a = await pbot.log_on("A")
    await run_steps(
        a, (order("x", "buy", 5, 1.97, symbol=BP),), (replace("x", "y", "buy", 4, 1.97, symbol=BP),)
    )
    if restart:
        await a.log_out()
        await pbot.restart(speed=1e-9)
        a = await pbot.log_on("A", reset=True)
    await run_steps(
        a,
        (order("x", "buy", 9, 1.97, symbol=BP), "150=8|103=6|39=E|38=5"),
        (order("y", "buy", 9, 1.97, symbol=BP), "150=8|103=6"),
        (again(order("x", "buy", 5, 1.97, symbol=BP)), "150=I|39=A"),
        (again(replace("x", "y", "buy", 4, 1.97, symbol=BP)), "150=I|39=E|11=y|41=x"),
        (replace("y", "z", "sell", 4, 1.97, symbol=BP), "35=9|39=E|41=x"),
        (cancel("y", "c", BP, side=2), "35=9|39=E"),
        (cancel("y", "c", BP),),
        (again(cancel("y", "c", BP)), "150=I|39=6|11=c"),
        (cancel("y", "d", BP), "35=9|102=3|39=6"),
        (mass_cancel("c"), "35=r|531=0"),
    )
    await pbot.move_clock(1)
    assert [message[150] + message[11] for message in await a.everything()] == ["0x", "5y", "4c"]
    await a.ask(status("x"), "39=4")


async def test_a_quote_cancel_reaches_a_waiting_quote_and_is_answered_once(pbot):
    a = await pbot.log_on("A")
    await run_steps(a, (quote("q1", "", BP, 1.96, 1.98),), (again(quote("q1", "", BP, 1.96, 1.98)), "297=10"))
    await run_steps(a, (cancel("q1", "c", BP), "35=9|39=A"))
    await pbot.move_clock(1)
    await a.expect("117=q1|297=0")
    await run_steps(a, (quote("q2", "", BP, 1.95, 1.98),), ("35=Z|117=all|298=4",))
    await pbot.move_clock(1)
    answers = [(message.get(11) or message[117], message.get(297)) for message in await a.everything()]
    assert answers == [("q2", "0"), ("q2", None), ("q2", None), ("all", "4")]


async def test_cancel_on_disconnect_reaches_a_waiting_order(pbot):
    a = await pbot.log_on("A", header="57=CANCEL_ON_DISCONNECT")
    await run_steps(a, (order("x", "buy", 5, 1.97, symbol=BP),))
    await a.vanish()
    await pbot.move_clock(1)
    a = await pbot.log_on("A", reset=True)
    assert [message[150] for message in await a.everything()] == ["0", "4"]
