"""Wash trades, money passes, marking the close and front running."""

import pytest

from tests.alerts.watching import Watched


def test_a_wash_trade_is_one_owner_on_both_sides_at_any_member(pit):
    pit.deal("A/x", "A/y", 1, 100)
    own, across = pit.deal("A", "A", 2, 100), pit.deal("B/fund", "C", 3, 100)
    for member, account in (("B", "fund"), ("C", None)):
        pit.must("set_account_owner", member=member, account=account, owner="Olsen")
    assert [(line["member"], line["seqs"], line["why"]) for line in pit.lines("wash_trade")] == [
        ("A", [own["seq"]], "A was on both sides of 1 trade, for 2 of the day's 6 contracts."),
        *(
            (
                member,
                [across["seq"]],
                f"Olsen was on both sides of 1 trade, for 3 of the day's 6 contracts, {too}",
            )
            for member, too in (("B", "with accounts at C too."), ("C", "with accounts at B too."))
        ),
    ]
    assert pit.accused("wash_trade", wash_trades=2) == {}


def test_a_busted_trade_and_one_with_a_customer_are_no_wash_trades(pit):
    trade = pit.deal("A", "A", 2, 100)
    pit.must("decide_error_trade", trade_id=trade["trade_id"], outcome="bust", reason="A slip")
    pit.enter("B", "buy", 1, 100, capacity="customer")
    pit.enter("B", "sell", 1, 100)
    assert pit.accused("wash_trade") == {}


def round_trip(pit, low=100, high=110, back=20, seconds=10):
    pit.deal("A", "B", 20, low)
    pit.wait(seconds)
    pit.deal("B", "A", back, high)
    pit.wait(seconds)


def test_a_money_pass_has_a_line_for_each_party(pit):
    round_trip(pit)
    round_trip(pit, 97, 103, back=19)
    lines = pit.lines("money_pass")
    assert [(line["member"], line["episodes"], line["seqs"]) for line in lines] == [
        (member, 2, pit.events.of("trade", "seq")) for member in "AB"
    ]
    assert lines[0]["why"] == (
        "A gained $3,140.00 from B in 2 round trips of 39 contracts in all, or 8.1 ticks a contract; "
        "they made 4 of the 4 trades around that time."
    )


@pytest.mark.parametrize(
    ("trips", "is_accused"),
    [
        ([{}], True),
        ([{"seconds": 3600}], False),
        ([{"seconds": 3600}] * 2, True),
        ([{"high": 101}] * 3, False),
        ([{"back": 10}] * 3, False),
        ([{"high": 130}, {"high": 80}], False),
    ],
    ids=["once", "once, slowly", "twice, slowly", "a tick", "not flat", "both ways"],
)
def test_a_money_pass_ends_flat_and_moves_money_one_way(pit, trips, is_accused):
    for trip in trips:
        round_trip(pit, **trip)
    assert bool(pit.accused("money_pass")) == is_accused


def test_there_is_no_money_pass_in_a_busy_contract_or_with_a_market_maker(pit):
    pit.quote("q", "90", 50, "120", 50)
    for _ in range(2):
        pit.enter("C", "buy", 5, 120)
        pit.enter("C", "sell", 5, 90)
    assert pit.accused("money_pass") == {}
    round_trip(pit)
    for _ in range(5):
        pit.deal("MM2", "C", 1, 105)
    assert pit.accused("money_pass") == {}
    assert pit.accused("money_pass", pass_percent=15) == {"A": 1, "B": 1}


def test_a_slow_round_trip_in_several_parts_is_a_money_pass(pit):
    for buyer, seller, price in [("A", "B", 100)] * 2 + [("B", "A", 110)] * 2:
        pit.deal(buyer, seller, 20, price)
        pit.wait(400)
    assert pit.accused("money_pass") == {"A": 1, "B": 1}


@pytest.mark.parametrize(("others", "accused"), [((102, 109), []), ((105, 106), ["A", "B"])])
def test_a_gain_that_the_market_made_is_no_money_pass(pit, others, accused):
    pit.deal("A", "B", 20, 100)
    for price in others:
        pit.deal("C", "MM", 5, price)
    pit.deal("B", "A", 20, 110)
    assert list(pit.accused("money_pass")) == accused


def test_the_legs_of_a_spread_that_ends_even_are_no_money_pass(curve):
    for side, other, price in (("buy", "sell", 100), ("sell", "buy", 110)):
        curve.enter("B", other, 5, price, instrument="IIZ07")
        curve.enter("C", side, 5, price, instrument="IIH08")
        curve.enter("A", side, 5, 0)
    assert (len(curve.events.of("trade")), curve.accused("money_pass")) == (4, {})


def test_blocks_can_wash_and_pass_money_but_mark_no_close(curve):
    curve.block("MM", "MM", 10, 100)
    curve.block("C", "B", 20, 100)
    curve.block("B", "C", 20, 110)
    curve.block("A", "B", 300, 100)
    curve.clock("17:59:30")
    curve.block("A", "B", 100, 120)
    curve.deal("MM", "C", 5, 105, instrument="IIZ07")
    found = [curve.accused(pattern) for pattern in ("wash_trade", "money_pass", "marking_the_close")]
    assert found == [{"MM": 1}, {"B": 1, "C": 1}, {}]
    curve.deal("A", "C", 6, 105, instrument="IIZ07")
    assert "bought 6 of the settlement window's 11" in curve.lines("marking_the_close")[0]["why"]


