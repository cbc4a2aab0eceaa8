import pytest

MONTHS = dict.fromkeys(["ZCN11", "ZCU11", "ZCZ11", "ZCH12", "ZCK12", "ZCN12"], "700")
TWO = {"ZCZ11": "bid", "ZCH12": "bid"}


def next_limit(pit, closes):
    for month, side in closes.items():
        pit.must("settle", instrument=month, price="700", limit_close=side)
    [limit] = pit.clock(f"{pit.market.venue.trade_date} 18:00").of("daily_limit_set", "limit")
    return limit


@pytest.mark.parametrize(
    ("start", "days", "limits"),
    [
        ("2011-06-06", [TWO, TWO, TWO, {}, {}, {}], "45 70 70 45 30 30"),
        ("2011-06-06", [{"ZCN11": "bid", "ZCK12": "offer"}], "45"),
        ("2011-06-06", [{"ZCN11": "bid"}], "30"),
        ("2011-06-06", [{"ZCN11": "bid", "ZCN12": "bid"}], "30"),
        ("2011-06-06", [TWO, {"ZCN12": "bid"}], "45 45"),
        ("2011-06-28", [{"ZCU11": "bid"}, {"ZCU11": "bid"}], "30 45"),
        ("2011-06-29", [{"ZCK12": "bid", "ZCN12": "bid"}], "45"),
        ("2011-06-29", [{"ZCN11": "bid", "ZCZ11": "bid"}], "30"),
        ("2008-03-26", [TWO, TWO, TWO], "20 30 45"),
    ],
    ids=[
        "up and down a step a day",
        "in either direction",
        "one month is not enough",
        "the sixth month does not widen it",
        "any month holds it",
        "September alone, once it is nearest",
        "the five leave out the spot month",
        "the spot month does not count",
        "fixed until March 2008",
    ],
)
def test_corns_limit_follows_how_the_months_closed(open_pit, start, days, limits):
    pit = open_pit(f"{start} 14:00", **MONTHS)
    assert [next_limit(pit, closes) for closes in days] == limits.split()


@pytest.mark.parametrize(("steps", "limit"), [(["50", "75", "110"], "110"), (["40", "60"], "60")])
def test_an_amendment_keeps_the_step_or_the_highest_that_it_has(open_pit, steps, limit):
    pit = open_pit("2011-06-06 14:00", **MONTHS)
    amendment = {"id": "a", "procedure": "self_certification", "summary": "x", "effective": "2011-06-08"}
    pit.must("propose_amendment", **amendment, changes={"ZC": {"daily_limits": steps}})
    assert [next_limit(pit, TWO), next_limit(pit, TWO)] == ["45", limit]


@pytest.mark.parametrize(
    ("order", "stated", "closed"),
    [
        (("buy", "730"), None, "bid"),
        (("sell", "670"), None, "offer"),
        (("sell", "730"), None, "none"),
        (None, {"price": "730"}, "bid"),
        (None, {"price": "670"}, "offer"),
        (("buy", "729"), {"price": "730"}, "none"),
        (("buy", "730"), {"price": "730", "limit_close": "none"}, "none"),
    ],
)
def test_the_book_says_who_closed_at_the_limit_or_if_empty_the_settlement(open_pit, order, stated, closed):
    pit = open_pit("2011-06-06 10:00", ZCZ11="700")
    pit.must("set_dynamic_limit", product="ZC", band="100", reason="Volatility")
    if order:
        pit.place(order[0], "o", 1, order[1])
    if stated:
        pit.must("settle", instrument="ZCZ11", **stated)
    [settled] = pit.clock("18:00").of("contract_settled")
    assert settled.get("limit_close", "none") == closed


def test_a_limit_is_published_for_each_listed_future_that_has_one(open_pit):
    pit = open_pit(ZCZ07="400", XBX07="800", ZBZ07="110", **{"OZCZ07 C400": "20"})
    assert pit.clock("18:00").of("daily_limit_set", "product", "limit") == [("ZC", "20"), ("XB", "50")]


def test_a_raised_limit_comes_down_even_after_the_last_month_has_expired(open_pit):
    pit = open_pit("2011-06-06 14:00")
    for month in TWO:
        pit.list(month, "700", last_trade_date="2011-06-07")
    assert next_limit(pit, TWO) == "45"
    assert pit.clock("2011-06-10 10:00").of("daily_limit_set", "limit") == ["30"]
