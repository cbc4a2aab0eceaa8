"""Members' orders. Here and in the other cases, what comes before a `yield` is not timed."""

from collections.abc import Iterator
from functools import partial

from benchmarks.live.client import Tally, at_once
from benchmarks.live.log import Fields, command
from benchmarks.live.watch import Case
from benchmarks.worst.venue import HOLDER, HOLDERS, INSTRUMENT, LOW, MAKER, TAKER, TOP, Venue


def sweeps(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades
    yield venue.case("A sweep of prices, to the trade limit", TAKER, [venue.sweep(most + 1)], trade=most)

    venue.offer_icebergs(most + 1)
    yield venue.case("A sweep of icebergs, to the limit", TAKER, [venue.sweep(most + 1, LOW)], trade=most)

    venue.offer_icebergs(most * size.connections)
    requests = [partial(venue.client.send, TAKER, [venue.sweep(most, LOW)]) for _ in range(size.connections)]
    yield Case("The same, on many connections", partial(at_once, requests), {"trade": most * 2})

    venue.offer_icebergs(3 * most)
    in_session = partial(venue.client.send_in_session, TAKER, [venue.sweep(most, LOW) for _ in range(3)])
    yield Case("The same, one after another in a WebSocket session", in_session, {"trade": 3 * most})

    killed = venue.full_list(lambda _: venue.sweep(size.orders + 1, time_in_force="fok"))
    yield venue.case("FOK orders that fail over every price", TAKER, killed, order_cancelled=2)

    lists = [
        venue.full_list(lambda _: venue.sweep(size.orders + 1, time_in_force="fok"))
        for _ in range(size.connections)
    ]
    requests = [partial(venue.client.send, TAKER, commands) for commands in lists]
    yield Case("The same, on many connections", partial(at_once, requests), {"order_cancelled": 4})


def upkeep(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades
    bids = venue.full_list(lambda number: venue.order(TAKER, "buy", 1, LOW - 1 - number))
    yield venue.case("Orders at new prices, a full list", TAKER, bids, order_accepted=size.commands)

    venue.offer_icebergs(3 * most)
    moved = [_amend(bid, price=str(LOW), quantity=most - 2) for bid in bids]
    yield venue.case("Amendments that sweep, a full list", TAKER, moved, trade=2 * most)

    venue.client.prepare([command("mass_cancel", member=TAKER)])
    venue.offer_icebergs(3 * most)
    quotes = venue.full_list(lambda _: _quote(venue, most - 3, LOW))
    yield venue.case("Quotes that sweep, a full list", TAKER, quotes, trade=2 * most)

    venue.client.prepare([command("mass_cancel", member=member) for member in (MAKER, TAKER)])
    best = venue.first_orders(HOLDER, size.commands)
    yield venue.case("Cancels, a full list", HOLDER, map(_cancel, best), order_cancelled=size.commands)


def cancels(venue: Venue) -> Iterator[Case]:
    size = venue.size
    nothing = venue.full_list(lambda _: command("mass_cancel", side="buy"))
    yield venue.case("Mass cancels that find nothing, a full list", HOLDER, nothing, mass_cancelled=2)

    switch = [command("suspend_member", reason="test")]
    yield venue.case("The kill switch", HOLDER, switch, order_cancelled=size.share)
    venue.client.prepare([command("reinstate_member", member=HOLDER, reason="test")])

    # Its first order makes room for a sweep, which is the most work that may come before such a mass cancel.
    venue.restock()
    venue.offer_icebergs(lots := size.trades // 14 + 1)
    own = venue.first_orders(HOLDER, 1)
    commands = [*map(_cancel, own), venue.sweep(lots, LOW, HOLDER), command("mass_cancel")]
    name = "A list that ends in a mass cancel"
    yield venue.case(name, HOLDER, commands, trade=lots, order_cancelled=size.share)


def split(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades
    ones = venue.full_list(lambda _: venue.sweep(1))
    yield venue.case("One-lots, a full list", TAKER, ones, trade=size.commands)
    yield venue.case("An order for half of the queue", TAKER, [venue.sweep(size.orders // 2)], trade=most)

    venue.client.prepare([venue.order(MAKER, "sell", 1000 * size.orders, LOW)])
    large = venue.full_list(lambda _: venue.sweep(size.orders // 2))
    yield venue.case("Large orders, with a huge one among the one-lots", TAKER, large, trade=size.commands)


def pro_rata(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades
    yield from split(venue)

    venue.client.prepare([command("mass_cancel", member=MAKER)])
    venue.client.prepare([venue.order(TAKER, "sell", 1, LOW, self_match_id="own")])
    terms = {"time_in_force": "fok", "self_match_id": "own", "on_self_match": "cancel_incoming"}
    killed = venue.full_list(lambda _: venue.sweep(size.orders, **terms))
    yield venue.case("FOK orders that meet their own at the back", TAKER, killed, order_cancelled=2)

    venue.restock()
    own = venue.first_orders(HOLDER, 1)
    commands = [*map(_cancel, own), venue.sweep(most, member=HOLDER, self_match_id="own")]
    name = "A sweep that meets all its member's own"
    yield venue.case(name, HOLDER, commands, order_cancelled=most)


def stops(venue: Venue) -> Iterator[Case]:
    lots = venue.size.trades * 99 // 100
    venue.offer_icebergs(2 * venue.size.orders)
    yield venue.case("A one-lot that triggers them all", TAKER, [venue.sweep(1)], trade=lots)

    # This trade lets the stops be placed again.
    venue.client.prepare([*venue.icebergs(2 * lots + 1, LOW - 1), venue.sweep(1, LOW - 1)])
    commands = [venue.sweep(lots, LOW - 1), venue.sweep(lots, LOW - 1), venue.sweep(lots)]
    yield venue.case("A list of sweeps that ends in such an order", TAKER, commands, trade=3 * lots)


def windows(venue: Venue) -> Iterator[Case]:
    size, most = venue.size, venue.size.trades
    pairs = [
        each
        for _ in range(size.commands // 3)
        for each in (*(venue.order(TAKER, side, 1, LOW) for side in ("buy", "sell")), command("mass_cancel"))
    ]
    yield venue.case("Auctions that mass cancels bring on, a full list", TAKER, pairs, auction_held=1)

    bids = venue.full_list(lambda _: venue.order(TAKER, "buy", most // size.commands, TOP))
    yield venue.case(
        "The largest auction, from a full list", TAKER, bids, auction_held=1, trade=most * 4 // 5
    )

    huge = venue.full_list(lambda _: venue.sweep(most))
    yield venue.case("Sweeps too large for an auction, a full list", TAKER, huge, trade=2 * most)

    quotes = venue.full_list(lambda _: _quote(venue, most + 1, TOP - 1))
    yield venue.case("Quotes that lock at each price, a full list", TAKER, quotes, trade=most)

    venue.offer_icebergs(2 * most * len(HOLDERS))
    venue.restock()
    requests = []
    for member in HOLDERS:
        own = venue.first_orders(member, 1)
        commands = [*map(_cancel, own), *(venue.sweep(most, LOW, member) for _ in "12")]
        requests.append(partial(venue.client.send, member, commands))

    def together() -> Tally:
        """An answer also has the others' trades in its window, so those are counted by their ids."""
        before = venue.client.last_trade_id()
        tally = at_once(requests)
        tally["trade"] = venue.client.last_trade_id() - before
        return tally

    yield Case("Sweeps from eight members at once", together, {"trade": 2 * most})


def pre_open(venue: Venue) -> Iterator[Case]:
    bids = venue.full_list(lambda number: venue.order(TAKER, "buy", 1, LOW + 1 + number))
    yield venue.case("Orders, a full list", TAKER, bids, order_accepted=2)

    whole = {"member": MAKER, "id": "all"}
    resized = venue.full_list(lambda number: _amend(whole, quantity=venue.size.orders + 1 + number))
    yield venue.case("Amendments, a full list", MAKER, resized, order_amended=2)

    own = venue.first_orders(TAKER, venue.size.commands)
    yield venue.case("Cancels of those orders", TAKER, map(_cancel, own), order_cancelled=2)


def _amend(order: Fields, **changes: object) -> Fields:
    return command("amend_order", member=order["member"], id=order["id"], **changes)


def _cancel(order: Fields) -> Fields:
    return command("cancel_order", member=order["member"], id=order["id"])


def _quote(venue: Venue, lots: int, bid: int) -> Fields:
    sides = {"bid": str(bid), "bid_size": lots, "ask": str(TOP), "ask_size": 1}
    return command("quote", id=venue.new_id(), instrument=INSTRUMENT, **sides)
