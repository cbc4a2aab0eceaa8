import pytest

from domain.prices import text_of
from domain.settlement.daily_limits import limits_of

TODAY = "cbot-current"
WHY = {"reason": "As published"}


def limits_on(pit, day, product="ZC"):
    """The limit that was published for that trade date."""
    pit.clock(f"{day} 14:00")
    published = pit.events.of("daily_limit_set", "product", "trade_date", "limit")
    [limit] = [limit for *which, limit in published if which == [product, day]]
    return limit


def end_day(pit, **settlements):
    """Each product's next limit."""
    for instrument, price in settlements.items():
        pit.must("settle", instrument=instrument, price=price)
    calendar, today = pit.market.venue.calendar, pit.market.venue.trade_date
    events = pit.clock(f"{calendar.business_day_after(today)} 14:00")
    return dict(events.of("daily_limit_set", "product", "limit"))


def bounds(pit, instrument):
    limits = limits_of(pit.market, pit.market.books[instrument])
    return tuple(None if price is None else text_of(price) for price in (limits.lower, limits.upper))


def amend(pit, effective, **changes):
    return pit.send(
        "propose_amendment",
        id="a",
        procedure="self_certification",
        summary="x",
        effective=effective,
        changes=changes,
    )


@pytest.mark.parametrize(
    ("instrument", "price", "limit"),
    [
        ("ZCN19", "500", "35"),
        ("ZCN19", "750", "55"),  # 52.5 is midway
        ("ZCN19", "749.75", "50"),
        ("ZCN19", "200", "20"),  # the floor
        ("ZLN19", "61", "4.5"),
        ("ZRN19", "12.5", "0.9"),
    ],
)
def test_may_resets_the_limit_from_july(open_pit, instrument, price, limit):
    pit = open_pit("2019-02-01 14:00", TODAY, **{instrument: price})
    assert limits_on(pit, "2019-05-01", instrument[:2]) == limit
    [reset] = pit.events.of("daily_limit_reset")
    days = list(reset["settlements"])
    assert (len(days), days[0], days[-1]) == (45, "2019-02-11", "2019-04-15")
    assert pit.market.limit_states[instrument[:2]].kept == []


def test_november_averages_december_but_november_for_soybeans(open_pit):
    pit = open_pit("2020-08-03 14:00", TODAY, ZCZ20="400", ZSX20="1200", ZSF21="2000")
    pit.clock("2020-11-03 14:00")
    assert pit.events.of("daily_limit_reset", "trade_date", "contract", "limit") == [
        ("2020-11-02", "ZCZ20", "30"),
        ("2020-11-02", "ZSX20", "85"),
    ]


def test_the_first_reset_is_in_may_2014_and_averages_days_from_before_its_amendment(open_pit):
    pit = open_pit("2013-08-01 14:00", TODAY, ZCZ13="500", ZCN14="500")
    assert [limits_on(pit, day) for day in ("2013-11-01", "2014-04-30", "2014-05-01")] == ["40", "40", "35"]
    assert pit.events.of("daily_limit_not_reset") == []


