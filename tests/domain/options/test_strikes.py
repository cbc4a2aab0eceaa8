"""Rule 3204.01. Amendment 2808.01 applies from 2007-07-19, and OZLZ07 expires on 2007-11-23."""

import pytest

BAND = "35 35.5 36 36.5 37 37.5 38 38.5 39 39.5 40"


def strikes(events):
    return [" ".join(new) for new in events.of("strikes_listed", "strikes")]


@pytest.fixture
def oil(desk_on):
    def listed_on(day, settlement="37.5"):
        pit = desk_on(day)
        pit.list("ZLZ07", settlement)
        pit.list("OZLZ07")
        return pit

    return listed_on


def test_before_the_amendment_the_second_tier_is_above_only(oil):
    assert strikes(oil("2007-07-18").events) == [f"{BAND} 41 42 43 44"]


def test_after_the_amendment_it_is_below_as_well(oil):
    events = oil("2007-07-19").events
    assert strikes(events) == [f"31 32 33 34 {BAND} 41 42 43 44"]
    assert events.of("strikes_listed", "rule") == ["Regulation 3204.01, as amended by 2808.01"]


@pytest.mark.parametrize(("settlement", "lowest"), [("37.24", "34.5"), ("37.25", "35"), ("37.75", "35.5")])
def test_the_band_centres_on_the_nearest_strike_and_midway_goes_up(oil, settlement, lowest):
    assert strikes(oil("2007-06-12", settlement).events)[0].split()[0] == lowest


def test_a_days_end_adds_all_within_reach_of_its_range_and_the_second_tier_beyond(oil):
    pit = oil("2007-08-01")
    pit.must("settle", instrument="ZLZ07", price="37.5", low="36.99", high="39")
    # 34.49 to 41.5, inclusive.
    assert strikes(pit.end_day()) == ["34.5 40.5 41.5 45"]
    assert strikes(pit.end_day()) == []


def test_with_no_trades_the_settlement_is_the_range(oil):
    assert strikes(oil("2007-08-01").end_day(ZLZ07="36.5")) == ["30 34.5"]


def test_a_busted_trade_is_no_part_of_the_range(oil):
    pit = oil("2007-08-01", "37.74")
    pit.correct(pit.deal("A", "B", 1, "38", "ZLZ07"))
    assert strikes(pit.end_day()) == []
    pit.deal("A", "B", 1, "38", "ZLZ07")
    assert strikes(pit.end_day()) == ["40.5"]


def test_a_days_end_uses_the_next_trade_dates_rule(oil):
    pit = oil("2007-07-17")
    assert [strikes(pit.end_day()), strikes(pit.end_day())] == [[], ["31 32 33 34"]]


def test_nothing_is_added_for_a_date_in_the_month_of_expiry(oil):
    pit = oil("2007-10-30")
    assert strikes(pit.end_day(ZLZ07="38")) == ["40.5"]
    assert strikes(pit.end_day(ZLZ07="40")) == []


def test_a_series_first_listed_in_that_month_has_only_what_staff_list_by_hand(oil):
    pit = oil("2007-11-01")
    pit.list("OZLZ07 C37.25")
    assert strikes(pit.events) == []
    assert pit.events.of("contract_listed", "instrument") == ["ZLZ07", "OZLZ07 C37.25"]


def test_strikes_are_positive(oil):
    assert strikes(oil("2007-08-01", "1").events) == ["0.5 1 1.5 2 2.5 3 3.5 4 5 6 7"]


def test_a_future_with_no_settlement_gets_strikes_once_it_has_one(oil):
    pit = oil("2007-06-12", None)
    assert strikes(pit.events) + strikes(pit.end_day()) == []
    assert strikes(pit.end_day(ZLZ07="37.5")) == [f"{BAND} 41 42 43 44"]


def test_each_strike_has_a_call_and_a_put_and_staff_may_give_either_a_first_settlement(oil):
    pit = oil("2007-06-12")
    assert pit.list("OZLZ07 P44", "6.5").of("listing_confirmed", "settlement") == ["6.5"]
    assert pit.buy("b", 1, "8.505").refusal == "outside_daily_limit"
    assert pit.deal("A", "B", 1, "0.1", "OZLZ07 C44")["price"] == "0.1"


def test_the_procedure_completes_a_strike_that_staff_listed_on_one_side(oil):
    pit = oil("2007-06-12")
    pit.list("OZLZ07 C40.5")
    assert pit.end_day(ZLZ07="38").of("contract_listed", "instrument") == ["OZLZ07 P40.5"]


def test_a_wild_high_adds_a_bounded_number_of_strikes(oil):
    pit = oil("2007-06-12")
    pit.must("settle", instrument="ZLZ07", price="37.5", high="900000")
    assert strikes(pit.end_day())[0].endswith("162 162.5 163 164 165 166")


def test_another_product_uses_the_procedure_with_its_own_tiers(desk_on):
    pit = desk_on("2007-06-12")
    pit.define("XXZ07", tick="1", allocation="time")
    pit.end_day(XXZ07="104")
    tiers = {
        "strike_interval": "10",
        "initial_strikes": "1",
        "strike_reach": "15",
        "second_tier_interval": "25",
    }
    terms = {"tick": "1", "allocation": "time", "kind": "option", "underlying": "XX"}
    pit.must(
        "define_product",
        product="OXX",
        terms=terms | tiers | {"second_tier_above": 2, "second_tier_below": 1},
    )
    assert strikes(pit.list("OXXZ07")) == ["75 90 100 110 125 150"]
    assert strikes(pit.end_day(XXZ07="120")) == ["120 130 175"]


def test_a_product_with_no_tiers_lists_no_strikes_by_itself(desk_on):
    pit = desk_on("2007-06-12")
    pit.list_all(ZCZ07="400", OZCZ07=None)
    assert strikes(pit.events) + strikes(pit.end_day(ZCZ07="410")) == []


def test_no_strike_is_listed_beyond_the_highest_price(desk_on):
    """Its name could not be read back, so it could be traded and never exercised."""
    pit = desk_on("2007-06-12")
    pit.list("ZLZ07", "999999999")
    assert max(map(float, pit.list("OZLZ07").of("strikes_listed", "strikes")[0])) == 999999999.5
