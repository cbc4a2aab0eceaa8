"""Corn's limit is 20 cents; meal's is $20, oil's 2 cents and soybeans' 50 cents."""

import pytest

from tests.domain.clearing.desk import legs, marks, refusal


@pytest.fixture
def corn(desk_on):
    pit = desk_on("2007-06-12")
    pit.list_all(ZCZ07="400", ZCH08="412")
    pit.list("ZCZ07-ZCH08")
    return pit


@pytest.fixture
def crush(desk_on):
    """660 + 330 - 930 = 60."""
    pit = desk_on("2006-06-12")
    pit.list_crush(meal="300", oil="30", soybeans="930")
    return pit


def widen(pit):
    pit.must("set_dynamic_limit", product="ZC", band="100", spreads=True, reason="x")


def test_a_calendar_spread_buys_the_first_month_and_sells_the_second(corn):
    assert legs(corn.deal("A", "B", 3, "-11")) == [("ZCZ07", 3, "400"), ("ZCH08", -3, "411")]
    assert [corn.held(name) for name in ("ZCZ07", "ZCH08", "ZCZ07-ZCH08")] == [
        {"A": 3, "B": -3},
        {"A": -3, "B": 3},
        {},
    ]


def test_a_spread_gives_its_legs_volume_but_no_trade_price_or_range(corn):
    corn.deal("A", "B", 3, "-11")
    assert corn.events.of("trade", "instrument") == ["ZCZ07-ZCH08"]
    assert corn.end_day().of("contract_settled", "instrument", "price", "volume", "high") == [
        ("ZCZ07", "400", 3, None),
        ("ZCH08", "412", 3, None),
        ("ZCZ07-ZCH08", "-12", 3, "-11"),
    ]


def test_the_first_leg_is_priced_at_its_last_trade(corn):
    corn.deal("C", "B", 1, "403", "ZCZ07")
    assert legs(corn.deal("A", "B", 1, "-12")) == [("ZCZ07", 1, "403"), ("ZCH08", -1, "415")]


@pytest.mark.parametrize(
    ("price", "first", "second"),
    [
        ("-32", "400", "432"),
        ("-40", "392", "432"),
        ("-52", "380", "432"),
        ("0", "400", "400"),
        ("28", "420", "392"),
    ],
)
def test_the_first_leg_shifts_to_keep_the_second_within_its_limit(corn, price, first, second):
    widen(corn)
    assert legs(corn.deal("A", "B", 1, price)) == [("ZCZ07", 1, first), ("ZCH08", -1, second)]


def test_a_calendar_spread_cannot_trade_where_no_leg_prices_could_make_it(corn):
    widen(corn)
    assert corn.buy("b", 1, "28.25").refusal == "outside_daily_limit"
    assert corn.sell("s", 1, "-52.25").refusal == "outside_daily_limit"


def test_a_busted_spread_leaves_nothing_in_its_legs(corn):
    corn.correct(corn.deal("A", "B", 3, "-11"))
    events = corn.end_day()
    assert events.of("contract_settled", "volume") == [0, 0, 0]
    assert events.of("positions_marked") == []


def test_a_repriced_spread_keeps_its_first_leg_and_moves_the_last(corn):
    trade = corn.deal("A", "B", 2, "-10")
    corn.deal("C", "MM", 1, "403", "ZCZ07")
    (adjusted,) = corn.correct(trade, "-11.5").of("trade_adjusted")
    assert legs(adjusted) == [("ZCZ07", 2, "400"), ("ZCH08", -2, "411.5")]
    events = corn.end_day(ZCZ07="403", ZCH08="413")
    assert (marks(events, "ZCZ07")["A"], marks(events, "ZCH08")["A"]) == ((2, "300"), (-2, "-150"))


def test_a_crush_buys_eleven_meal_and_nine_oil_and_sells_ten_soybeans(crush):
    trade = crush.deal("A", "B", 2, "61.25")
    assert legs(trade) == [("ZMN06", 22, "300"), ("ZLN06", 18, "30"), ("ZSN06", -20, "928.75")]
    events = crush.end_day()
    assert events.of("contract_settled", "volume") == [22, 18, 20, 2]
    assert marks(events, "ZSN06") == {"A": (-20, "-1250"), "B": (20, "1250")}


