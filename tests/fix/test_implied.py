from tests.fix.peer import order
from tests.support.implied_day import CURVE, DECISIONS, LEGS, MATCHES, NEAR, SPREAD


async def test_a_spread_order_gets_one_fill_with_its_legs(venue):
    await venue.operate({"type": "register_member", "member": "C"}, *CURVE)
    a, b = await venue.log_on("A"), await venue.log_on("B")
    await venue.operate(*LEGS)
    await a.ask(order("spread", "buy", 9, -5, symbol=SPREAD), "150=0")
    await a.expect(f"150=F|17=T1B|55={SPREAD}|32=5|31=-6|151=4|851=2|442=3|555=2")
    await venue.operate(MATCHES[1], *DECISIONS)
    fill, bust, repricing = (each for each in await a.everything() if each[35] == "8")
    fill.has("150=F|17=T3B|32=1|31=-5|14=6|851=1|442=3")
    bust.has("150=H|19=T3B|32=1|14=5")
    repricing.has("150=G|19=T1B|31=-7|6=-7|442=3")
    reports = [(each[150], each[55], each.get(851)) for each in await b.everything() if each[35] == "8"]
    assert reports == [("0", NEAR, None), ("F", NEAR, "1"), ("F", NEAR, "1"), ("H", NEAR, None)]
