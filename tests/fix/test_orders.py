"""Every message that a test receives is also checked against stock FIX 4.4, where QuickFIX is installed."""

from tests.fix.peer import cancel, now, order, replace
from tests.support import flow

QUOTE = "35=S|117={}|55=XXZ07|132=99|134=5|133=101|135=6"


def decide(trade_id, outcome, **more):
    return {
        "type": "decide_error_trade",
        "trade_id": trade_id,
        "outcome": outcome,
        "reason": "B slipped",
        **more,
    }


async def test_an_order_is_accepted_filled_amended_and_cancelled(venue):
    a, b = await venue.log_on("A"), await venue.log_on("B")
    terms = "1=farm|59=6|432=20070615|111=8|528=A|582=4"
    accepted = await a.ask(order("a1", "buy", "10.000", 100, terms), f"35=8|150=0|39=0|38=10|151=10|{terms}")
    await b.ask(order("b1", "sell", 3, 100), "150=0")
    await b.expect("150=F|39=2|32=3|31=100|151=0|851=2")
    fill = await a.expect("150=F|39=1|11=a1|32=3|14=3|151=7|6=100|527=1|851=1|75=20070612|448=A")
    assert not {"B", "b1"} & set(fill.values())
    await a.ask(
        replace("a1", "a2", "buy", 8, 100.25, terms), f"150=5|39=1|11=a2|41=a1|151=5|37={accepted[37]}"
    )
    await venue.operate(flow.order("b2", "sell", 4, "100"))
    await a.expect("150=F|11=a2|31=100.25|14=7|151=1|6=100.142857143")
    await a.ask("35=H|11=a1|790=s|55=XXZ07|54=1", "150=I|39=1|11=a2|790=s|14=7")
    await a.ask(cancel("a2", "a3"), "150=4|39=4|11=a3|41=a2|14=7|151=0")
    await a.ask(cancel("a2", "a4"), "35=9|11=a4|41=a2|39=4|434=1|102=0")
    senders = await venue.sql("SELECT command->>'sender' FROM limitup_log WHERE command->>'id' = 'a1'")
    assert senders == [("member:A",)] * 2


async def test_refusals_come_in_order_and_say_why(venue):
    a = await venue.log_on("A")
    table = [
        (order("live", "buy", 5, 99), "150=0", ""),
        (order("live", "buy", 5, 99), "150=8|39=0|103=6", "duplicate_id"),
        (order("x", "buy", 5, 99.1), "150=8|103=99|38=5", "off_tick"),
        (order("x", "buy", 5, 99, symbol="NOPE"), "150=8|103=1|55=NOPE", "unknown_instrument"),
        (order("x", "buy", 1.5, 99), "150=8", "OrderQty (38): expected a whole number"),
        (order("x" * 65, "buy", 1, 99), "150=8", "ClOrdID (11)"),
        (order("x", "buy", 1, 99).replace("|38=1", ""), "150=8", "OrderQty (38): missing"),
        (order("x", "buy", 1, 99).replace("|44=99", ""), "150=8|103=11", "OrdType (40)"),
        (order("x", "buy", 1, 99).replace("54=1", "54=5"), "150=8|54=5", "Side (54)"),
        (order("x", "buy", 1, 99, "110=1"), "150=8|103=11", "MinQty (110)"),
        (order("x", "buy", 1, 99, "59=2"), "150=8|103=11", "TimeInForce (59)"),
        (replace("live", "y", "sell", 5, 99), "35=9|434=2|39=0", "Side (54) cannot change"),
        (replace("live", "y", "buy", 5, 99.1), "35=9|434=2|11=y|41=live", "off_tick"),
        (replace("live", "live", "buy", 4, 99), "35=9|102=6", "duplicate_id"),
        (cancel("nothing", "y"), "35=9|37=NONE|39=8|102=1", "unknown_order"),
        ("35=H|11=nothing|55=XXZ07|54=1", "150=I|39=8|103=5", "unknown_order"),
        (QUOTE.format("q"), "35=AI|117=q|297=5", "not_authorised"),
        (f"35=q|11=m|530=1|55=NOPE|60={now()}", "35=r|11=m|531=0|532=1", "unknown_instrument"),
        (f"35=q|11=m|530=1|60={now()}", "35=r|531=0|532=1", "Symbol (55): missing"),
        (f"35=q|11=m|530=3|60={now()}", "35=r|531=0|532=3", "Symbol (55): missing"),
        (f"35=q|11=m|530=7|54=5|60={now()}", "35=r|531=0|532=0", "Side (54)"),
        (cancel("live", "y", side=2), "35=9|434=1|39=0|102=99", "wrong_order: Side (54)"),
        (cancel("live", "y", symbol="XXH08"), "35=9|434=1|39=0|102=99", "wrong_order: Symbol (55)"),
        (f"35=q|11=m|530=6|60={now()}", "35=r|531=0|532=0", "unsupported"),
        ("35=R|131=x", "35=j|372=R|380=3", "Unsupported"),
    ]
    for request, _, _ in table:
        a.send(request)
    for _, answer, words in table:
        assert words in (await a.expect(answer)).get(58, "")


