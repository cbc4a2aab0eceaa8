"""FIX 4.4's order state change matrices (volume 4), with a tenth of their quantities.

A row that starts with > is a request, and one with < is the next answer: its ids (ClOrdID, OrigClOrdID),
ExecType, OrdStatus, OrderQty, CumQty, LeavesQty and any other tags. Other rows happen at the exchange.
No Pending report is sent unasked, so where a matrix has one, a status request shows that state.
"""

import pytest

from tests.fix.peer import cancel, headed, order, replace, status
from tests.support import flow

CODES = {
    "new": "0",
    "partial": "1",
    "filled": "2",
    "cancelled": "4",
    "replaced": "5",
    "pending_cancel": "6",
    "rejected": "8",
    "pending_new": "A",
    "expired": "C",
    "pending_replace": "E",
    "trade": "F",
    "correct": "G",
    "bust": "H",
    "status": "I",
}
PLACED = """
    > order X 1000
    < X     new       new        1000     0  1000
"""
GTC_NEXT_DAY = """
    > order X 1000 59=1
    < X     new       new        1000     0  1000
    sell 200
    < X     trade     partial    1000   200   800
    next_day
"""
ONE_FILL = f"""{PLACED}
    sell 100
    < X     trade     partial    1000   100   900  32=100
"""
AT_ONCE = {
    "A.1.a filled": f"""{PLACED}
        sell 200
        < X     trade     partial    1000   200   800  32=200
        sell 100
        < X     trade     partial    1000   300   700  32=100
        sell 700
        < X     trade     filled     1000  1000     0  32=700
    """,
    "A.1.a rejected": """
        > order X 1000 off_tick
        < X     rejected  rejected   1000     0     0
    """,
    "A.1.b part filled when the day ends": f"""{ONE_FILL}
        next_day
        < X     expired   expired    1000   100     0
    """,
    "B.1.a cancel with nothing filled": f"""{PLACED}
        > cancel Y,X
        < Y,X   cancelled cancelled  1000     0     0
    """,
    "B.1.f cancel of an unknown order": """
        > cancel Y,X
        < Y,X   refused   rejected   37=NONE 102=1
        > order X 1000
        < X     new       new        1000     0  1000
    """,
    "C.1.a increase with nothing filled": f"""{PLACED}
        > replace Y,X 1100
        < Y,X   replaced  new        1100     0  1100
        sell 100
        < Y     trade     partial    1100   100  1000
    """,
    "C.1.c increase of a filled order": f"""{PLACED}
        sell 1000
        < X     trade     filled     1000  1000     0
        > replace Y,X 1200
        < Y,X   refused   filled     102=0 434=2
    """,
    "C.2.a new price, too late": f"""{ONE_FILL}
        sell 900
        > replace Y,X 1000
        < X     trade     filled     1000  1000     0
        < Y,X   refused   filled     102=0
    """,
    "C.3.a decrease to more than is filled": f"""{ONE_FILL}
        sell 50
        > replace Y,X 800
        < X     trade     partial    1000   150   850
        < Y,X   replaced  partial     800   150   650
        sell 650
        < Y     trade     filled      800   800     0
    """,
    "C.3.b decrease to what is filled": f"""{PLACED}
        sell 700
        > replace Y,X 700
        < X     trade     partial    1000   700   300
        < Y,X   replaced  filled      700   700     0
        > status Y
        < Y     status    filled      700   700     0
    """,
    "C.3.c decrease to less than is filled": f"""{PLACED}
        sell 800
        > replace Y,X 700
        < X     trade     partial    1000   800   200
        < Y,X   replaced  filled      800   800     0
    """,
    "D.1.a two replacements": f"""{ONE_FILL}
        > replace Y,X 800
        < Y,X   replaced  partial     800   100   700
        sell 200
        < Y     trade     partial     800   300   500
        > replace Z,Y 600
        < Z,Y   replaced  partial     600   300   300
        sell 300
        < Z     trade     filled      600   600     0
    """,
    "D.1.b a refused replacement, then another": f"""{ONE_FILL}
        > replace Y,X 800 off_tick
        < Y,X   refused   partial
        sell 250
        < X     trade     partial    1000   350   650
        > replace Z,X 600
        < Z,X   replaced  partial     600   350   250
        sell 150
        < Z     trade     partial     600   500   100
    """,
    "D.2.a chained replacements, one after the other": f"""{ONE_FILL}
        > replace Y,X 800
        > replace Z,Y 700
        < Y,X   replaced  partial     800   100   700
        < Z,Y   replaced  partial     700   100   600
        sell 600
        < Z     trade     filled      700   700     0
    """,
    "E.1.a an order by another way": """
        staff place_order 1000
        < X     new       new        1000     0  1000
        sell 1000
        < X     trade     filled     1000  1000     0
    """,
    "E.1.b unsolicited cancel": f"""{ONE_FILL}
        staff cancel_order
        < X     cancelled cancelled  1000   100     0
    """,
    "E.1.c unsolicited replacement": f"""{ONE_FILL}
        staff amend_order 1200
        < X,X   replaced  partial    1200   100  1100
    """,
    "E.1.d unsolicited reduction": f"""{PLACED}
        staff amend_order 900
        < X,X   replaced  new         900     0   900
        sell 900
        < X     trade     filled      900   900     0
    """,
    "F.1.a duplicate ClOrdID": f"""{ONE_FILL}
        > order X 1000
        < X     rejected  partial    1000   100   900  103=6
    """,
    "F.1.b PossResend, and a duplicate": f"""{PLACED}
        > order X 1000 97=Y
        < X     status    new        1000     0  1000
        > order X 2000
        < X     rejected  new        1000     0  1000  103=6
        > order Y 1500 97=Y
        < Y     new       new        1500     0  1500
    """,
    "G.1.a status of an unknown order": f"""{ONE_FILL}
        > status Y
        < Y     status    rejected   37=NONE 103=5 14=0 151=0
    """,
    "G.1.b status with nothing done": f"""{PLACED}
        > status X
        < X     status    new        1000     0  1000  17=0
    """,
    "H.1.a GTC filled further the next day": f"""{GTC_NEXT_DAY}
        sell 100
        < X     trade     partial    1000   300   700
    """,
    "H.1.c GTC cancelled the next day": f"""{GTC_NEXT_DAY}
        > cancel Y,X
        < Y,X   cancelled cancelled  1000   200     0
    """,
    "H.1.d GTC increased the next day": f"""{GTC_NEXT_DAY}
        > replace Y,X 1500
        < Y,X   replaced  partial    1500   200  1300
    """,
    "I.1.a fill or kill": """
        sell 100
        > order X 1000 59=4
        < X     new       new        1000     0  1000
        < X     cancelled cancelled  1000     0     0
    """,
    "I.1.b immediate or cancel": """
        sell 100
        > order X 1000 59=3
        < X     new       new        1000     0  1000
        < X     trade     partial    1000   100   900
        < X     cancelled cancelled  1000   100     0
    """,
    "J.1.a corrections of a filled order, which is not put back": f"""{ONE_FILL}
        sell 900
        < X     trade     filled     1000  1000     0
        bust 1
        < X     bust      cancelled  1000   900     0  19=T1B
        reprice 2 99
        < X     correct   cancelled  1000   900     0  19=T2B 6=99
    """,
    "J.1.b bust after a cancel": f"""{ONE_FILL}
        > cancel Y,X
        < Y,X   cancelled cancelled  1000   100     0
        bust 1
        < X     bust      cancelled  1000     0     0
    """,
    "K.1.a an order outlasts a halt": f"""{PLACED}
        halt
        resume
        sell 1000
        < X     trade     filled     1000  1000     0
    """,
}
IN_A_WINDOW = {
    "B.1.b fills while a cancel is pending": f"""{ONE_FILL}
        sell 300
        > cancel Y,X
        > status Y
        < Y,X   status    pending_cancel   1000   100   900
        < X     trade     partial          1000   400   600
        < Y,X   cancelled cancelled        1000   400     0
    """,
    "B.1.c filled while a cancel is pending": f"""{ONE_FILL}
        sell 900
        > cancel Y,X
        > status X
        < X     status    pending_cancel   1000   100   900
        < X     trade     filled           1000  1000     0
        < Y,X   refused   filled           102=0 434=1
    """,
    "B.1.d cancel of an order that is not acknowledged": """
        > order X 1000
        > cancel Y,X
        > status Y
        < Y,X   status    pending_cancel   1000     0  1000
        < X     new       new              1000     0  1000
        < Y,X   cancelled cancelled        1000     0     0
    """,
    "B.1.e the acknowledgement crosses the cancel": """
        > order X 1000
        window_ends
        > cancel Y,X
        < X     new       new              1000     0  1000
        < Y,X   cancelled cancelled        1000     0     0
    """,
    "C.1.b fills while an increase is pending": f"""{ONE_FILL}
        sell 10
        > replace Y,X 1200
        > status Y
        < Y,X   status    pending_replace  1000   100   900
        window_ends
        < Y,X   replaced  partial          1200   100  1100
        < Y     trade     partial          1200   110  1090
    """,
    "D.1.c refused once pending, then another": f"""{ONE_FILL}
        > replace Y,X 800 off_tick
        > status X
        < X     status    pending_replace  1000   100   900
        < Y,X   refused   partial
        > replace Z,X 600
        < Z,X   replaced  partial           600   100   500
    """,
    "D.2.b chained replacements, both pending": f"""{ONE_FILL}
        > replace Y,X 800
        > replace Z,Y 700
        > status Z
        < Z,X   status    pending_replace  1000   100   900
        < Y,X   replaced  partial           800   100   700
        < Z,Y   replaced  partial           700   100   600
    """,
    "D.2.c chained replacements, both refused": f"""{ONE_FILL}
        > replace Y,X 800 off_tick
        > replace Z,Y 700
        < Y,X   refused   partial
        < Z,X   refused   partial
    """,
    "G.1.c status all through an order's life": """
        > order X 1000
        > status X
        < X     status    pending_new      1000     0  1000
        < X     new       new              1000     0  1000
        sell 200
        < X     trade     partial          1000   200   800
        > replace Y,X 1200
        < Y,X   replaced  partial          1200   200  1000
        > status X
        < Y,X   status    partial          1200   200  1000
        > status Y
        < Y     status    partial          1200   200  1000
    """,
}


