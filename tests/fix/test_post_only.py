import json

from tests.fix.peer import cancel, order, replace
from tests.support import flow


async def test_every_report_about_a_post_only_order_says_so(venue):
    a, copy = await venue.log_on("A"), await venue.log_on("A", "LIMITUP-COPY")
    await a.ask(order("p1", "buy", 5, 99, "18=6"), "150=0|18=6")
    await copy.expect("150=0|18=6")
    await a.ask(replace("p1", "p2", "buy", 6, 99, "18=6"), "150=5|18=6")
    await a.ask(replace("p2", "p3", "buy", 7, 99), "150=5|18=6")
    await venue.operate(flow.order("s", "sell", 1, "99"))
    await a.expect("150=F|18=6|851=1")
    await venue.restart()
    a = await venue.log_on("A", reset=True)
    await a.everything()
    await a.ask("35=H|11=p3|55=XXZ07|54=1", "150=I|18=6")
    await a.ask(cancel("p3", "c"), "150=4|18=6")
    assert 18 not in await a.ask(order("plain", "buy", 1, 99), "150=0")


async def test_a_post_only_order_that_would_trade_is_refused(venue):
    a = await venue.log_on("A")
    await venue.operate(flow.order("offer", "sell", 1, "100"))
    await a.ask(order("plain", "buy", 1, 98), "150=0")
    await a.ask(order("p1", "buy", 1, 99, "18=6 6"), "150=0|18=6")
    for request, answer, text in [
        (order("x", "buy", 1, 100, "18=6"), "150=8|39=8|103=0|18=6", "would_trade"),
        (replace("p1", "p2", "buy", 1, 100), "35=9|434=2|102=2|39=0|41=p1", "would_trade"),
        (order("x", "buy", 1, 99, "18=6|59=3"), "150=8|103=11", "bad_post_only"),
        (order("x", "buy", 1, 99, "18=G"), "150=8|103=11|18=G", "ExecInst (18) can only be 6"),
        (order("x", "buy", 1, 99, "18=6 G"), "150=8|103=11", "ExecInst (18) can only be 6"),
        (replace("p1", "p2", "buy", 1, 99, "18=G"), "35=9", "ExecInst (18) can only be 6"),
        (replace("plain", "p2", "buy", 1, 98, "18=6"), "35=9", "ExecInst (18) cannot change"),
        (order("p1", "buy", 1, 99, "18=6"), "150=8|103=6", "duplicate_id"),
    ]:
        assert text in (await a.ask(request, answer))[58]
    await a.ask("35=H|11=p1|55=XXZ07|54=1", "150=I|39=0|44=99|14=0")
    await venue.service.writer.refusals.flush()
    ((terms,),) = await venue.sql("SELECT terms FROM limitup_refusals WHERE reason = 'duplicate_id'")
    assert json.loads(terms)["post_only"] == "true"
