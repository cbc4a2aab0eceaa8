"""`settlement_time`, `self_trades` and `other_months_settle`."""

import pytest

from domain.matching import tape

MONTHS = {"TH25": "400", "TK25": "410", "TN25": "420", "TU25": "430"}
FROM_SPREADS = {"other_months_settle": "from spreads"}
IN_THE_WINDOW = "13:14:30"


@pytest.fixture
def market(open_pit):
    def opened(months=MONTHS, at="10:00", **terms):
        pit = open_pit(f"2024-11-26 {at}")
        hours = {"schedule": ["08:00 pre-open", "08:30 open", "13:20 close"], "settlement_time": "13:15"}
        pit.must("define_product", product="T", terms={"tick": "1", "allocation": "time"} | hours | terms)
        for name, settlement in months.items():
            pit.list(name, settlement)
        pit.instrument = next(iter(months))
        return pit

    return opened


def settled(pit):
    events = pit.clock("18:00").of("contract_settled", "instrument", "price", "basis", "nominal")
    return {name: f"{price} {basis}{' nominal' * bool(nominal)}" for name, price, basis, nominal in events}


def self_trade(pit, price, quantity=1, **fields):
    pit.sell(f"s{pit.market.seq}", quantity, price, member="A", **fields)
    return pit.buy(f"b{pit.market.seq}", quantity, price, **fields)


def spread(pit, name, price, quantity=1, at=IN_THE_WINDOW):
    if name not in pit.market.books:
        pit.must("list_contract", instrument=name)
    assert pit.trade(price, quantity, instrument=name, at=at).trades


def test_the_window_ends_at_the_settlement_time_and_trading_goes_on(market):
    pit = market()
    for at, price in (("13:13:59", "390"), ("13:14", "401"), ("13:14:59.9", "403"), ("13:15", "450")):
        assert pit.trade(price, at=at).trades
    pit.buy("later", 1, "449")
    assert settled(pit)["TH25"] == "402 average"
    assert pit.events.of("contract_settled", "high", "volume")[0] == ("450", 4)


def test_the_last_trade_and_the_quotes_are_those_of_the_settlement_time(market):
    pit = market()
    pit.trade("401")
    pit.buy("bid", 1, "412", instrument="TK25")
    pit.cancel("bid", at="13:15")
    for name in ("TH25", "TN25"):
        pit.trade("450", instrument=name)
    assert list(settled(pit).values())[:3] == [
        "401 last_trade",
        "412 closing_bid nominal",
        "420 previous nominal",
    ]


@pytest.mark.parametrize(
    ("rule", "buyer", "expected"),
    [
        ("allow", {}, "450 average"),
        ("ignore_for_settlement", {}, "401 last_trade"),
        ("ignore_for_settlement", {"account": "other"}, "450 average"),
        ("ignore_for_settlement", {"capacity": "customer"}, "450 average"),
        ("ignore_for_settlement", {"member": "B", "account": "A"}, "450 average"),
    ],
)
def test_a_self_trade_has_one_member_account_and_capacity(market, rule, buyer, expected):
    pit = market(self_trades=rule)
    pit.trade("401")
    pit.sell("s", 1, "450", member="A", capacity="member", at=IN_THE_WINDOW)
    assert pit.buy("b", 1, "450", **{"capacity": "member"} | buyer).trades
    assert settled(pit)["TH25"] == expected


@pytest.mark.parametrize("rule", ["ignore_for_settlement", "prevent"])
def test_a_self_trade_in_an_auction_counts_for_nothing(market, rule):
    pit = market(at="08:10", self_trades=rule)
    self_trade(pit, "450")
    assert pit.clock("08:30").trades
    assert settled(pit)["TH25"] == "400 previous nominal"


def test_corrections_reach_packed_pages_with_self_trades_left_out(monkeypatch, market):
    monkeypatch.setattr(tape, "PAGE", 2)
    pit = market(self_trades="ignore_for_settlement")
    pit.clock(IN_THE_WINDOW)
    for price in ("400", "402", "404", "406"):
        pit.trade(price)
        self_trade(pit, "450")
    for trade_id, decision in (
        (3, {"outcome": "bust"}),
        (4, {"outcome": "bust"}),
        (5, {"outcome": "adjust", "price": "412"}),
    ):
        pit.must("decide_error_trade", trade_id=trade_id, reason="An error", **decision)
    pit.restart()
    assert settled(pit)["TH25"] == "406 average"


