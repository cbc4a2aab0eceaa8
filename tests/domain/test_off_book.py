"""Blocks and EFRPs."""

import pytest
from msgspec.structs import replace

from domain.editions import EDITIONS, LATEST
from domain.matching.tape import PAGE
from domain.off_book import submitting
from tests.domain.pit import Events, Pit

HOURS = ["09:00 pre-open", "09:30 open", "13:15 close"]
TOMORROW = "2007-06-13 10:00"


def opened(**terms):
    pit = Pit(market_data=True)
    usual = {
        "tick": "1",
        "allocation": "time",
        "block_minimum": 10,
        "daily_limits": ["20"],
        "schedule": HOURS,
    }
    pit.must("define_product", product="XX", terms=usual | terms)
    pit.list("XXH08", "110")
    pit.list("XXZ07", "100")
    return pit


@pytest.fixture
def pit():
    return opened()


def submit(pit, side, id, quantity=10, price="105", **fields):
    member, counterparty = "AB" if side == "buy" else "BA"
    terms = {"member": member, "counterparty": counterparty, "kind": "block", "instrument": pit.instrument}
    return pit.send("submit_off_book", id=id, side=side, quantity=quantity, price=price, **terms | fields)


def block(pit, *terms, **fields):
    name = f"block{pit.market.seq}"
    events = Events(submit(pit, "buy", name, *terms, **fields) + submit(pit, "sell", name, *terms, **fields))
    assert events.of("command_rejected", "message") == []
    return events


def marked(events):
    return {
        (event["instrument"], line["member"]): (line["quantity"], event["price"], line["variation"])
        for event in events.of("positions_marked")
        for line in event["positions"]
    }


def test_two_submissions_that_name_each_other_and_agree_make_a_trade(pit):
    assert submit(pit, "buy", "b", account="fund", capacity="customer").types == ["order_accepted"]
    pit.restart()
    events = submit(pit, "sell", "s")
    assert events.types == ["order_accepted", "trade"]
    assert events.of("order_accepted", "off_book", "counterparty") == [("block", "A")]
    assert events.trades == [("b", "s", 10, "105")]
    assert events.of("trade", "off_book", "aggressor", "buy_account", "buy_capacity", "rule") == [
        ("block", None, "fund", "customer", "XX block_minimum")
    ]
    assert pit.market.books["XXZ07"].is_empty
    pit.restart()


@pytest.mark.parametrize(
    "difference",
    [
        {"quantity": 11},
        {"price": "106"},
        {"kind": "efrp"},
        {"instrument": "XXH08"},
        {"member": "C"},
        {"counterparty": "C"},
        {"side": "buy", "member": "B", "counterparty": "A"},
    ],
)
def test_submissions_that_differ_both_wait(pit, difference):
    submit(pit, "buy", "b")
    assert submit(pit, **{"side": "sell", "id": "s"} | difference).types == ["order_accepted"]


def test_of_several_that_agree_the_oldest_trades(pit):
    for id in ("first", "second", "third"):
        submit(pit, "buy", id)
    pit.cancel("first", member="A")
    pit.restart()
    assert [submit(pit, "sell", id).trades for id in "xyz"] == [
        [("second", "x", 10, "105")],
        [("third", "y", 10, "105")],
        [],
    ]


def test_a_submission_neither_shows_in_the_book_nor_trades_with_it(pit):
    pit.sell("offer", 10, "101")
    assert submit(pit, "buy", "b").types == ["order_accepted"]
    assert pit.sell("s", 10, "100").trades == []
    assert pit.bids == []