class Script:
    def __init__(self, venue, peer, symbol, price):
        self.venue, self.peer, self.symbol, self.price = venue, peer, symbol, price
        self.arrived = []

    async def run_steps(self, table):
        for number, row in enumerate(filter(str.strip, table.splitlines())):
            match row.split():
                case [">", kind, ids, *more]:
                    self.peer.send(self.request(kind, *ids.partition(",")[::2], *more))
                    await self.listen()
                case ["<", *columns]:
                    if not self.arrived:
                        await self.venue.move_clock(1)
                        await self.listen()
                    self.arrived.pop(0).has(self.answer(*columns))
                case ["next_day" | "window_ends" as what]:
                    await self.venue.move_clock(24 * 60 if what == "next_day" else 1)
                    await self.listen()
                case words:
                    await self.venue.operate(self.command(number, words))
                    await self.listen()
        assert self.arrived == []

    async def listen(self):
        self.arrived += [message for message in await self.peer.everything() if message[35] != "B"]

    def request(self, kind, own, original, quantity=None, more=""):
        price = self.price + 0.00001 * (more == "off_tick")
        if kind == "order":
            text = order(own, "buy", quantity, price, more * more.startswith("59"), self.symbol)
            return headed(more, text) if more == "97=Y" else text
        if kind == "replace":
            return replace(original, own, "buy", quantity, price, symbol=self.symbol)
        return cancel(original, own, self.symbol) if kind == "cancel" else status(own)

    def answer(self, ids, exec_type, state, *more):
        own, _, original = ids.partition(",")
        kind = "35=9" if exec_type == "refused" else f"35=8|150={CODES[exec_type]}"
        quantities = [f"{tag}={n}" for tag, n in zip((38, 14, 151), more, strict=False) if n.isdigit()]
        return "|".join(
            [kind, f"11={own}|41={original}|39={CODES[state]}", *quantities, *more[len(quantities) :]]
        )

    def command(self, number, words):
        decision = {"type": "decide_error_trade", "reason": "A slip"}
        match words:
            case ["sell", quantity]:
                return flow.order(
                    f"b{number}", "sell", int(quantity), str(self.price), instrument=self.symbol
                )
            case ["staff", "place_order", quantity]:
                return flow.order("X", "buy", int(quantity), str(self.price)) | {"member": "A"}
            case ["staff", kind, *quantity]:
                return {"type": kind, "member": "A", "id": "X"} | dict(
                    zip(["quantity"], quantity, strict=False)
                )
            case ["bust", trade]:
                return decision | {"trade_id": trade, "outcome": "bust"}
            case ["reprice", trade, price]:
                return decision | {"trade_id": trade, "outcome": "adjust", "price": price}
        return {"type": words[0], "product": "XX", "reason": "News"}


@pytest.mark.parametrize("matrix", AT_ONCE)
async def test_decided_at_once(venue, matrix):
    await Script(venue, await venue.log_on("A"), "XXZ07", 100).run_steps(AT_ONCE[matrix])


@pytest.mark.parametrize("matrix", IN_A_WINDOW)
async def test_in_an_auction_window(pbot, matrix):
    await Script(pbot, await pbot.log_on("A"), "BP9U07", 1.97).run_steps(IN_A_WINDOW[matrix])
