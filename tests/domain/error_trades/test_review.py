import pytest

DECISIONS = ("trade_upheld", "trade_busted", "trade_adjusted")


@pytest.fixture
def pit(open_pit):
    pit = open_pit(ZCZ07="400")
    pit.must("set_dynamic_limit", product="ZC", band="100", reason="Volatility")
    return pit


def decide(pit, trade_id=1, **fields):
    """`upheld`, `busted`, the new price, or the reason for refusing."""
    events = pit.send("decide_error_trade", trade_id=trade_id, **fields)
    decisions = [e.get("price", e["type"].removeprefix("trade_")) for e in events if e["type"] in DECISIONS]
    return events.refusal or decisions[0]


@pytest.mark.parametrize(
    ("month", "price", "reference", "result"),
    [
        ("ZBZ07", "110", "107", "upheld"),
        ("ZBZ07", "110", "113", "upheld"),
        ("ZBZ07", "110-01", "107", "busted"),
        ("ZBZ07", "109-31", "113", "busted"),
        ("ZCZ07", "410", "400", "upheld"),
        ("ZCZ07", "410.25", "400", "405"),
        ("ZCZ07", "389.75", "400", "395"),
        ("ZCZ07", "411", "400.1", "405.25"),
        ("XCZ07", "410.125", "400", "410"),
    ],
)
def test_a_trade_outside_its_range_is_busted_or_repriced_to_the_level(
    open_pit, month, price, reference, result
):
    pit = open_pit(**{month: price})
    pit.trade(price)
    assert decide(pit, reference_price=reference) == result


@pytest.mark.parametrize(
    ("price", "result"), [("18.75", "18.875"), ("18.875", "upheld"), ("21.125", "upheld"), ("22", "21.125")]
)
def test_an_option_is_repriced_to_a_tick_beyond_the_stated_bid_or_offer(open_pit, price, result):
    pit = open_pit(ZCZ07="400", **{"OZCZ07 C400": "20"})
    pit.trade(price)
    assert decide(pit, reference_bid="19", reference_ask="21") == result


def test_an_options_bid_and_offer_default_to_the_book_before_the_incoming_order(open_pit):
    pit = open_pit(ZCZ07="400", **{"OZCZ07 C400": "20"})
    pit.quote("q", "19.5", 1, "20", 1)
    pit.sell("far", 1, "22")
    pit.buy("b", 2, "22")
    assert [decide(pit, 1), decide(pit, 2)] == ["upheld", "20.125"]


@pytest.mark.parametrize(("day", "result"), [("2007-05-11", "no_error_rule"), ("2007-05-14", "410")])
def test_the_minis_have_a_range_from_amendment_2786(open_pit, day, result):
    pit = open_pit(f"{day} 10:00", XCZ07="411")
    pit.trade("411")
    assert decide(pit, reference_price="400") == result


def test_with_no_rule_staff_must_state_an_outcome_and_a_reason(open_pit):
    pit = open_pit(ZBZ07="110", **{"OZBZ07 C110": "2"})
    pit.trade("2")
    assert [decide(pit), decide(pit, outcome="bust")] == ["no_error_rule"] * 2
    assert decide(pit, outcome="bust", reason="Wrong strike") == "busted"


def test_to_differ_from_the_rule_staff_give_a_reason_and_a_lawful_price(pit):
    pit.trade("401")
    assert decide(pit, outcome="bust") == "reason_required"
    assert decide(pit, outcome="adjust", reason="x") == "bad_price"
    assert decide(pit, outcome="adjust", price="400.1", reason="x") == "off_tick"
    assert decide(pit, outcome="adjust", price="421", reason="x") == "outside_daily_limit"
    assert decide(pit, outcome="adjust", price="400", reason="x") == "400"
    assert pit.events.of("trade_adjusted", "discretionary") == [True]


def test_a_repriced_trade_stays_within_the_daily_limit(pit):
    pit.trade("400")
    assert decide(pit, reference_price="440") == "420"


def test_the_reference_is_the_last_standing_trade_before_the_sweep(pit):
    pit.trade("402")
    pit.trade("409")
    decide(pit, 2, outcome="bust", reason="Test order")
    pit.sell("near", 1, "410")
    pit.sell("far", 1, "413")
    pit.buy("sweep", 2, "413")
    assert decide(pit, 4) == "407"


def test_with_no_earlier_trade_it_is_the_previous_settlement_and_with_neither_staff_state_it(pit):
    pit.trade("411")
    pit.list("ZCH08")
    pit.trade("411")
    assert [decide(pit, 1), decide(pit, 2)] == ["405", "no_reference"]


@pytest.mark.parametrize(
    ("member", "at", "refusal"),
    [
        ("A", "10:05", None),
        ("B", "10:00", None),
        ("A", "10:05:00.001", "too_late"),
        ("C", "10:01", "not_authorised"),
    ],
)
def test_a_party_may_report_within_five_minutes(pit, member, at, refusal):
    pit.trade("411")
    assert pit.send("report_error_trade", member=member, trade_id=1, at=at).refusal == refusal


def test_staff_decide_once_and_only_until_the_trade_date_ends(pit):
    pit.trade("401")
    pit.trade("401")
    assert [decide(pit, at="17:59"), decide(pit), decide(pit, 3)] == [
        "upheld",
        "already_decided",
        "unknown_trade",
    ]
    assert decide(pit, 2, at="18:00") == "too_late"


@pytest.mark.parametrize(
    ("decision", "day", "long"),
    [({}, ("405", "405", "400", 5), 5), ({"outcome": "bust", "reason": "x"}, ("400", "400", "400", 2), 2)],
    ids=["repriced", "busted"],
)
def test_settlement_range_volume_and_positions_follow_a_correction(pit, decision, day, long):
    pit.trade("400", 2)
    pit.trade("415", 3, at="13:14:30")
    decide(pit, 2, at="13:20", **decision)
    events = pit.clock("18:00")
    assert events.of("contract_settled", "price", "high", "low", "volume") == [day]
    assert events.of("positions_marked", "open_interest") == [long]
    assert pit.events.of("trade", "price") == ["400", "415"]


def test_after_a_bust_the_last_price_goes_back_but_orders_and_stops_do_not(pit):
    pit.trade("400")
    pit.buy("stop", 1, "399", stop_price="412")
    pit.trade("415")
    events = pit.must("decide_error_trade", trade_id=2, outcome="bust", reason="x")
    assert events.of("trade_busted", "buy_member", "sell_member") == [("A", "B")]
    assert events.of("system_message", "text") == ["Trade 2, 1 ZCZ07 at 415, is busted"]
    assert (pit.bids, pit.asks, pit.stops) == ([("399", "stop", 1, 1)], [], [])
    assert pit.buy("above 400", 1, stop_price="401").refusal is None


def test_a_repriced_spread_reprices_its_legs(pit):
    pit.list("ZCH08", "410")
    pit.list("ZCZ07-ZCH08")
    pit.trade("-10")
    [legs] = pit.must("decide_error_trade", trade_id=1, reference_price="-25").of("trade_adjusted", "legs")
    assert [leg["price"] for leg in legs] == ["400", "420"]