@pytest.mark.parametrize(
    ("fields", "reason"),
    [
        ({"quantity": 9}, "below_block_minimum"),
        ({"quantity": 0}, "bad_quantity"),
        ({"quantity": 0, "kind": "efrp"}, "bad_quantity"),
        ({"price": "100.5"}, "off_tick"),
        ({"price": "121"}, "outside_daily_limit"),
        ({"price": "79"}, "outside_daily_limit"),
        ({"counterparty": "Z"}, "unknown_member"),
        ({"member": "Z"}, "unknown_member"),
        ({"instrument": "XXK08"}, "unknown_instrument"),
        ({"id": "taken"}, "duplicate_id"),
        ({"quantity": 1, "kind": "efrp", "price": "120"}, None),
    ],
)
def test_what_a_submission_must_satisfy(pit, fields, reason):
    pit.buy("taken", 1, "90")
    assert submit(pit, **{"side": "buy", "id": "b"} | fields).refusal == reason


def test_without_a_minimum_there_are_no_blocks_but_there_are_efrps():
    pit = opened(block_minimum="N/A")
    assert submit(pit, "buy", "b", 10**6).refusal == "below_block_minimum"
    assert block(pit, 1, kind="efrp").of("trade", "off_book") == ["efrp"]


def test_the_dynamic_limit_does_not_apply():
    pit = opened(dynamic_limit="2")
    assert pit.buy("b", 10, "110").refusal == "outside_dynamic_limit"
    assert len(block(pit, 10, "110").trades) == 1


def test_it_counts_in_volume_and_positions_and_sets_no_price(pit):
    pit.trade("101")
    pit.buy("stop", 1, "110", stop_price="103")
    assert block(pit, 10, "115", at="13:14:30").types == ["order_accepted", "order_accepted", "trade"]
    assert pit.stops == ["stop"]
    assert pit.market.books["XXZ07"].day.last == 101 * 10**9
    events = pit.clock(TOMORROW)
    assert events.of("contract_settled", "price", "basis", "high", "low", "volume")[1] == (
        ("101", "last_trade", "101", "101", 11)
    )
    assert events.of("trades_cleared", "last_price") == ["101"]
    assert marked(events) == {("XXZ07", "A"): (11, "101", "-140"), ("XXZ07", "B"): (-11, "101", "140")}


def test_a_day_of_only_off_book_trades_settles_as_if_there_were_none(pit):
    pit.trade("101")
    for _ in range(2 * PAGE):
        block(pit)
    pit.must("decide_error_trade", trade_id=1, outcome="bust", reason="An error")
    assert pit.market.books["XXZ07"].day.last is None
    settled = pit.clock(TOMORROW).of("contract_settled", "price", "nominal", "high", "volume")
    assert settled[1] == ("100", True, None, 20 * PAGE)


def test_with_no_other_price_at_all_positions_are_carried_at_the_off_book_price(pit):
    pit.list("XXK08")
    block(pit, 10, "105")
    events = pit.clock(TOMORROW)
    assert events.of("settlement_unavailable", "instrument", "volume") == [("XXK08", 10)]
    assert marked(events)["XXK08", "A"] == (10, "105", "0")
    block(pit, 10, "107")
    assert marked(pit.clock("2007-06-14 10:00"))["XXK08", "A"] == (20, "105", "-20")


def test_it_is_no_reference_for_an_error_trade():
    pit = opened(no_bust_range="3")
    pit.trade("101")
    block(pit, 10, "115")
    pit.trade("102")
    assert pit.must("decide_error_trade", trade_id=3).of("trade_upheld", "reference_price") == ["101"]


def test_it_can_be_busted_or_repriced_and_still_sets_no_price(pit):
    pit.trade("101")
    block(pit, 10, "115")
    block(pit, 20, "115")
    pit.must("report_error_trade", member="B", trade_id=2)
    pit.must("decide_error_trade", trade_id=2, outcome="bust", reason="An error")
    pit.must("decide_error_trade", trade_id=3, outcome="adjust", price="103", reason="An error")
    pit.restart()
    events = pit.clock(TOMORROW)
    assert events.of("contract_settled", "price", "high", "volume")[1] == ("101", "101", 21)
    assert marked(events)["XXZ07", "A"] == (21, "101", "-40")


