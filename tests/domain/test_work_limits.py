"""No command can hold up the others. The limits are made small here, and work is counted and not timed."""

import json

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.work import EVENT
from infrastructure.input.commands import read_command
from tests.domain.pit import SENDER, Events

ALLOCATIONS = ["time", "pro_rata", "customer_time", "customer_pro_rata"]


@pytest.fixture
def limited(monkeypatch, open_pit):
    def opened(allocation="time", window=None, **limits):
        monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], **limits))
        pit = open_pit()
        pit.define("XXZ07", tick="1", allocation=allocation, **{"auction_window": window} if window else {})
        return pit

    return opened


def as_a_list(pit, commands):
    events = Events()
    for place, fields in enumerate(commands):
        command = read_command(json.dumps(fields), pit.market.now, SENDER)
        command.continues_list = place > 0
        events += pit._handle(command)
    return events


def buy(id, quantity, price, **more):
    terms = {"side": "buy", "quantity": quantity, "price": price, "instrument": "XXZ07"}
    return {"type": "place_order", "member": "A", "id": id} | terms | more


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize("price", ["100", None])
def test_what_is_left_of_an_order_after_its_most_trades_is_cancelled(limited, allocation, price):
    pit = limited(allocation, most_trades=5)
    for n in range(3):
        pit.sell(f"s{n}", 10, "100", display_quantity=1)
    events = pit.buy("b", 20, price)
    assert [seller for _, seller, _, _ in events.trades] == ["s0", "s1", "s2", "s0", "s1"]
    assert events.cancelled == [("b", 15, "too_many_trades")]
    assert pit.bids == []


def test_an_order_that_needs_just_its_most_trades_fills_or_rests(limited):
    pit = limited(most_trades=5)
    pit.sell("s", 5, "100", display_quantity=1)
    assert pit.buy("b", 7, "100").cancelled == []
    assert pit.bids == [("100", "b", 2, 2)]


@pytest.mark.parametrize("allocation", ALLOCATIONS)
@pytest.mark.parametrize(
    ("size", "wanted", "filled", "cancelled"),
    [(10, 10, 10, []), (11, 5, 5, []), (11, 11, 0, [("b", 11, "too_many_trades")])],
)
def test_a_fill_or_kill_order_is_never_stopped_half_way(limited, allocation, size, wanted, filled, cancelled):
    pit = limited(allocation, most_trades=5)
    pit.sell("s", size, "100", display_quantity=2)
    events = pit.buy("b", wanted, "100", time_in_force="fok")
    assert (sum(events.of("trade", "quantity")), events.cancelled) == (filled, cancelled)


def test_stops_beyond_the_limit_wait_for_the_next_trade_and_keep_their_order(limited):
    pit = limited(most_work=7 * EVENT)
    pit.sell("s", 100, "100")
    for n in range(5):
        pit.buy(f"stop{n}", 1, stop_price="100")
    assert pit.buy("first", 1, "100").of("stop_triggered", "id") == ["stop0", "stop1", "stop2"]
    assert pit.stops == ["stop3", "stop4"]
    pit.restart()
    assert pit.buy("second", 1, "100").of("stop_triggered", "id") == ["stop3", "stop4"]


def test_the_rest_of_a_list_is_refused_once_it_has_done_its_work(limited):
    pit = limited(most_work=10 * EVENT)
    pit.sell("s", 100, "100", display_quantity=1)
    events = as_a_list(pit, [buy(f"b{n}", 4, "100") for n in range(4)])
    assert events.of("order_accepted", "id") == ["b0", "b1"]
    assert events.of("command_rejected", "id", "reason") == [("b2", "too_much_work"), ("b3", "too_much_work")]
    assert as_a_list(pit, [buy("b2", 4, "100"), buy("b3", 4, "100")]).refusal is None


@pytest.mark.parametrize(
    "command",
    [
        buy("fok", 9000, "9999", time_in_force="fok"),
        {"type": "mass_cancel", "member": "B", "side": "buy"},
        {"type": "set_circuit_breaker_base", "product": "YM", "price": "13000"},
    ],
    ids=lambda command: command["type"],
)
def test_work_that_records_few_events_counts_too(limited, command):
    pit = limited(most_work=10 * EVENT)
    for n in range(2000):
        pit.sell(f"s{n}", 1, str(100 + n))
    assert as_a_list(pit, [command, buy("next", 1, "1")]).of("command_rejected", "reason") == [
        "too_much_work"
    ]


def test_one_members_work_in_a_window_leaves_the_others_alone(limited):
    pit = limited(window="5 ms", most_work=10 * EVENT)
    pit.sell("s", 100, "100", display_quantity=1)
    pit.clock("10:01")
    for n in range(3):
        pit.buy(f"b{n}", 4, "100", time_in_force="ioc")
    pit.buy("other", 1, "100", time_in_force="ioc", member="C")
    events = pit.clock("10:02")
    assert events.of("order_accepted", "id") == ["b0", "b1", "other"]
    assert events.of("command_rejected", "id", "reason") == [("b2", "too_much_work")]


