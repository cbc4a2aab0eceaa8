"""What edition 2 corrects. tests/stored_logs has what edition 1 gave."""

import pytest

from tests.domain.pit import Pit

BINARY = "BUSZ07 C95"


@pytest.fixture
def window(open_pit):
    """A buy at 1.3308 waits in a window, and crosses an offer at 1.33."""
    pit = open_pit("2007-03-30 10:00", "pbot", EU9M07="1.331")
    pit.must("set_risk_limits", member="C", largest_order=10)
    pit.sell("s", 6, "1.33")
    pit.buy("b", 5, "1.3308", at="10:01")
    return pit


@pytest.mark.parametrize(
    ("terms", "reason"),
    [
        ({"price": "1.33005", "time_in_force": "ioc"}, "off_tick"),
        ({"price": "1.33", "time_in_force": "fok", "quantity": 0}, "bad_quantity"),
        ({"member": "nobody"}, "unknown_member"),
        ({"member": "C", "quantity": 11}, "order_too_large"),
        ({"member": "B", "id": "s"}, "duplicate_id"),
        ({"id": "b"}, "duplicate_id"),
    ],
)
def test_a_refused_immediate_order_is_no_second_message(window, terms, reason):
    window.buy(**{"id": "second", "quantity": 1} | terms)
    events = window.clock("10:02")
    assert (events.of("auction_held"), events.refusal) == ([], reason)
    assert events.trades == [("b", "s", 5, "1.33")]


def test_an_immediate_order_that_is_accepted_is_one(window):
    window.buy("second", 1, "1.33", time_in_force="ioc")
    events = window.clock("10:02")
    assert events.of("auction_held", "quantity") == [5]
    assert [buyer for buyer, *_ in events.trades] == ["b", "second"]


def test_under_the_old_rule_an_immediate_order_that_crosses_is_no_second_message(open_pit):
    pit = open_pit("2007-03-29 10:00", "pbot", EU9M07="1.331")
    pit.sell("s", 6, "1.33")
    pit.buy("locks", 5, "1.33", at="10:01")
    pit.buy("crosses", 1, "1.331", time_in_force="ioc")
    events = pit.clock("10:02")
    assert (events.of("auction_held"), events.refusal) == ([], "crosses_market")


def test_nothing_before_the_open_depends_on_another_members_hidden_size(open_pit):
    def seen(size):
        pit = open_pit("2007-06-12 09:00", ZCZ07="400")
        pit.sell("ice", size, "400", display_quantity=10)
        pit.sell("behind", 20, "401")
        probes = [pit.buy(f"p{n}", n, "402") + pit.cancel(f"p{n}") for n in (5, 25, 100, 10_000)]
        pit.buy("stays", 50, "402")
        return [*probes, pit.buy("far", 1, "429")], pit.clock("09:30").of("auction_held", "price", "quantity")

    (small, small_open), (large, large_open) = seen(11), seen(5555)
    assert small == large
    assert small[2][1].items() >= {"type": "indicative_price", "price": "402", "quantity": 30}.items()
    assert (small_open, large_open) == ([("402", 31)], [("400", 50)])  # hidden size counts in the auction


@pytest.fixture
def binary(open_pit):
    pit = open_pit(ZQZ07="95")
    pit.list("BUSZ07", last_trade_date="2007-12-11")
    pit.list(BINARY)
    return pit


def test_no_price_in_a_binary_option_is_above_its_payout(binary):
    assert binary.buy("on", 2, "100").refusal is None
    binary.sell("s", 1, "100")
    refused = [
        binary.buy("over", 1, "101"),
        binary.sell("over", 1, "101", time_in_force="gtc"),
        binary.buy("stop", 1, stop_price="101"),
        binary.amend("on", price="101"),
        binary.quote("q", "99", 1, "101", 1),
        binary.send("settle", instrument=BINARY, price="101"),
        binary.send("settle", instrument=BINARY, price="90", high="101"),
        binary.send("list_contract", instrument="BUSZ07 P95", settlement="101"),
        binary.send("decide_error_trade", trade_id=1, outcome="adjust", price="101", reason="A slip"),
    ]
    for events in refused:
        ((reason, message),) = events.of("command_rejected", "reason", "message")
        assert reason == "bad_price"
        assert message.startswith("101 is more than a BUS option can pay, which is 100")


def test_a_plain_stop_in_a_binary_option_rests_at_the_payout(binary):
    binary.buy("stop", 1, stop_price="50")
    assert binary.trade("50").of("stop_triggered", "price") == ["100"]


@pytest.fixture
def curve(open_pit):
    corn = {"ZCZ07": "400", "ZCH08": "412", "ZCZ07-ZCH08": None}
    return open_pit(**corn, ZSN07="800", ZMN07="230", ZLN07="35", SOMN07=None)


def nominal(pit):
    return {name for name, flag in pit.clock("18:00").of("contract_settled", "instrument", "nominal") if flag}


def test_with_no_trades_every_settlement_is_nominal(curve):
    assert nominal(curve) == set(curve.market.books)


@pytest.mark.parametrize(
    ("instrument", "price", "behind"),
    [
        ("ZCH08", "412", {"ZCH08", "ZCZ07-ZCH08"}),
        ("ZCZ07-ZCH08", "-12", {"ZCZ07-ZCH08"}),
        ("ZLN07", "35", {"ZLN07", "SOMN07"}),
        ("SOMN07", "91", {"SOMN07"}),
    ],
)
def test_a_trade_in_a_spread_or_a_leg_stands_behind_its_settlement(curve, instrument, price, behind):
    assert curve.trade(price, instrument=instrument).trades
    assert set(curve.market.books) - nominal(curve) == behind


def test_a_spread_is_not_nominal_if_staff_settled_a_leg(curve):
    curve.must("settle", instrument="ZCZ07", price="401")
    assert set(curve.market.books) - nominal(curve) == {"ZCZ07", "ZCZ07-ZCH08"}


@pytest.mark.parametrize(
    ("instrument", "message"),
    [
        ("ZC-PERP", "ZC-PERP is not named like ZCZ07, ZCZ07-ZCH08, OZCZ07, OZCZ07 C400 or ZC:LABEL"),
        ("ZCZ07-PERP", "ZCZ07-PERP is not named like ZCZ07, ZCZ07-ZCH08, OZCZ07, OZCZ07 C400 or ZC:LABEL"),
        ("ZCZ07-ZCH08", "ZCZ07-ZCH08 needs ZCH08, which is not listed, or has expired; list ZCH08 first"),
        ("OZCH08 C400", "OZCH08 needs ZCH08, which is not listed, or has expired; list ZCH08 first"),
        ("SOMN07", "SOMN07 needs ZMN07, which is not listed, or has expired; list ZMN07 first"),
    ],
)
def test_a_refused_listing_says_what_it_lacks(instrument, message):
    pit = Pit()
    pit.list("ZCZ07", "400")
    assert pit.send("list_contract", instrument=instrument).of("command_rejected", "message") == [message]
