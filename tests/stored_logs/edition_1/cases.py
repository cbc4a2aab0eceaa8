"""Commands that edition 1 decides otherwise than later editions do."""

from typing import NamedTuple

TEN = "2007-06-12T10:00:00-05:00"
BINARY, CALL, EURO = "BUSZ07 C95", "OZCZ07 C400", "EU9U07"


class Case(NamedTuple):
    rulebook: str
    commands: list


def do(kind, /, **fields):
    return {"type": kind, **fields}


def order(member, id, side, quantity, price, instrument="ZCZ07", **more):
    terms = {"side": side, "quantity": quantity, "price": price, "instrument": instrument}
    return do("place_order", member=member, id=str(id), **terms, **more)


def trade(id, buyer, seller, price="10", instrument=CALL):
    return [order(seller, id, "sell", 1, price, instrument), order(buyer, id, "buy", 1, price, instrument)]


def listed(instrument, settlement=None, **more):
    return do("list_contract", instrument=instrument, settlement=settlement, **more)


def members(at):
    return [do("register_member", member=name, at=at) for name in "ABC"]


def amending(id, **changes):
    return do(
        "propose_amendment",
        id=id,
        procedure="self_certification",
        summary="s",
        effective="2007-07-02",
        changes={"ZC": changes},
    )


# Each of these is stored as an archive.
CASES = {
    "corn": Case("cbot", [*members(TEN), listed("ZCZ07", "400"), listed(CALL, "10")]),
    "refused_ioc": Case(
        "pbot",
        [
            *members(TEN),
            listed(EURO, "1.331"),
            order("B", "s", "sell", 5, "1.33", EURO),
            order("A", "b", "buy", 5, "1.3308", EURO, at="2007-06-12T10:01:00-05:00"),
            order("B", "bad", "buy", 1, "1.33005", EURO, time_in_force="ioc"),
        ],
    ),
    "wrong_answers": Case(
        "cbot",
        [
            *members(TEN),
            *(listed("ZCZ07", "400"), listed("ZCH08", "412"), listed("ZCZ07-ZCH08"), listed("ZC-PERP")),
            *(listed("ZSN07", "800"), listed("ZMN07", "230"), listed("ZLN07", "35"), listed("SOMN07")),
            *(listed("ZQZ07", "95"), listed("BUSZ07", last_trade_date="2007-12-11"), listed(BINARY)),
            order("A", "over", "buy", 2, "150", BINARY, time_in_force="gtc"),
            order("B", "over", "sell", 1, "150", BINARY),
            # A's two shorts are left apart, though B has bought back the one between them.
            listed(CALL, "10"),
            *(*trade(1, "C", "A"), *trade(2, "C", "B"), *trade(3, "C", "A"), *trade(4, "B", "C")),
            order("A", "ice", "sell", 555, "400", display_quantity=10, at="2007-06-12T18:10:00-05:00"),
            order("B", "probe", "buy", 1000, "400"),
        ],
    ),
    "newer_forms": Case(
        "cbot",
        [
            *members(TEN),
            *(listed("ZC:WEEKLY"), listed("ZC:WEEK-1"), listed("OZC:W1 C400"), listed("CORN")),
            *(
                amending("1", allocation="split"),
                amending("2", allocation="lottery"),
                amending("3", kind="event"),
            ),
            *(
                amending("4", dynamic_limit="2%"),
                amending("5", daily_limits=["7%"]),
                amending("6", point_value="€50"),
            ),
            *(amending("7", tick="0.0025 USD"), amending("8", last_trade="the last Friday")),
            *(amending("9", last_trade="the third Friday at 16:00"), amending("10", last_trade="soon")),
        ],
    ),
}


def _icebergs(count):
    return [order("A", f"ice{n}", "sell", 1000, "400", display_quantity=1) for n in range(count)]


def _in_accounts(count):
    buys = [order("B", n, "buy", 1, "400", account=f"account {n}") for n in range(count)]
    return [order("A", "sale", "sell", count, "400"), *buys]


# These go on from `corn`, and pass limits that edition 1 did not have. They are too long to store, so only
# the hash of the last event is, which covers every byte before it.
LONG_CASES = {
    "trades": lambda: [*_icebergs(6), order("B", "sweep", "buy", 6000, "400")],
    "stops": lambda: [
        *_icebergs(15),
        *(order("C", n, "buy", 1000, None, stop_price="400") for n in range(14)),
        order("B", "trigger", "buy", 1, "400"),
    ],
    "open_orders": lambda: [order("A", n, "buy", 1, "390") for n in range(25_001)],
    "open_positions": lambda: _in_accounts(10_001),
}
