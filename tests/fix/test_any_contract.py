"""Labelled contracts, prices at or below zero, and contracts that staff end early."""

import pytest

from tests.fix.peer import cancel, now, order, quote, replace

CRUDE, RAIN = "CL:WEEK-1.A", "RAIN:JUN_14"


async def list_both(venue):
    crude = {"tick": "0.01", "allocation": "time", "negative_prices": True}
    rain = {"kind": "event", "payout": "$1", "tick": "0.01", "allocation": "time"}
    await venue.operate(
        {"type": "define_product", "product": "CL", "terms": crude},
        {"type": "define_product", "product": "RAIN", "terms": rain},
        {"type": "list_contract", "instrument": CRUDE},
        {"type": "list_contract", "instrument": RAIN},
        {"type": "register_member", "member": "MM", "market_maker": True},
    )


async def test_a_labelled_contract_trades_at_zero_and_below(venue):
    await list_both(venue)
    a, b = await venue.log_on("A"), await venue.log_on("B")
    await b.ask(order("b1", "sell", 1, "-37.630", symbol=CRUDE.lower()), f"150=0|55={CRUDE}|44=-37.63")
    await b.ask(order("b2", "sell", 2, "-0.00", symbol=CRUDE), "150=0|40=2|44=0")
    await a.ask(order("a1", "buy", 4, -40, symbol=CRUDE), "150=0|44=-40")
    await a.ask(replace("a1", "a2", "buy", 4, 0, symbol=CRUDE.lower()), "150=5|40=2|44=0")
    await a.expect("150=F|31=-37.63|6=-37.63")
    await a.expect("150=F|31=0|14=3|6=-12.543333333")
    await a.ask(cancel("a2", "a3", symbol=CRUDE), f"150=4|55={CRUDE}|44=0")
    await a.ask(order("s", "sell", 1, -2, "99=-1", CRUDE).replace("40=2", "40=4"), "150=0|40=4|44=-2|99=-1")
    await a.ask(f"35=q|11=m|530=1|55={CRUDE}|60={now()}", "150=4|11=s")
    await a.expect("35=r|533=1")


async def test_a_stop_at_zero_is_a_stop(venue):
    await list_both(venue)
    a = await venue.log_on("A")
    await a.ask(order("s", "buy", 1, 0, "99=0", CRUDE).replace("40=2", "40=4"), "150=0|40=4|44=0|99=0")


async def test_a_quote_may_be_at_zero_and_below(venue):
    await list_both(venue)
    maker = await venue.log_on("MM")
    await maker.ask(quote("q", symbol=CRUDE, bid=-0.5, ask=0), f"35=AI|297=0|55={CRUDE}|132=-0.5|133=0")
    await maker.ask(f"35=Z|117=z|298=1|295=1|55={CRUDE}", "150=4|44=-0.5")
    await maker.expect("150=4|44=0")
    await maker.expect("35=AI|297=1")


async def test_a_price_that_the_contract_cannot_have_is_refused(venue):
    await list_both(venue)
    a = await venue.log_on("A")
    for symbol, price in [("XXZ07", 0), ("XXZ07", -1), (RAIN, 0), (RAIN, 1)]:
        assert "bad_price" in (await a.ask(order("x", "buy", 1, price, symbol=symbol), "150=8|103=99"))[58]
    await a.ask(order("x", "buy", 1, 0.5, symbol="RAIN:NEVER"), "150=8|103=1|55=RAIN:NEVER")


@pytest.mark.parametrize(
    ("ending", "status", "why"),
    [
        ({"type": "delist_contract", "reason": "A mistake"}, "4", "delisted"),
        ({"type": "set_final_price", "price": "1", "source": "The weather office"}, "C", "expired"),
    ],
)
async def test_orders_end_when_staff_end_a_contract(venue, ending, status, why):
    await list_both(venue)
    a = await venue.log_on("A")
    await a.ask(order("a1", "buy", 1, 0.4, "59=1", RAIN), "150=0")
    await venue.operate(ending | {"instrument": RAIN})
    (report,) = (message for message in await a.everything() if message[35] == "8")
    report.has(f"150={status}|39={status}|11=a1|55={RAIN}|151=0")
    assert report[58].startswith(why)
    await a.ask(order("a2", "buy", 1, 0.4, symbol=RAIN), "150=8|103=1")
    await a.ask(cancel("a1", "c", symbol=RAIN), f"35=9|39={status}|102=0")


async def test_an_order_that_self_trade_prevention_cancels_says_why(venue):
    terms = {"tick": "1", "allocation": "time", "self_trades": "prevent"}
    await venue.operate(
        {"type": "define_product", "product": "YY", "terms": terms},
        {"type": "list_contract", "instrument": "YYZ07"},
    )
    a = await venue.log_on("A")
    await a.ask(order("rests", "sell", 1, 5, symbol="YYZ07"), "150=0")
    await a.ask(order("meets", "buy", 1, 5, symbol="YYZ07"), "150=0")
    assert (await a.expect("150=4|39=4|11=rests"))[58].startswith("self_match")
