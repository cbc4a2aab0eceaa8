from random import Random

import pytest


@pytest.fixture
def pit(open_pit):
    return open_pit("2007-06-12 09:00", ZCZ07="400")


def brute_force(orders, reference, ticks):
    """The rule, tried at every tick."""
    table = {}
    for price in ticks:
        demand = sum(size for side, size, limit in orders if side == "buy" and limit >= price)
        supply = sum(size for side, size, limit in orders if side == "sell" and limit <= price)
        table[price] = min(demand, supply), demand - supply
    most = max(volume for volume, _ in table.values())
    surpluses = {price: surplus for price, (volume, surplus) in table.items() if volume == most}
    least = min(map(abs, surpluses.values()))
    candidates = [price for price, surplus in surpluses.items() if abs(surplus) == least]
    if all(surpluses[price] > 0 for price in candidates):
        price = max(candidates)
    elif all(surpluses[price] < 0 for price in candidates):
        price = min(candidates)
    else:
        price = min(candidates, key=lambda price: (abs(price - reference), -price))
    return [(str(price), most)] if most else []


def test_the_auction_agrees_with_trying_every_tick(open_pit):
    random, pit = Random(1), open_pit("2007-06-12 09:00")
    terms = {"tick": "1", "allocation": "time", "schedule": ["09:00 pre-open", "09:30 open", "13:00 close"]}
    expected = []
    for number in range(300):
        pit.must("define_product", product=f"P{number // 60}", terms=terms) if number % 60 == 0 else None
        reference = random.randint(190, 214) / 2  # between two ticks, half the time
        pit.list(f"P{number // 60}{'FGHJKMNQUVXZ'[number % 12]}1{number % 60 // 12}", str(reference))
        orders = [
            (random.choice(["buy", "sell"]), random.randint(1, 3), random.randint(96, 106))
            for _ in range(random.randint(2, 7))
        ]
        for place, (side, size, price) in enumerate(orders):
            pit.place(side, f"{number}.{place}", size, str(price), display_quantity=random.choice([None, 1]))
        expected += [(pit.instrument, *result) for result in brute_force(orders, reference, range(90, 112))]
    events = pit.clock("09:30")
    assert events.of("auction_held", "instrument", "price", "quantity") == expected
    assert len(expected) > 150
    assert set(events.of("trade", "instrument", "price")) == {(name, price) for name, price, _ in expected}
    assert sum(events.of("trade", "quantity")) == sum(quantity for *_, quantity in expected)
    assert not any(book.is_crossed for book in pit.market.books.values())


def test_pre_open_shows_an_indicative_price_and_does_not_trade(pit):
    pit.buy("b", 5, "402")
    assert pit.sell("s", 3, "401").of("indicative_price", "price", "quantity") == [("402", 3)]
    assert pit.cancel("s").of("indicative_price", "price", "quantity") == [(None, 0)]
    assert pit.clock("09:30").of("auction_held") == pit.events.trades == []


def test_everything_trades_at_one_price_by_price_and_then_time(pit):
    for name, price in [("first", "401"), ("second", "401"), ("best", "403")]:
        pit.buy(name, 2, price)
    pit.sell("s", 5, "399")
    trades = pit.clock("09:30").trades
    assert trades == [("best", "s", 2, "401"), ("first", "s", 2, "401"), ("second", "s", 1, "401")]


def test_the_morning_auction_is_nearest_to_the_last_overnight_trade(open_pit):
    pit = open_pit("2007-06-12 05:00", ZCZ07="400")
    pit.trade("403")
    pit.buy("b", 1, "405", at="09:00")
    pit.sell("s", 1, "398")
    assert pit.clock("09:30").of("auction_held", "price") == ["403"]


def test_an_auction_has_no_self_match_prevention_and_triggers_stops(pit):
    pit.buy("b", 1, "402", self_match_id="x")
    pit.sell("s", 1, "402", member="A", self_match_id="x")
    pit.sell("next", 1, "403")
    pit.buy("stop", 1, stop_price="402")
    assert pit.clock("09:30").trades == [("b", "s", 1, "402"), ("stop", "next", 1, "403")]
