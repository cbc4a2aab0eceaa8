"""No rule may care where zero is: the same flow, moved down across zero, gives the same events."""

from decimal import Decimal
from random import Random

import pytest

from tests.domain.pit import Pit

TERMS = {
    "tick": "1",
    "allocation": "time",
    "negative_prices": True,
    "dynamic_limit": "3",
    "daily_limits": ["3", "5"],
    "no_adjust_range": "1",
    "adjustment_level": "1",
    "schedule": ["09:00 pre-open", "09:30 open", "13:00 close"],
}
MONTHS, SPREAD = ("XXU07", "XXZ07"), "XXU07-XXZ07"
OUTRIGHT_PRICES = """price stop_price bid ask settlement high low last_price original_price new_price
range_low range_high reference_price reference bid_before ask_before"""


def events_around(middle, seed):
    random, pit = Random(seed), Pit("2007-06-11 09:10")
    pit.must("define_product", product="XX", terms=TERMS)
    start = len(pit.events)
    for month in MONTHS:
        pit.list(month, middle)
    pit.list(SPREAD)
    for day in range(11, 15):
        for number in range(120):
            name, side = random.choice((*MONTHS, SPREAD)), random.choice(("buy", "sell"))
            price, stop = (random.randint(-3, 3) + middle * (name != SPREAD) for _ in range(2))
            fields = {"instrument": name, "at": f"2007-06-{day} {'09:10' if number < 15 else '12:59:30'}"}
            id, dice = f"{day}-{number}", random.random()
            if dice < 0.1:
                pit.quote(id, price, 2, price + 1, 2, **fields)
            elif dice < 0.2:
                pit.send("decide_error_trade", trade_id=pit.market.registers.last_trade_id, reason="x")
            else:
                fields["stop_price"] = stop if dice < 0.35 else None
                fields["time_in_force"] = random.choice(("day", "day", "gtc", "ioc", "fok"))
                pit.place(side, id, random.randint(1, 4), price if random.random() < 0.9 else None, **fields)
    pit.clock("19:00")
    pit.restart()
    return [moved(event, middle) for event in pit.events[start:]]


def moved(value, middle):
    """With prices as distances from the middle, and without the words and sums that quote them."""
    if isinstance(value, list):
        return [moved(each, middle) for each in value]
    if not isinstance(value, dict):
        return value
    prices = OUTRIGHT_PRICES.split() if value.get("instrument") in MONTHS else ()
    return {
        key: Decimal(each) - middle if key in prices and each is not None else moved(each, middle)
        for key, each in value.items()
        if key not in ("message", "text", "cost")
    }


@pytest.mark.parametrize("middle", [0, 3, -3, -1000])
@pytest.mark.parametrize("seed", range(3))
def test_a_flow_gives_the_same_events_wherever_zero_is(seed, middle):
    usual = events_around(1000, seed)
    assert {"trade", "stop_triggered", "auction_held", "contract_settled"} <= {each["type"] for each in usual}
    for expected, event in zip(usual, events_around(middle, seed), strict=True):
        assert event == expected


def test_the_term_cannot_be_turned_off(open_pit):
    pit = open_pit()
    pit.define("XXZ07", **TERMS)
    amendment = {"id": "1", "procedure": "self_certification", "summary": "s", "effective": "2007-07-02"}
    events = pit.send("propose_amendment", **amendment, changes={"XX": {"negative_prices": False}})
    assert "cannot be turned off" in events.of("command_rejected", "message")[0]


def test_an_option_may_have_a_strike_below_zero(open_pit):
    pit = open_pit()
    pit.must("define_product", product="XX", terms=TERMS)
    pit.list("XXZ07", "-30")
    pit.must(
        "define_product",
        product="OX",
        terms={"tick": "1", "allocation": "time", "kind": "option", "underlying": "XX"},
    )
    pit.list("OXZ07 P-20", last_trade_date="2007-06-12")
    pit.trade("10")
    assert pit.clock("19:00").of("option_exercised", "legs") == [
        [{"instrument": "XXZ07", "quantity": -1, "price": "-20"}]
    ]
