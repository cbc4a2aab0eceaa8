"""Seeded flows: against the naive model, and then with everything at once against the invariants."""

from collections import Counter
from decimal import Decimal
from random import Random

import pytest

from domain.matching.book import OrderBook
from domain.matching.image import image_of
from infrastructure.codec import decode_event, encode
from tests.domain.implied.curve import BEANS, CRUSH, MEAL, MONTHS, OIL, SPREADS, Curve
from tests.domain.implied.naive import SIGN, Naive, Order

WORTH = dict(zip((*MONTHS, *SPREADS), (400, 405, 410, -5, -10, -5), strict=True))
CRUSH_WORTH = {MEAL: ("300", "0.1"), OIL: ("45", "0.01"), BEANS: ("1100", "0.25"), CRUSH: ("55", "0.25")}


def some_terms(random, quantity):
    terms = {"member": random.choice("ABC"), "capacity": random.choice(["member", "member", "customer"])}
    terms["time_in_force"] = random.choice(["day"] * 6 + ["ioc", "fok", "fok"])
    if terms["time_in_force"] == "day" and random.random() < 0.2:
        terms["display_quantity"] = random.randint(1, quantity)
    if random.random() < 0.3:
        terms |= {
            "self_match_id": "desk",
            "on_self_match": random.choice(["cancel_resting", "cancel_incoming"]),
        }
    return terms


@pytest.mark.parametrize("allocation", ["time", "pro_rata", "customer_time", "customer_pro_rata"])
@pytest.mark.parametrize("seed", range(2))
def test_it_trades_as_the_naive_model_does(allocation, seed):
    random, width = Random(f"{allocation}{seed}"), (3, 50)[seed % 2]
    curve = Curve(allocation=allocation, daily_limits=[str(width)])
    naive = Naive(allocation, {name: (WORTH[name] - width, WORTH[name] + width) for name in MONTHS})
    for number in range(700):
        if naive.orders and random.random() < 0.15:
            curve.cancel(id := random.choice(naive.orders + naive.stops).id)
            naive.cancel(id)
            continue
        name, side, quantity = random.choice(list(WORTH)), random.choice(list(SIGN)), random.randint(1, 12)
        price, terms = WORTH[name] + SIGN[side] * random.randint(-3, 2), some_terms(random, quantity)
        if random.random() < 0.08:
            terms["stop_price"] = WORTH[name] + SIGN[side] * random.randint(0, 2)
        if not curve.order(name, side, f"o{number}", quantity, price, **terms).refusal:
            naive.place(Order(name, side, f"o{number}", quantity, price, **terms))
    assert curve.events.of("trade", "instrument", "buy_id", "sell_id", "quantity", "price") == naive.trades
    assert len(curve.events.of("spread_filled")) > 50
    assert naive.queues() == {
        name: {
            (each.id, each.shown, each.remaining) for each in curve.market.books[name].orders() if each.shown
        }
        for name in WORTH
    }


def act(curve, random, number, limits):
    """One command of any kind. `limits` has the price of each order, by its id and side."""
    id, name = f"o{number}", random.choice([*WORTH, *CRUSH_WORTH])
    worth, tick = map(Decimal, CRUSH_WORTH.get(name) or (WORTH[name], 1))
    side, quantity = random.choice(list(SIGN)), random.randint(1, 30 if name in (MEAL, OIL, BEANS) else 9)
    price = worth + SIGN[side] * tick * random.randint(-3, 2)
    live = [order for order in curve.market.books[name].orders() if order.side == side]
    roll = random.random()
    if roll < 0.1 and live:
        return curve.cancel(random.choice(live).id)
    if roll < 0.2 and live:
        if not (events := curve.amend(id := random.choice(live).id, price=price)).refusal:
            limits[id, side] = price
        return events
    if roll < 0.25:
        limits[id, "buy"], limits[id, "sell"] = bid, ask = price - tick, price + tick
        return curve.quote(id, bid, quantity, ask, quantity, instrument=name)
    if roll < 0.28 and (last := curve.market.registers.last_trade_id):
        outcome = random.choice([{"outcome": "bust"}, {"outcome": "adjust", "price": price}])
        return curve.send("decide_error_trade", trade_id=random.randint(1, last), reason="r", **outcome)
    if roll < 0.32:
        return curve.send("halt" if roll < 0.283 else "resume", product=name[0], reason="r")
    limits[id, side], terms = price, some_terms(random, quantity)
    terms |= {"post_only": True} if roll < 0.4 else {"stop_price": worth} if roll < 0.45 else {}
    return curve.order(name, side, id, quantity, price, **terms)


