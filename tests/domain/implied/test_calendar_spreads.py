import pytest

from domain.implied.depth import implied_depth
from domain.prices import text_of
from infrastructure.input.fields import FieldError
from tests.domain.implied.curve import NU, NZ, UZ, Curve, N, U, Z, fills


def depth(curve, instrument, side):
    levels = implied_depth(curve.market, curve.market.books[instrument], side)
    return [(text_of(price), size) for price, size in levels]


def offered_spread(**terms):
    """July is offered at 400 and September bid at 406, which imply an offer of -6."""
    curve = Curve(**terms)
    curve.offer(N, "jul", 10, 400)
    curve.bid(U, "sep", 5, 406)
    return curve


def test_a_match_is_two_trades_and_then_the_spreads_fill():
    curve = offered_spread()
    events = curve.bid(NU, "spread", 8, -5)
    assert events.types == ["order_accepted", "trade", "trade", "spread_filled", "bbo", "bbo", "bbo"]
    assert events.trades == [("spread", "jul", 5, "400"), ("sep", "spread", 5, "406")]
    assert events.of("trade", "trade_id", "instrument", "implied_by", "spread_side", "aggressor") == [
        (1, N, NU, "buy", "buy"),
        (2, U, NU, "sell", "sell"),
    ]
    (fill,) = events.of("spread_filled")
    assert (fill["price"], fill["quantity"], fill["trade_ids"], fill["incoming"]) == ("-6", 5, [1, 2], True)
    assert [tuple(leg.values()) for leg in fill["legs"]] == [(N, 5, "400"), (U, -5, "406")]
    day = curve.market.books[NU].day
    assert (text_of(day.last), day.volume) == ("-6", 5)
    curve.restart()


@pytest.mark.parametrize(
    ("first", "second", "incoming", "trades"),
    [
        ((N, "buy", 400), (U, "sell", 406), (NU, "sell", -9), [("1", "in", "400"), ("in", "2", "406")]),
        ((NU, "buy", -5), (U, "buy", 406), (N, "sell", 390), [("1", "in", "401"), ("2", "1", "406")]),
        ((NU, "sell", -5), (U, "sell", 406), (N, "buy", 410), [("in", "1", "401"), ("1", "2", "406")]),
        ((N, "buy", 400), (NU, "sell", -7), (U, "sell", 390), [("1", "2", "400"), ("2", "in", "407")]),
        ((N, "sell", 400), (NU, "buy", -7), (U, "buy", 410), [("2", "1", "400"), ("in", "2", "407")]),
    ],
)
def test_the_incoming_order_trades_at_the_implied_price(first, second, incoming, trades):
    curve = Curve()
    for id, (instrument, side, price) in {"1": first, "2": second, "in": incoming}.items():
        events = curve.order(instrument, side, id, 1, price)
    assert events.of("trade", "buy_id", "sell_id", "price") == trades


def test_it_is_off_by_default():
    assert offered_spread(implied=False).bid(NU, "spread", 8, -5).trades == []


def test_at_one_price_real_orders_go_first_and_then_spreads_by_their_months():
    curve = Curve()
    curve.offer(UZ, "late", 1, -5)
    curve.offer(Z, "dec", 1, 410)
    curve.bid(NU, "early", 1, -5)
    curve.offer(N, "jul", 1, 400)
    curve.offer(U, "real", 1, 405)
    events = curve.bid(U, "in", 3, 405)
    assert [sell for buy, sell, *_ in events.trades if buy == "in"] == ["real", "early", "late"]


def test_implied_orders_do_not_imply_others():
    curve = Curve()
    curve.offer(Z, "dec", 1, 410)
    curve.offer(UZ, "uz", 1, -5)
    curve.offer(NU, "nu", 1, -5)
    assert curve.bid(N, "in", 1, 420).trades == []


def test_each_book_shares_by_its_own_allocation_and_the_fills_are_paired_off():
    curve = Curve(allocation="pro_rata")
    for id, size in (("j1", 10), ("j2", 30)):
        curve.offer(N, id, size, 400)
    for id, size in (("s1", 10), ("s2", 10)):
        curve.bid(U, id, size, 406)
    trades = curve.bid(NU, "in", 8, -6).trades
    assert [(near[1], far[0], near[2]) for near, far in zip(trades[::2], trades[1::2], strict=True)] == [
        ("j1", "s1", 2),
        ("j2", "s1", 2),
        ("j2", "s2", 4),
    ]