@pytest.mark.parametrize(("resting", "auctions", "trades"), [(5, [5], 5), (6, [], 5)])
def test_a_window_holds_no_auction_that_could_make_too_many_trades(limited, resting, auctions, trades):
    pit = limited(window="5 ms", most_trades=5)
    for n in range(resting):
        pit.sell(f"s{n}", 1, "100")
    pit.buy("b", 50, "100", at="10:01")
    pit.buy("second", 1, "90")
    events = pit.clock("10:02")
    assert (events.of("auction_held", "quantity"), len(events.trades)) == (auctions, trades)


def test_a_member_has_a_limit_on_open_orders_until_staff_set_another(limited):
    pit = limited(most_open_orders=2)
    assert [pit.buy(f"b{n}", 1, "90").refusal for n in range(3)] == [None, None, "too_many_orders"]
    pit.must("set_risk_limits", member="A", largest_order=5)
    assert pit.buy("b2", 1, "90").refusal == "too_many_orders"
    pit.must("set_risk_limits", member="A", open_orders=3)
    assert pit.buy("b2", 1, "90").refusal is None


def test_at_its_limit_on_positions_a_member_can_trade_only_those_it_has(limited):
    pit = limited(most_open_positions=2)
    pit.sell("s", 100, "100", time_in_force="gtc")
    assert [pit.buy(name, 1, "100", account=name).refusal for name in "xyz"] == [
        None,
        None,
        "too_many_positions",
    ]
    assert pit.buy("more", 1, "100", account="x").trades
    pit.buy("out", 1, "99", member="C")
    assert pit.sell("out", 1, "99", member="A", account="y").trades
    pit.clock("18:00")  # y is flat, and no longer counts
    assert [pit.buy(name, 1, "100", account=name).refusal for name in "zw"] == [None, "too_many_positions"]
    pit.must("set_risk_limits", member="A", open_positions=3)
    assert pit.buy("w", 1, "100", account="w").refusal is None


def test_beyond_its_limit_a_members_older_shorts_are_one_lot(limited):
    pit = limited(most_lots=2)
    pit.list("ZCZ07", "400")
    pit.list("OZCZ07 C400", "10")
    pit.buy("b", 8, "10", member="C")
    for n, seller in enumerate("ABAAAB"):
        pit.sell(f"s{n}", 1, "10", member=seller)
    (shorts,) = pit.clock("18:00").of("trades_cleared", "shorts")
    assert [(lot["member"], lot["quantity"]) for lot in shorts] == [("A", 2), ("B", 1), ("A", 2), ("B", 1)]


@pytest.mark.parametrize("allocation", ["time", "pro_rata"])
@pytest.mark.parametrize(("time_in_force", "own_cancelled"), [("day", 5), ("fok", 0)])
def test_orders_that_self_match_prevention_cancels_count_as_trades(
    limited, allocation, time_in_force, own_cancelled
):
    pit = limited(allocation, most_trades=5)
    for n in range(8):
        pit.sell(f"own{n}", 1, "100", member="A", self_match_id="desk")
    pit.sell("other", 1, "100")
    events = pit.buy("b", 1, "100", self_match_id="desk", time_in_force=time_in_force)
    assert events.cancelled == [
        *((f"own{n}", 1, "self_match") for n in range(own_cancelled)),
        ("b", 1, "too_many_trades"),
    ]


def test_a_very_large_mass_cancel_is_never_cut_short_but_cannot_follow_other_work(limited):
    pit = limited(most_work=10 * EVENT)
    for n in range(20):
        pit.buy(f"b{n}", 1, "90")
    everything = {"type": "mass_cancel", "member": "A"}
    assert as_a_list(pit, [buy("one", 1, "90"), everything]).refusal == "too_much_work"
    offers = as_a_list(pit, [buy("two", 1, "90"), {**everything, "side": "sell"}])
    assert offers.of("mass_cancelled", "orders") == [0]
    assert as_a_list(pit, [everything]).of("mass_cancelled", "orders") == [22]


def test_once_a_window_is_out_of_work_only_small_orders_trade_in_full(limited):
    pit = limited(window="5 ms", most_work=10 * EVENT, most_trades=50)
    pit.sell("s", 100, "100", display_quantity=1)
    pit.clock("10:01")
    for member, quantity in (("A", 20), ("C", 20), ("MM", 2)):
        pit.buy(member, quantity, "100", time_in_force="ioc", member=member)
    events = pit.clock("10:02")
    assert [buyer for buyer, *_ in events.trades] == ["A"] * 20 + ["C"] * 2 + ["MM"] * 2
    assert events.cancelled == [("C", 18, "too_many_trades")]
