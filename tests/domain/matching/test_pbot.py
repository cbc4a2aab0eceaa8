"""Rules E2 and E18, on the last day before SR-PBOT-2007-02 and on the first with it."""

import pytest

BEFORE, AFTER = "2007-03-29", "2007-03-30"


@pytest.fixture
def offered(open_pit):
    """Offers of 2 at 1.33 and 3 at 1.3301."""

    def opened(day):
        pit = open_pit(f"{day} 10:00", "pbot", True, EU9M07="1.33")
        pit.sell("near", 2, "1.33")
        pit.sell("far", 3, "1.3301", at="10:00:01")
        pit.clock("10:01")
        return pit

    return opened


def published(pit):
    """Trades and BBOs in their order, once the window ends."""
    shapes = {"trade": ("quantity", "price"), "bbo": ("bid", "bid_size", "ask", "ask_size")}
    return [tuple(map(e.get, shapes[e["type"]])) for e in pit.clock("10:02") if e["type"] in shapes]


@pytest.mark.parametrize(("day", "fills"), [(BEFORE, [2, 2, 6]), (AFTER, [2, 8])])
def test_customers_come_first_and_then_pro_rata_gives_way_to_time(open_pit, day, fills):
    pit = open_pit(f"{day} 10:00", "pbot", EU9M07="1.33")
    pit.sell("small", 10, "1.33")
    pit.sell("large", 30, "1.33")
    pit.sell("customer", 2, "1.33", capacity="customer")
    pit.buy("b", 10, "1.33", at="10:01")
    trades = pit.clock("10:02").of("trade", "sell_id", "quantity")
    assert trades == list(zip(["customer", "small", "large"], fills, strict=False))


@pytest.mark.parametrize("day", [BEFORE, AFTER])
def test_an_order_that_locks_trades_and_only_its_rest_is_published(offered, day):
    pit = offered(day)
    pit.buy("b", 3, "1.33")
    assert published(pit) == [(2, "1.33"), ("1.33", 1, "1.3301", 3)]


def test_before_an_order_or_amendment_that_crosses_is_refused(offered):
    pit = offered(BEFORE)
    pit.buy("b", 4, "1.3301")
    assert pit.buy("c", 4, "1.32", at="10:02").of("command_rejected", "reason", "rule") == [
        ("crosses_market", "Rule E18(b)")
    ]
    pit.amend("c", price="1.3301", at="10:03")
    assert pit.clock("10:04").refusal == "crosses_market"


def test_after_an_order_that_crosses_trades_at_the_resting_prices(offered):
    pit = offered(AFTER)
    pit.buy("b", 4, "1.3302")
    assert published(pit) == [(2, "1.33"), (2, "1.3301"), (None, None, "1.3301", 1)]


def test_before_a_crossing_quote_locks_and_trades_at_its_own_price(offered):
    pit = offered(BEFORE)
    pit.quote("q", "1.3302", 6, "1.34", 1)
    locked, left = ("1.3302", 6, "1.3302", 5), ("1.3302", 1, "1.34", 1)
    assert published(pit) == [locked, (2, "1.3302"), (3, "1.3302"), left]


def test_after_a_crossing_quote_locks_and_trades_at_each_resting_price(offered):
    pit = offered(AFTER)
    pit.quote("q", "1.3302", 6, "1.34", 1)
    assert published(pit) == [
        ("1.33", 6, "1.33", 2),
        (2, "1.33"),
        ("1.3301", 4, "1.3301", 3),
        (3, "1.3301"),
        ("1.3302", 1, "1.34", 1),
    ]