def test_a_spread_gives_its_legs_and_settles_no_month():
    pit = opened(other_months_settle="from spreads")
    pit.trade("101")
    pit.list("XXZ07-XXH08")
    assert submit(pit, "buy", "b", 10, "-51").refusal == "outside_daily_limit"
    (legs,) = block(pit, 10, "-4", at="13:14:30").of("trade", "legs")
    assert [tuple(leg.values()) for leg in legs] == [("XXZ07", 10, "101"), ("XXH08", -10, "105")]
    assert pit.clock(TOMORROW).of("contract_settled", "instrument", "price", "volume") == [
        ("XXH08", "111", 10),
        ("XXZ07", "101", 11),
        ("XXZ07-XXH08", "-10", 10),
    ]


def test_an_option_has_its_own_minimum_and_its_seller_can_be_assigned(pit):
    terms = {"kind": "option", "underlying": "XX", "tick": "1", "allocation": "time", "block_minimum": 5}
    pit.must("define_product", product="OXX", terms=terms)
    pit.list("OXXZ07 C100", "4")
    block(pit, 5, "6")
    pit.must("exercise_option", member="A", instrument=pit.instrument, quantity=2)
    assert pit.clock(TOMORROW).of("option_assigned", "member", "quantity") == [("B", 2)]


def test_it_can_be_cancelled_but_not_amended(pit):
    submit(pit, "buy", "b")
    assert pit.amend("b", price="106").refusal == "not_amendable"
    assert pit.cancel("b").cancelled == [("b", 10, "requested")]
    assert submit(pit, "sell", "s").trades == []


def test_its_cancel_does_not_wait_for_an_auction_window():
    pit = opened(auction_window="5 ms")
    submit(pit, "buy", "b")
    assert pit.cancel("b").types == ["order_cancelled"]


def test_a_mass_cancel_and_the_kill_switch_reach_it(pit):
    submit(pit, "buy", "b1")
    assert pit.send("mass_cancel", member="A").cancelled == [("b1", 10, "mass_cancel")]
    submit(pit, "buy", "b2")
    assert pit.send("suspend_member", member="A", reason="A test").cancelled == [("b2", 10, "kill_switch")]
    assert submit(pit, "buy", "b3").refusal == "member_suspended"


@pytest.mark.parametrize(
    ("limit", "reason"), [({"open_orders": 1}, "too_many_orders"), ({"position_limit": 10}, "position_limit")]
)
def test_it_is_an_open_order_for_risk_limits(pit, limit, reason):
    pit.must("set_risk_limits", member="A", **limit)
    assert submit(pit, "buy", "b").refusal is None
    assert [pit.buy("order", 1, "100").refusal, submit(pit, "buy", "more").refusal] == [reason, reason]


def test_a_member_may_have_only_so_many_waiting_but_can_always_match(pit, monkeypatch):
    monkeypatch.setattr(submitting, "MOST_UNMATCHED", 2)
    submit(pit, "buy", "b1")
    submit(pit, "buy", "b2", instrument="XXH08")
    pit.restart()
    assert submit(pit, "buy", "b3").refusal == "too_many_orders"
    submit(pit, "sell", "s", 12)
    assert submit(pit, "buy", "b4", 12).trades == [("b4", "s", 12, "105")]
    pit.cancel("b1")
    assert submit(pit, "buy", "b5").refusal is None


def test_a_broker_may_cross_two_customers_where_self_trades_are_prevented():
    pit = opened(self_trades="prevent")
    own = {"member": "A", "counterparty": "A", "capacity": "customer"}
    submit(pit, "buy", "b", account="one", **own)
    assert submit(pit, "sell", "s1", account="one", **own).refusal == "self_match"
    assert submit(pit, "sell", "s2", account="other", **own).trades == [("b", "s2", 10, "105")]