async def test_a_member_cannot_reach_another_members_order(venue):
    a, b = await venue.log_on("A"), await venue.log_on("B")
    await a.ask(order("a1", "buy", 5, 99), "150=0")
    await b.ask(cancel("a1", "x"), "35=9|37=NONE|102=1")
    await b.ask("35=H|11=a1|55=XXZ07|54=1", "37=NONE|39=8")
    assert await a.everything() == []


async def test_a_bust_and_a_repricing_correct_the_totals(venue):
    a = await venue.log_on("A")
    await a.ask(order("a1", "buy", 10, 100), "150=0")
    await venue.operate(flow.order("b1", "sell", 2, "100"), flow.order("b2", "sell", 3, "100"))
    first, second = await a.expect("150=F"), await a.expect("150=F")
    await a.ask(replace("a1", "a2", "buy", 10, 99), "150=5")
    await venue.operate(decide(1, "adjust", price="99"))
    repriced = await a.expect(f"150=G|39=1|11=a2|19={first[17]}|32=2|31=99|14=5|6=99.6|151=5")
    assert "slipped" not in repriced.text
    assert "repriced to 99" in (await a.expect("35=B"))[148]
    await venue.operate(decide(2, "bust"))
    await a.expect(f"150=H|39=1|19={second[17]}|32=3|14=2|6=99|151=5|38=7")
    await a.expect("35=B")
    await a.ask(replace("a2", "a3", "buy", 6, 99), "150=5|38=6|14=2|151=4")


async def test_a_filled_order_is_not_revived_by_a_bust(venue):
    a = await venue.log_on("A")
    await venue.operate(
        flow.order("a1", "buy", 2, "100"), flow.order("b1", "sell", 2, "100"), decide(1, "bust")
    )
    (await a.everything())[2].has("150=H|39=4|38=2|14=0|6=0|151=0")


async def test_market_ioc_and_stop_orders(venue):
    a = await venue.log_on("A")
    await a.ask(f"35=D|11=stop|55=XXZ07|54=1|38=1|40=4|99=100|44=101|60={now()}", "150=0|40=4|99=100")
    await a.ask(order("ioc", "buy", 1, 99, "59=3"), "150=0")
    await a.expect("150=4|11=ioc|41=|58=unfilled")
    await venue.operate(flow.order("b1", "sell", 1, "100"))
    await a.ask(f"35=D|11=market|55=XXZ07|54=1|38=1|40=1|60={now()}", "150=0|40=1|44=")
    await a.expect("150=F|39=2")
    await a.expect("150=D|11=stop|40=2|44=101|99=")
    await a.ask(replace("stop", "none", "buy", 0, 101), "150=4|11=none|41=stop")


async def test_a_spread_fill_gives_each_side_its_own_legs(venue):
    b = await venue.log_on("B")
    listings = [{"type": "list_contract", "instrument": "XXH08", "settlement": "102"}]
    await venue.operate(*listings, {"type": "list_contract", "instrument": "XXZ07-XXH08"})
    await venue.operate(flow.order("a1", "buy", 2, "-1.5", instrument="XXZ07-XXH08"))
    await b.ask(order("b1", "sell", 2, -1.5, symbol="XXZ07-XXH08"), "150=0")
    fill = await b.expect("150=F|31=-1.5|6=-1.5|442=3")
    assert "555=2|600=XXZ07|624=2|687=2|637=100.5|600=XXH08|624=1|687=2|637=102|" in fill.text


async def test_mass_cancel(venue):
    a = await venue.log_on("A")
    await a.ask(order("bid", "buy", 1, 99), "150=0")
    await a.ask(order("ask", "sell", 1, 101), "150=0")
    await a.ask(f"35=q|11=m1|530=3|55=XX|54=2|60={now()}", "150=4|11=ask")
    await a.expect("35=r|11=m1|530=3|531=3|533=1")
    await a.ask(f"35=q|11=m2|530=7|60={now()}", "150=4|11=bid")
    await a.expect("35=r|11=m2|531=7|533=1")