def test_an_auctions_trades_count_like_any_others():
    pit = Watched("2007-06-12 09:00")
    pit.list("ZCZ07", "400")
    for member, side in (("A", "buy"), ("B", "sell"), ("C", "buy"), ("C", "sell")):
        pit.enter(member, side, 20, 400)
    assert pit.clock("09:31").of("auction_held")
    pit.deal("B", "A", 20, 403)
    assert (pit.accused("wash_trade"), pit.accused("money_pass")) == ({"C": 1}, {"A": 1, "B": 1})


def close(pit, held=300, step=2, others=0):
    """A holds so many, and buys 15 in the window."""
    pit.deal(*(("A", "B") if held > 0 else ("B", "A")), abs(held), 100)
    pit.clock("17:59:30")
    trades = [pit.deal("A", "C", 5, 100 + step * n) for n in (1, 2, 3)]
    if others:
        pit.deal("MM", "C", others, 104)
    return [trade["seq"] for trade in trades]


def test_marking_the_close_is_found_before_the_date_ends_and_after(pit):
    seqs = close(pit)
    so_far = pit.lines("marking_the_close")
    pit.clock("19:00")
    (line,) = pit.lines("marking_the_close")
    assert (so_far, line["member"], line["seqs"]) == ([line], "A", seqs)
    assert line["why"] == (
        "A bought 15 of the settlement window's 15 contracts, and the price went from 100 to an average of "
        "104; it was already long 300, which gains $12,000.00."
    )


@pytest.mark.parametrize("way", [{"held": -300}, {"held": 15}, {"step": 0}, {"others": 15}])
def test_marking_needs_a_larger_position_that_gains_and_most_of_the_window(pit, way):
    close(pit, **way)
    assert pit.accused("marking_the_close") == {}


@pytest.mark.parametrize(
    ("pusher", "begins", "held", "accused"),
    [("A", "17:58", 300, {"A": 1}), ("B", "17:58", 300, {}), ("A", "17:50", 300, {}), ("A", "17:58", 5, {})],
    ids=["itself", "another", "long before", "with no larger position before"],
)
def test_the_push_may_begin_just_before_the_window(pit, pusher, begins, held, accused):
    pit.deal("A", "B", held, 100)
    pit.clock(begins)
    pit.deal(pusher, "C", 20, 106)
    pit.clock("17:59:30")
    pit.deal("A", "C", 10, 106)
    assert pit.accused("marking_the_close") == accused


@pytest.mark.parametrize(("instrument", "price", "held"), [("XCZ07", 400, 100), ("OZCZ07 C400", 20, 2)])
def test_the_position_may_be_in_minis_or_options_at_another_member(instrument, price, held):
    pit = Watched()
    pit.list("ZCZ07", "400")
    pit.list(instrument, str(price))
    pit.deal("C", "B", 500, price)
    pit.clock("13:14:30")
    pit.deal("A", "B", 10, 402, instrument="ZCZ07")
    assert pit.accused("marking_the_close") == {}
    for member in "AC":
        pit.must("set_account_owner", member=member, owner="Olsen")
    (line,) = pit.lines("marking_the_close")
    assert f"already long {held}" in line["why"]


def front_run(pit, side="buy", seconds=2, size=200, broker="A"):
    pit.enter("A", "buy", 10, 101)
    pit.wait(seconds)
    pit.enter(broker, side, size, 105 if side == "buy" else 5000, capacity="customer", account="farm")


def test_front_running_is_a_house_order_just_ahead_of_its_own_customers(pit):
    pit.enter("B", "sell", 1000, 101)
    for _ in range(5):
        front_run(pit)
        pit.wait(40)
    (line,) = pit.lines("front_running")
    orders = [e["seq"] for e in pit.events.of("order_accepted") if e["member"] == "A"]
    assert (line["member"], line["episodes"], line["seqs"]) == ("A", 5, orders)
    assert line["why"] == (
        "A entered house orders for 50 within 2 s before 5 customer orders for 200 on the same side, "
        "and 50 had filled by then."
    )


@pytest.mark.parametrize("way", [{"side": "sell"}, {"seconds": 31}, {"size": 49}, {"broker": "B"}])
def test_front_running_needs_the_same_side_and_member_and_a_large_order_soon(pit, way):
    front_run(pit, **way)
    assert pit.accused("front_running") == {}


@pytest.mark.parametrize(("side", "times", "seconds"), [("sell", 1, 1), ("buy", 6, 40)])
def test_a_house_that_is_on_both_sides_or_always_there_is_not_front_running(pit, side, times, seconds):
    for _ in range(times):
        pit.enter("A", side, 10, 110 if side == "sell" else 90)
        pit.wait(seconds)
    front_run(pit)
    assert pit.accused("front_running") == {}