def test_depth_shows_two_prices_and_no_hidden_size():
    curve = Curve()
    curve.offer(N, "iceberg", 50, 400, display_quantity=2)
    curve.offer(N, "behind", 4, 401)
    curve.offer(N, "further", 9, 402)
    curve.bid(U, "sep", 20, 406)
    assert depth(curve, NU, "sell") == [("-6", 2), ("-5", 4)]
    curve.offer(NZ, "nz", 3, -10)
    curve.offer(Z, "dec", 7, 411)
    curve.offer(NU, "nu", 1, -4)
    curve.offer(U, "sep offer", 7, 407)
    assert depth(curve, N, "sell") == [("401", 3), ("403", 1)]
    assert depth(curve, N, "buy") == []


def test_post_only_is_refused_where_it_would_meet_an_implied_order():
    curve = offered_spread()
    assert curve.bid(NU, "takes", 1, -6, post_only=True).refusal == "would_trade"
    assert curve.bid(NU, "rests", 1, -7, post_only=True).refusal is None
    assert curve.amend("rests", price=-6).refusal == "would_trade"


def test_amendments_and_both_sides_of_a_quote_meet_implied_orders():
    curve = offered_spread()
    curve.bid(NU, "spread", 1, -9)
    assert fills(curve.amend("spread", price=-6)) == [("spread", 1, "-6")]
    assert fills(curve.quote("q", -6, 2, -1, 2, instrument=NU)) == [("q", 2, "-6")]


def test_stops_are_triggered_in_all_three_books_in_the_order_placed():
    curve = offered_spread()
    curve.offer(U, "far", 1, 450, stop_price=406)
    curve.bid(NU, "own", 1, -20, stop_price=-6)
    curve.bid(N, "near", 1, 300, stop_price=400)
    assert curve.bid(NU, "in", 1, -6).of("stop_triggered", "id") == ["far", "own", "near"]


def test_a_triggered_stop_meets_implied_orders():
    curve = offered_spread()
    curve.bid(NU, "stop", 2, -6, stop_price=-8)
    curve.offer(NU, "s", 1, -8)
    assert fills(curve.bid(NU, "b", 1, -8)) == [("stop", 2, "-6")]


@pytest.mark.parametrize(
    ("policy", "cancelled"), [("cancel_resting", ("sep", 5)), ("cancel_incoming", ("in", 3))]
)
def test_the_incoming_orders_policy_decides_a_self_match_in_either_leg(policy, cancelled):
    curve = Curve()
    curve.offer(N, "jul", 10, 400)
    curve.bid(U, "sep", 5, 406, member="A", self_match_id="desk")
    events = curve.bid(NU, "in", 3, -6, self_match_id="desk", on_self_match=policy)
    assert (events.trades, events.cancelled) == ([], [(*cancelled, "self_match")])


@pytest.mark.parametrize("newer", ["spread", "sep"])
def test_of_two_resting_orders_that_may_not_meet_the_newer_is_cancelled(newer):
    curve = Curve(self_trades="prevent")
    orders = {"spread": (NU, "buy", "spread", 1, -5), "sep": (U, "buy", "sep", 1, 406)}
    for id in sorted(orders, key=lambda id: id == newer):
        curve.order(*orders[id], member="A")
    events = curve.offer(N, "in", 1, 401)
    assert (events.trades, events.cancelled) == ([], [(newer, 1, "self_match")])


def test_one_traders_orders_in_both_months_do_not_meet_each_other():
    curve = Curve(self_trades="prevent")
    curve.offer(N, "jul", 1, 400, member="B")
    curve.bid(U, "sep", 1, 406, member="B")
    assert fills(curve.bid(NU, "in", 1, -6)) == [("in", 1, "-6")]