@pytest.mark.parametrize(
    ("previous", "prices", "expected"),
    [
        ("5", ("-3", "-2"), "-2"),
        ("-9", ("-3", "-2"), "-3"),
        ("0", ("-1", "0"), "0"),
        ("-1", ("1", "0"), "0"),
        (None, ("-2", "-1"), "-1"),
    ],
)
def test_an_average_at_or_below_zero_rounds_toward_the_previous_settlement(
    market, previous, prices, expected
):
    pit = market({"TH25": previous}, negative_prices=True)
    for price in prices:
        pit.trade(price, at=IN_THE_WINDOW)
    assert settled(pit) == {"TH25": f"{expected} average"}


def test_other_months_settle_outward_from_the_busiest(market):
    pit = market(**FROM_SPREADS)
    spread(pit, "TK25-TN25", "-99", at="13:00")
    pit.trade("415", 10, instrument="TK25", at=IN_THE_WINDOW)
    pit.trade("380", 9)
    spread(pit, "TH25-TK25", "-8")
    spread(pit, "TK25-TN25", "-12", 3)
    spread(pit, "TH25-TN25", "-24")
    spread(pit, "TH25-TK25", "-99", at="13:15")
    assert settled(pit) == {
        "TH25": "407 spreads",
        "TK25": "415 average",
        "TN25": "428 spreads",  # 3 at 427 and 1 at 431
        "TU25": "438 neighbour",
        "TH25-TK25": "-8 legs",
        "TK25-TN25": "-13 legs",
        "TH25-TN25": "-21 legs",
    }
    assert pit.events.of("contract_settled", "rule")[:2] == ["T other_months_settle", "T settlement_window"]


def test_a_month_keeps_its_distance_within_its_quotes_and_the_next_follows_it(market):
    pit = market(**FROM_SPREADS)
    pit.trade("405")
    pit.sell("offer", 1, "423", instrument="TN25")
    assert list(settled(pit).values()) == [
        "405 last_trade",
        "415 neighbour",
        "423 closing_offer",
        "433 neighbour",
    ]


def test_with_no_trade_at_all_every_month_is_nominal(market):
    assert list(settled(market(**FROM_SPREADS)).values())[:2] == [
        "400 previous nominal",
        "410 neighbour nominal",
    ]


def test_staffs_price_stands_and_a_month_with_none_is_passed_over(market):
    pit = market(**FROM_SPREADS)
    pit.trade("405")
    pit.must("settle", instrument="TK25", price="412")
    pit.must("settle", instrument="TN25", unavailable=True)
    spread(pit, "TN25-TU25", "-50")
    assert settled(pit) == {"TH25": "405 last_trade", "TK25": "412 staff", "TU25": "432 neighbour"}


def test_self_trades_and_busts_count_neither_in_spreads_nor_toward_the_busiest(market):
    pit = market(**FROM_SPREADS, self_trades="ignore_for_settlement")
    pit.trade("405")
    self_trade(pit, "450", 99, instrument="TK25")
    pit.list("TH25-TK25")
    assert self_trade(pit, "-30", at=IN_THE_WINDOW).trades
    spread(pit, "TH25-TK25", "-40")
    pit.must("decide_error_trade", trade_id=4, outcome="bust", reason="An error")
    assert settled(pit)["TK25"] == "415 neighbour"


def test_a_month_cannot_follow_the_spot_month_beyond_its_own_limit(market):
    pit = market({"TX24": "400", "TH25": "410"}, **FROM_SPREADS, daily_limits=["10"], spot_from=2)
    pit.trade("450")
    assert settled(pit)["TH25"] == "420 limit"
    assert pit.events.of("contract_settled", "limit_close")[1] == "bid"


@pytest.mark.parametrize(("negative", "expected"), [(False, "1 limit"), (True, "-40 neighbour")])
def test_a_month_follows_below_zero_only_where_prices_may_be_negative(market, negative, expected):
    pit = market({"TH25": "100", "TK25": "10"}, **FROM_SPREADS, negative_prices=negative)
    pit.trade("50")
    assert settled(pit)["TK25"] == expected


def test_a_labelled_contract_and_a_month_with_no_past_settle_by_their_own_trades(market):
    pit = market({"TH25": "400", "TK25": None, "T:WEEK": "400"}, **FROM_SPREADS)
    pit.trade("405", 2)
    pit.trade("420", instrument="TK25")
    pit.trade("390", 99, instrument="T:WEEK")
    assert list(settled(pit).values()) == ["405 last_trade", "420 last_trade", "390 last_trade"]