def crossings(market):
    """The spreads whose best order could trade with the best orders in their legs."""
    for name, weights in {**dict.fromkeys(SPREADS, (1, -1)), CRUSH: (Decimal("2.2"), 11, -1)}.items():
        spread = market.books[name]
        legs = {market.books[leg]: ratio for leg, ratio in market.delivered_by(spread).items()}
        if any(market.product_of(book).halted for book in (spread, *legs)):
            continue
        for side in (spread.bids, spread.asks):
            best = [(book.asks if side.sign * ratio > 0 else book.bids).best for book, ratio in legs.items()]
            if side.best and all(
                level and level.shown >= abs(ratio) for level, ratio in zip(best, legs.values(), strict=True)
            ):
                value = sum(weight * level.price for weight, level in zip(weights, best, strict=True))
                if side.sign * (side.best.price - value) >= 0:
                    yield name


def check_fills(events, limits):
    trades = {trade["trade_id"]: trade for trade in events.of("trade")}
    for trade in trades.values():
        for side in SIGN.keys() - {trade.get("spread_side")}:
            assert SIGN[side] * (limits[trade[f"{side}_id"], side] - Decimal(trade["price"])) >= 0
    for fill in events.of("spread_filled"):
        assert SIGN[fill["side"]] * (limits[fill["id"], fill["side"]] - Decimal(fill["price"])) >= 0
        bought, worth = Counter(), {}
        for trade in map(trades.get, fill["trade_ids"]):
            assert trade[f"{trade['spread_side']}_id"] == fill["id"]
            bought[trade["instrument"]] += SIGN[trade["spread_side"]] * SIGN[fill["side"]] * trade["quantity"]
            worth[trade["instrument"]] = Decimal(trade["price"])
        ratios, weights = ((11, 9, -10), (Decimal("2.2"), 11, -1)) if len(bought) == 3 else ((1, -1), (1, -1))
        assert list(bought.values()) == [ratio * fill["quantity"] for ratio in ratios]
        assert sum(w * price for w, price in zip(weights, worth.values(), strict=True)) == Decimal(
            fill["price"]
        )
    for accepted in events.of("order_accepted"):
        if accepted["time_in_force"] == "fok" and "stop_price" not in accepted:
            assert {size for id, size, _ in events.cancelled if id == accepted["id"]} <= {
                accepted["quantity"]
            }


@pytest.mark.parametrize(
    "terms",
    [
        {
            "allocation": "split",
            "top_order_min": 1,
            "top_order_max": 5,
            "time_share": "40%",
            "leveling": True,
        },
        {"allocation": "pro_rata", "self_trades": "prevent"},
        {"allocation": "time", "fee": "$2", "resting_fee": "-$1", "price_scan": "$10"},
    ],
)
def test_the_invariants_hold_with_every_kind_of_command(terms):
    curve, random, limits = Curve(**terms).list_the_crush(), Random(terms["allocation"]), {}
    if "fee" in terms:
        curve.must("start_clearing", currency="USD")
        for member in ("A", "B", "C", "MM"):
            curve.must("deposit", member=member, amount=10**7, reference=member)
    for number in range(1200):
        check_fills(act(curve, random, number, limits), limits)
        assert list(crossings(curve.market)) == []
    assert {CRUSH, *SPREADS} == set(curve.events.of("spread_filled", "instrument"))
    assert curve.events.of("spread_fill_busted")
    assert sum(curve.market.registers.fees.values()) >= 0
    for traded in curve.market.registers.traded.values():
        positions = traded.positions.values()
        assert (sum(each.quantity for each in positions), sum(each.cost for each in positions)) == (0, 0)

    own_events: dict[str, OrderBook] = {}
    for event in map(decode_event, curve._log):
        if event.originator_id.startswith("book:"):
            own_events[event.instrument] = event.mutate(own_events.get(event.instrument))
    for name, book in curve.market.books.items():
        assert encode(image_of(own_events[name])) == encode(image_of(book))
    curve.restart()