def test_a_restart_among_the_45_days_loses_none(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500", XCN19="500")
    for day, via in (("2019-03-01", "snapshot"), ("2019-04-01", "events")):
        pit.clock(f"{day} 14:00")
        pit.restart(via)
    assert limits_on(pit, "2019-05-01", "XC") == "35"
    assert bounds(pit, "XCN19") == ("465", "535")


def test_a_holiday_added_among_the_45_days_moves_the_first_back(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500")
    pit.must("add_holiday", date="2019-03-20", at="2019-03-18 14:00")
    assert limits_on(pit, "2019-05-01") == "35"
    assert next(iter(pit.events.of("daily_limit_reset", "settlements")[0])) == "2019-02-08"


@pytest.mark.parametrize(
    ("listed", "unavailable", "missing"),
    [("2019-02-12", None, "2019-02-11"), ("2019-02-11", "2019-04-15", "2019-04-15")],
)
def test_with_a_settlement_missing_the_limit_stays_and_staff_are_told(open_pit, listed, unavailable, missing):
    pit = open_pit(f"{listed} 14:00", TODAY, ZCN19="500")
    if unavailable:
        pit.must("settle", instrument="ZCN19", unavailable=True, at=f"{unavailable} 14:00")
    assert limits_on(pit, "2019-05-01") == "40"
    assert pit.events.of("daily_limit_not_reset", "product", "missing") == [("ZC", [missing])]
    [told] = pit.events.of("system_message", "text")
    assert "stays at 40: the log lacks 1 of the 45 settlements of ZCN19" in told


def test_a_reset_keeps_an_expanded_limit_expanded(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500", ZCZ19="500")
    pit.clock("2019-04-30 14:00")
    assert [end_day(pit, ZCN19="540", ZCZ19="540"), end_day(pit)] == [{"ZC": "55"}, {"ZC": "35"}]


@pytest.mark.parametrize(("year", "limits"), [(14, ["35", "50"]), (15, ["50", "50"])])
def test_the_wheats_share_the_higher_limit_from_2015(open_pit, year, limits):
    pit = open_pit(f"20{year}-02-03 14:00", TODAY, **{f"ZWN{year}": "500", f"KEN{year}": "700"})
    assert [limits_on(pit, f"20{year}-05-01", product) for product in ("ZW", "KE")] == limits


def test_a_wheat_that_cannot_be_reset_neither_gives_nor_takes(open_pit):
    pit = open_pit("2016-02-03 14:00", TODAY, ZWN16="500", KEZ16="700")
    assert [limits_on(pit, "2016-05-02", product) for product in ("ZW", "KE")] == ["35", "60"]


def test_a_stated_limit_holds_from_the_next_trade_date_until_the_next_reset(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500")
    pit.must("set_daily_limit", product="ZC", limit="25", **WHY)
    assert bounds(pit, "ZCN19") == ("460", "540")
    pit.restart()
    assert [limits_on(pit, day) for day in ("2019-02-04", "2019-04-30", "2019-05-01")] == ["25", "25", "35"]


def test_a_limit_stated_for_the_day_of_a_reset_stands(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500")
    pit.must("set_daily_limit", product="ZC", limit="25", at="2019-04-30 14:00", **WHY)
    assert limits_on(pit, "2019-05-01") == "25"


def test_a_stated_limit_replaces_the_steps_up_to_it_until_they_are_amended(open_pit):
    pit = open_pit("2011-06-06 14:00", ZCZ11="700", ZCH12="700")
    pit.must("set_daily_limit", product="ZC", limit="50", **WHY)
    assert amend(pit, "2011-06-10", ZC={"daily_limits": ["33"]}).refusal is None
    days = [end_day(pit), end_day(pit, ZCZ11="750", ZCH12="750"), end_day(pit), end_day(pit)]
    assert [day["ZC"] for day in days] == ["50", "70", "50", "33"]


@pytest.mark.parametrize(
    ("product", "limit", "refusal"),
    [
        ("XC", "30", "no_daily_limit"),
        ("YM", "30", "no_daily_limit"),
        ("PC", "30", "no_daily_limit"),
        ("ZC", "0", "bad_price"),
        ("ZC", "30.1", "off_tick"),
        ("QQ", "30", "unknown_product"),
    ],
)
def test_a_stated_limit_is_an_amount_for_a_product_that_has_its_own(open_pit, product, limit, refusal):
    pit = open_pit("2019-02-01 14:00", TODAY)
    pit.define("PCZ19", tick="1", allocation="time", daily_limits=["2%"])
    assert pit.send("set_daily_limit", product=product, limit=limit, **WHY).refusal == refusal


@pytest.mark.parametrize(
    ("day", "limits"),
    [
        ("2022-08-25", {"ZC": "40", "ZW": "60"}),
        ("2022-08-29", {"ZC": "40", "ZW": "90", "KE": "90"}),
        ("2023-05-16", {"ZC": "60", "ZW": "90", "KE": "90"}),
    ],
)
def test_one_month_expands_the_limit_from_each_amendment(open_pit, day, limits):
    pit = open_pit(f"{day} 14:00", TODAY, ZCZ23="600", ZWZ23="800")
    assert end_day(pit, ZCZ23="640", ZWZ23="740") == limits


@pytest.mark.parametrize(
    ("product", "codes", "counted"), [("ZC", "HKNUZ", 5), ("ZS", "FHKNQUX", 7), ("ZM", "FHKNQUVZ", 8)]
)
def test_only_the_front_months_expand_it(open_pit, product, codes, counted):
    months = [f"{product}{code}{year}" for year in (24, 25) for code in codes]
    pit = open_pit("2023-06-05 14:00", TODAY, **dict.fromkeys(months, "500"))
    steps = []
    for month in (months[counted], months[counted - 1]):
        pit.must("settle", instrument=month, price="500", limit_close="bid")
        end_day(pit)
        steps.append(pit.market.limit_states[product].step)
    assert steps == [1, 2]


@pytest.mark.parametrize(
    ("prices", "limits"),
    [
        ("640 600 639.75", "60 60 40"),
        ("640 700 760 760", "60 60 60 60"),
        ("640 700 760 820 820", "60 60 60 90 60"),
        ("640 700 745 805 805", "60 60 60 60 40"),
    ],
    ids=[
        "a move of the initial limit holds it",
        "two days raise it",
        "which can expand",
        "they must be running",
    ],
)
def test_from_2023_it_stays_expanded_and_may_be_raised(open_pit, prices, limits):
    pit = open_pit("2023-06-05 14:00", TODAY, ZCZ23="600")
    found = []
    for price in prices.split():
        found.append(end_day(pit, ZCZ23=price)["ZC"])
        pit.restart()
    assert found == limits.split()


def test_a_move_in_the_spot_month_does_not_hold_it(open_pit):
    pit = open_pit("2023-07-03 14:00", TODAY, ZCN23="600", ZCZ23="600")
    assert [end_day(pit, ZCZ23="640"), end_day(pit, ZCN23="700")] == [{"ZC": "60"}, {"ZC": "40"}]


def test_a_group_widens_together_but_each_is_raised_alone(open_pit):
    pit = open_pit("2023-06-05 14:00", TODAY, ZSX23="1300", ZMZ23="400", ZLZ23="50")
    days = [end_day(pit, ZMZ23=price) for price in ("420", "450", "480", "480")]
    assert [list(day.values()) for day in days] == [*[["105", "30", "4"]] * 3, ["70", "30", "2.5"]]
    assert pit.events.of("daily_limit_set", "linked_to")[:3] == [["ZM"], None, ["ZM"]]


@pytest.mark.parametrize(
    ("limit", "negative", "settlement", "expected"),
    [
        ("2%", False, "1049", ("1028.5", "1069.5")),
        ("2%", False, "3", ("2.5", "3.5")),
        ("2%", True, "-1049", ("-1069.5", "-1028.5")),
        ("2%", True, "0", ("-0.5", "0.5")),
        ("10", True, "10", ("0", "20")),
        ("10", True, "-37.5", ("-47.5", "-27.5")),
        ("10", False, "10", (None, "20")),
    ],
)
@pytest.mark.parametrize("instrument", ["XXZ07", "XX:WEEK-1"])
def test_percentages_negative_prices_and_labels(open_pit, instrument, limit, negative, settlement, expected):
    pit = open_pit()
    terms = {"tick": "0.5", "allocation": "time", "daily_limits": [limit], "negative_prices": negative}
    pit.must("define_product", product="XX", terms=terms)
    pit.list(instrument, settlement)
    assert bounds(pit, instrument) == expected
    assert pit.buy("b", 1, str(float(expected[1]) + 0.5)).refusal == "outside_daily_limit"
    assert pit.sell("s", 1, expected[0] or "0.5").refusal is None
    assert end_day(pit) == {"XX": limit}


def test_a_labelled_contract_is_never_spot_and_can_widen_the_limit(open_pit):
    pit = open_pit("2023-06-05 14:00", TODAY)
    pit.list("ZC:WEEKLY", "600", last_trade_date="2023-06-09")
    assert end_day(pit, **{"ZC:WEEKLY": "640"}) == {"ZC": "60"}


def test_a_spread_of_negative_legs_has_the_limits_that_they_allow(open_pit):
    pit = open_pit()
    terms = {"tick": "1", "allocation": "time", "daily_limits": ["10"], "negative_prices": True}
    pit.must("define_product", product="XX", terms=terms)
    for instrument, settlement in (("XXU07", "10"), ("XXZ07", "-5"), ("XXH08", None)):
        pit.list(instrument, settlement)
    pit.list("XXU07-XXZ07")
    pit.list("XXZ07-XXH08")
    assert [bounds(pit, "XXU07-XXZ07"), bounds(pit, "XXZ07-XXH08")] == [("-5", "35"), (None, None)]


def test_the_mini_dow_has_7_percent_overnight_and_three_levels_down_by_day(open_pit):
    pit = open_pit("2024-03-04 18:00", TODAY, YMM24="39013")
    found = [bounds(pit, "YMM24")]
    pit.clock("2024-03-05 08:30")
    for _ in range(3):
        found.append(bounds(pit, "YMM24"))
        pit.must("halt", product="YM", circuit_breaker=True, **WHY)
        pit.must("resume", product="YM", **WHY)
    assert found == [("36283", "41743"), ("36283", None), ("33942", None), ("31211", None)]


def test_products_that_share_a_limit_must_be_alike(open_pit):
    pit = open_pit("2014-06-02 14:00", TODAY)
    terms = {
        "tick": "1",
        "allocation": "time",
        "daily_limits": ["5"],
        "limit_share": "7%",
        "shared_limit": "wheat",
    }
    events = pit.send("define_product", product="XX", terms=terms | {"limit_resets": {"K": "N"}})
    [message] = events.of("command_rejected", "message")
    assert "shared_limit: ZW shares it, but its unit is cents and not points" in message
    assert "shared_limit: KE shares it, but its limit_resets are in other months" in message


def test_settlements_kept_for_a_reset_that_is_called_off_are_forgotten(open_pit):
    pit = open_pit("2019-02-01 14:00", TODAY, ZCN19="500")
    terms = ("limit_resets", "limit_share", "limit_floor", "limit_reset_days", "limit_reset_before")
    assert amend(pit, "2019-03-01", ZC=dict.fromkeys(terms, "N/A")).refusal is None
    assert limits_on(pit, "2019-05-01") == "40"
    assert pit.events.of("settlement_kept")
    assert pit.market.limit_states["ZC"].kept == []