def test_fok_counts_hidden_size_and_changes_nothing_when_killed():
    curve = Curve()
    curve.offer(N, "iceberg", 9, 400, display_quantity=2)
    curve.bid(U, "own", 5, 406, member="A", self_match_id="desk")
    for number in range(9):  # deeper than the first copy that it is tried on
        curve.bid(U, f"sep{number}", 1, 405 - number)
    fok = {"time_in_force": "fok", "self_match_id": "desk"}
    killed = curve.bid(NU, "big", 10, 20, **fok)
    assert (killed.trades, killed.cancelled) == ([], [("big", 10, "unfilled")])
    filled = curve.bid(NU, "fits", 9, 20, **fok)
    assert (len(fills(filled)), filled.cancelled) == (9, [("own", 5, "self_match")])


def test_an_order_makes_no_more_trades_than_any_other():
    curve = Curve()
    for number in range(2):
        curve.offer(N, f"jul{number}", 1000, 400, display_quantity=1)
    curve.bid(U, "sep", 2000, 406)
    assert curve.bid(NU, "fok", 1251, -6, time_in_force="fok").cancelled == [("fok", 1251, "too_many_trades")]
    events = curve.bid(NU, "in", 2000, -6)
    assert (len(events.trades), events.cancelled) == (2500, [("in", 750, "too_many_trades")])


def test_a_gtc_order_that_waits_outside_its_limit_implies_nothing():
    curve = Curve(daily_limits=["10"])
    curve.bid(U, "waits", 1, 394, time_in_force="gtc")
    curve.offer(N, "jul", 1, 400)
    assert (depth(curve, NU, "sell"), curve.bid(NU, "in", 1, 10).trades) == ([], [])


def test_after_the_auctions_spreads_trade_in_order_and_best_price_first():
    curve = Curve(schedule=["09:00 pre-open", "11:00 open", "13:00 close"])
    curve.bid(NZ, "nz", 5, -5)
    curve.bid(NU, "worse", 2, -5)
    curve.bid(NU, "better", 2, -4)
    curve.offer(N, "jul", 6, 400)
    curve.bid(N, "auction", 1, 400)
    curve.bid(U, "sep", 9, 405)
    curve.bid(Z, "dec", 9, 410)
    events = curve.clock("11:00")
    assert events.trades[0] == ("auction", "jul", 1, "400")
    assert fills(events) == [("better", 2, "-5"), ("worse", 2, "-5"), ("nz", 1, "-10")]


def test_a_spread_with_too_much_to_trade_at_the_open_pauses_and_goes_on():
    curve = Curve(schedule=["09:00 pre-open", "11:00 open", "13:00 close"])
    for number in range(3):
        curve.offer(N, f"jul{number}", 600, 400, display_quantity=1)
        curve.bid(NU, f"spread{number}", 600, -5)
    curve.bid(U, "sep", 1800, 405)
    assert curve.clock("11:00").of("book_paused", "instrument") == [NU]
    curve.restart()
    assert curve.clock("11:00:01").of("book_resumed", "instrument") == [NU]
    assert len(fills(curve.events)) == 1800


def test_an_amendment_that_turns_it_on_trades_what_is_crossed():
    curve = Curve(implied=False)
    for instrument, side, price in ((N, "sell", 400), (U, "buy", 406), (NU, "buy", -5)):
        curve.order(instrument, side, instrument, 1, price, time_in_force="gtc")
    changes = {"T": {"implied": True}}
    curve.must("propose_amendment", id="1", procedure="approval", summary="s", changes=changes)
    curve.must("approve_amendment", id="1", effective="2024-06-12")
    assert fills(curve.clock("2024-06-12 10:00")) == [(NU, 1, "-6")]


def test_legs_count_in_the_settlement_and_the_spread_has_the_volume():
    curve = offered_spread()
    curve.bid(NU, "spread", 8, -5)
    settled = curve.clock("18:00").of("contract_settled", "instrument", "price", "volume")
    assert {(N, "400", 5), (U, "406", 5), (NU, "-6", 5)} <= set(settled)


@pytest.mark.parametrize("kind", ["option", "event"])
def test_only_products_with_spreads_take_the_term(kind):
    own = {"option": {"underlying": "T"}, "event": {"payout": "1", "tick": "0.01"}}[kind]
    terms = {"tick": "1", "allocation": "time", "implied": True, "kind": kind} | own
    with pytest.raises(FieldError, match="has no spreads"):
        Curve().send("define_product", product="O", terms=terms)