async def test_quotes_are_replaced_filled_and_cancelled(venue):
    await venue.operate({"type": "register_member", "member": "M", "market_maker": True})
    maker = await venue.log_on("M")
    await maker.ask(QUOTE.format("q1"), "35=AI|117=q1|297=0|132=99|135=6")
    await maker.ask(QUOTE.format("q2"), "35=AI|117=q2|297=0")
    await venue.operate(flow.order("a1", "buy", 2, "101"))
    await maker.expect("150=F|11=q2|54=2|38=6|151=4")
    await maker.ask("35=Z|117=c1|298=1|295=1|55=XXZ07", "150=4|11=q2|54=1")
    await maker.expect("150=4|11=q2|54=2|14=2")
    await maker.expect("35=AI|117=c1|297=1")
    await maker.ask("35=Z|117=c2|298=4", "35=AI|117=c2|297=9")


async def test_commands_that_wait_in_an_auction_window_are_answered_when_it_ends(unstarted):
    await unstarted.start(rulebook="pbot", speed=1e-6)
    await unstarted.operate({"type": "list_contract", "instrument": "BP9U07"}, *flow.SETUP[2:])
    a = await unstarted.log_on("A")
    a.send(order("a1", "buy", 5, 1.97, symbol="BP9U07"))
    a.send(order("a2", "buy", 5, 1.97001, symbol="BP9U07"))
    a.send(replace("a1", "a3", "buy", 4, 1.97, symbol="BP9U07"))
    a.send(cancel("a3", "a4", symbol="BP9U07"))
    await a.ask("35=H|11=a1|55=BP9U07|54=1", "150=I|39=A")
    await a.log_out()
    await unstarted.stop()
    await unstarted.run_file([{"type": "clock", "at": "2007-06-12T10:00:01-05:00"}])
    await unstarted.start()
    a = await unstarted.log_on("A", reset=True)
    for answer in ("150=0|11=a1", "150=8|11=a2|38=5", "150=5|11=a3|41=a1", "150=4|11=a4|41=a3"):
        await a.expect(answer)


async def test_a_message_over_the_rate_is_refused_and_stays_out_of_the_log(venue):
    await venue.operate({"type": "set_risk_limits", "member": "A", "messages_per_second": "1"})
    a = await venue.log_on("A")
    for number in range(20):
        a.send(order(number, "buy", 1, 99))
    refused = [message for message in await a.everything() if message[150] == "8"]
    assert refused[0][58].startswith("throttled")
    assert len(
        await venue.sql("SELECT 1 FROM limitup_log WHERE command->>'type' = 'place_order'")
    ) == 20 - len(refused)


async def test_a_possible_resend_of_a_known_order_gets_its_status(venue):
    a = await venue.log_on("A")
    a.send(order("a1", "buy", 1, 99))
    a.send(order("a1", "buy", 1, 99).replace("35=D", "35=D|97=Y"))
    assert [message[150] for message in await a.everything()] == ["0", "I"]


async def test_a_drop_copy_shows_what_its_holder_may_see_and_cannot_trade(venue):
    own = await venue.log_on("A", "LIMITUP-COPY")
    regulator = await venue.log_on("watch", "LIMITUP-COPY", role="regulator")
    await venue.operate(flow.order("a1", "buy", 2, "100"), flow.order("b1", "sell", 2, "100"))
    seen = [[m[448] + m[150] + m[797] for m in await peer.everything()] for peer in (own, regulator)]
    assert seen == [["A0Y", "AFY"], ["A0Y", "B0Y", "AFY", "BFY"]]
    for peer in (own, regulator):
        await peer.ask(order("x", "buy", 1, 99), "35=j|380=6|379=x")


async def test_an_off_book_trade_is_reported_as_one_and_can_be_cancelled_but_not_replaced(venue):
    a, copy = await venue.log_on("A"), await venue.log_on("A", "LIMITUP-COPY")
    await venue.operate(*(flow.off_book(id, "buy", 7, "105", kind="efrp") for id in ("a1", "a2")))
    await venue.operate(flow.off_book("b1", "sell", 7, "105", kind="efrp"))
    for peer in (a, copy):
        reports = await peer.everything()
        assert [(m[11], m[150], m[58]) for m in reports] == [
            ("a1", "0", "efrp"),
            ("a2", "0", "efrp"),
            ("a1", "F", "efrp"),
        ]
        assert (reports[-1][32], reports[-1][31], 851 in reports[-1]) == ("7", "105", False)
    refusal = await a.ask(replace("a2", "a3", "buy", 8, 105), "35=9")
    assert "not_amendable" in refusal[58]
    await a.ask(cancel("a2", "c"), "35=8|150=4|41=a2")
    await venue.operate({"type": "decide_error_trade", "trade_id": 1, "outcome": "bust", "reason": "A test"})
    await a.expect("35=8|150=H|11=a1")