@pytest.mark.parametrize(
    ("price", "expected"),
    [
        ("110", ["300", "30", "880"]),
        ("121", ["305", "30", "880"]),
        ("111", ["300.5", "30", "880.1"]),  # meal moves by whole ticks
        ("165", ["320", "31", "880"]),
        ("-1", ["295", "30", "980"]),
        ("-56", ["280", "28", "980"]),
    ],
)
def test_meal_and_then_oil_shift_to_keep_soybeans_within_their_limit(crush, price, expected):
    assert [price for *_, price in legs(crush.deal("A", "B", 1, price))] == expected


def test_a_crush_price_beyond_every_limit_leaves_soybeans_outside_theirs_and_still_clears(crush):
    assert [price for *_, price in legs(crush.deal("A", "B", 1, "200"))] == ["320", "32", "856"]
    events = crush.end_day()
    assert [marks(events, leg)["A"][1] for leg in ("ZMN06", "ZLN06", "ZSN06")] == [
        "-22000",
        "-10800",
        "-37000",
    ]


def test_no_order_quote_amendment_or_repricing_may_put_a_leg_at_or_below_zero(crush):
    """At their upper limits meal and oil make 704 + 352 = 1056."""
    trade = crush.deal("A", "B", 1, "60")
    assert crush.sell("high", 1, "1055.75").refusal is None
    for events in (
        crush.buy("b", 1, "1056"),
        crush.quote("q", "60", 1, "1056", 1),
        crush.amend("high", price="1056"),
        crush.correct(trade, "1056"),
    ):
        assert refusal(events) == (
            "bad_price",
            "SOMN06 at 1056 would put ZSN06 at 0, and a leg's price must be above zero",
        )


def test_nor_may_a_calendar_spread_whose_second_month_has_no_limit(corn):
    corn.list("ZCK08")
    corn.list("ZCZ07-ZCK08")
    assert corn.buy("b", 1, "420").refusal == "outside_daily_limit"
    assert legs(corn.deal("A", "B", 1, "-20")) == [("ZCZ07", 1, "400"), ("ZCK08", -1, "420")]


def test_a_resting_spread_bid_is_cancelled_once_it_would_put_a_leg_below_zero(corn):
    corn.list("ZCK08")
    corn.list("ZCZ07-ZCK08")
    assert corn.buy("b", 1, "419.75", time_in_force="gtc").refusal is None
    assert corn.end_day(ZCZ07="390").cancelled == [("b", 1, "outside_daily_limit")]


def test_a_first_month_with_no_limit_cannot_push_the_second_beyond_its_own(corn):
    corn.list("ZCU07")
    corn.list("ZCU07-ZCZ07")
    assert corn.sell("s", 1, "-420").refusal == "outside_daily_limit"
    assert legs(corn.deal("A", "B", 1, "-419.75")) == [("ZCU07", 1, "0.25"), ("ZCZ07", -1, "420")]


def test_a_limit_with_no_tick_within_it_reaches_to_the_nearest_ticks(desk_on):
    pit = desk_on("2007-06-12")
    pit.must(
        "define_product", product="XX", terms={"tick": "10", "allocation": "time", "daily_limits": ["2"]}
    )
    pit.list_all(XXU07="105", XXZ07="3")
    pit.list("XXU07-XXZ07")
    assert legs(pit.deal("A", "B", 1, "90")) == [("XXU07", 1, "100"), ("XXZ07", -1, "10")]
    assert pit.sell("s", 1, "80").refusal == "outside_daily_limit"
    refusals = [pit.buy(price, 1, price, instrument="XXU07").refusal for price in ("90", "100", "110", "120")]
    assert refusals == ["outside_daily_limit", None, None, "outside_daily_limit"]


def test_the_crush_cannot_trade_until_meal_and_oil_have_prices(desk_on):
    pit = desk_on("2006-06-12")
    pit.list_crush(oil=None)
    assert refusal(pit.buy("b", 1, "60")) == (
        "no_reference",
        "SOMN06 cannot trade until ZLN06 has traded or settled",
    )
    pit.deal("A", "B", 1, "33", "ZLN06")
    assert pit.buy("b", 1, "60").refusal is None