def test_it_outlasts_the_close_and_lapses_with_the_trade_date(pit):
    submit(pit, "buy", "late")
    submit(pit, "buy", "never", 11)
    pit.buy("order", 1, "90")
    assert pit.clock("14:00").cancelled == [("order", 1, "expired")]
    assert submit(pit, "sell", "s").trades == [("late", "s", 10, "105")]
    assert pit.clock("2007-06-13 08:00").cancelled == [("never", 11, "expired")]
    assert submit(pit, "sell", "s", 11).types == ["order_accepted"]
    assert submit(pit, "buy", "never", 11, at="09:10").trades == [("never", "s", 11, "105")]


def test_a_halt_stops_matching_and_leaves_what_waits(pit):
    submit(pit, "buy", "b")
    pit.must("halt", product="XX", reason="News")
    assert submit(pit, "sell", "s").refusal == "market_closed"
    pit.must("resume", product="XX", reason="Over")
    assert submit(pit, "sell", "s").trades == [("b", "s", 10, "105")]


def test_a_book_that_is_paused_across_the_days_end_takes_none_and_keeps_none(monkeypatch):
    monkeypatch.setitem(EDITIONS, LATEST, replace(EDITIONS[LATEST], most_in_a_slice=2))
    pit = opened(schedule="N/A")
    submit(pit, "buy", "b")
    for number in range(9):
        pit.buy(f"order{number}", 1, "90")
    events = pit.clock("18:00")
    assert "book_paused" in events.types
    assert ("b", 10, "expired") in events.cancelled
    assert submit(pit, "sell", "s").refusal == "market_closed"
    assert submit(pit, "sell", "s", at="18:01").of("order_accepted", "id") == ["s"]
    pit.restart()


@pytest.mark.parametrize("terms", [{}, {"last_trade": "at 12:00"}])
def test_the_close_of_a_last_trading_day_ends_it(terms):
    pit = opened(**terms)
    pit.list("XXM07", "100", last_trade_date="2007-06-12")
    submit(pit, "buy", "b")
    events = submit(pit, "sell", "s", at="12:00" if terms else "13:15")
    assert (events.cancelled, events.refusal) == ([("b", 10, "expired")], "market_closed")


def test_a_delisting_cancels_it(pit):
    submit(pit, "buy", "b")
    assert pit.must("delist_contract", instrument="XXZ07", reason="Unused").cancelled == [
        ("b", 10, "delisted")
    ]
    assert submit(pit, "sell", "s").refusal == "unknown_instrument"


def with_money(**deposits):
    pit = opened(price_scan="$10", fee="$2", resting_fee="-$1")
    pit.must("start_clearing", currency="USD")
    for member, amount in deposits.items():
        pit.must("deposit", member=member, amount=amount, reference=member)
    return pit


def test_a_submission_holds_its_margin_and_its_loss_at_the_mark_until_it_is_cancelled():
    pit = with_money(A="150")
    assert submit(pit, "buy", "dear", 10, "106").refusal == "insufficient_funds"
    assert submit(pit, "buy", "b", 10, "105").refusal is None
    pit.restart()
    assert pit.buy("order", 1, "100").refusal == "insufficient_funds"
    pit.cancel("b")
    assert pit.buy("order", 1, "100").refusal is None


def test_each_side_needs_its_own_funds_and_pays_the_full_fee_and_the_mark_stays():
    pit = with_money(A="1000", B="99")
    submit(pit, "buy", "b")
    assert submit(pit, "sell", "s").refusal == "insufficient_funds"
    pit.must("deposit", member="B", amount="1", reference="more")
    assert submit(pit, "sell", "s").of("trade", "buy_fee", "sell_fee") == [("20", "20")]
    # 1,000, less fees of 20, a loss of 50 at the mark of 100, and margin of 100
    assert pit.send("withdraw", member="A", amount="830.01", reference="x").refusal == "insufficient_funds"
    pit.must("withdraw", member="A", amount="830", reference="x")
    assert pit.clock(TOMORROW).of("cash_settled", "member", "variation", "fees") == [
        ("A", "-50", "20"),
        ("B", "50", "20"),
    ]
