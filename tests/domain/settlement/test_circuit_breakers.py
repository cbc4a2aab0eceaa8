import pytest


@pytest.fixture
def pit(open_pit):
    """The third quarter of 2007. Staff have widened the dynamic limit out of the way."""
    pit = open_pit("2007-07-09 19:00", ZDU07="13600", YMU07="13600")
    pit.must("set_circuit_breaker_base", product="YM", price="13490")
    pit.must("set_dynamic_limit", product="YM", band="9000", reason="Volatility")
    return pit


def takes(pit, side, price):
    name = f"try{len(pit.events)}"
    refusal = pit.place(side, name, 1, price).refusal
    pit.cancel(name)
    assert refusal in (None, "outside_daily_limit")
    return refusal is None


def floor_is(pit, price):
    return takes(pit, "sell", str(price)) and not takes(pit, "sell", str(price - 1))


def halt_and_resume(pit, product="YM", **fields):
    halted = pit.must("halt", product=product, reason="NYSE halt", **fields)
    pit.must("resume", product=product, reason="NYSE reopened")
    return halted.of("circuit_breaker_tripped", "level")


def test_the_levels_are_tenths_of_the_base_rounded_to_fifty_points(pit):
    assert pit.events.of("circuit_breaker_base_set", "levels") == [["1350", "2700", "4050"]]


def test_until_staff_set_a_base_it_is_the_previous_settlement(open_pit):
    pit = open_pit(YMU07="12000")
    pit.must("set_dynamic_limit", product="YM", band="9000", reason="Volatility")
    assert floor_is(pit, 10800)


def test_overnight_the_first_level_applies_both_ways_and_from_half_past_eight_only_downward(pit):
    pit.clock("2007-07-10 08:29:59")
    assert floor_is(pit, 12250)
    assert (takes(pit, "buy", "14950"), takes(pit, "buy", "14951")) == (True, False)
    pit.clock("08:30")
    assert floor_is(pit, 12250)
    assert takes(pit, "buy", "14951")


def test_each_halt_while_limit_offered_reopens_with_the_next_level_until_the_last(pit):
    pit.clock("2007-07-10 10:00")
    for level, writer, following in [(1, 12250, 10900), (2, 10900, 9550), (3, 9550, 9550)]:
        pit.sell(f"s{level}", 1, str(writer))
        assert halt_and_resume(pit) == [level]
        assert floor_is(pit, following)


def test_a_halt_for_another_reason_leaves_the_level(pit):
    assert halt_and_resume(pit, at="2007-07-10 10:00") == []
    assert floor_is(pit, 12250)


def test_a_halt_overnight_leaves_the_first_level_even_when_limit_offered(pit):
    pit.sell("s", 1, "12250")
    assert halt_and_resume(pit) == []
    assert floor_is(pit, 12250)


def test_staff_can_say_whether_a_halt_is_for_the_breaker(pit):
    pit.sell("s", 1, "12250", at="2007-07-10 10:00")
    assert halt_and_resume(pit, circuit_breaker=False) == []
    pit.cancel("s")
    assert halt_and_resume(pit, circuit_breaker=True) == [1]


def test_one_lead_month_limit_offered_counts_for_every_product_on_the_index(pit):
    pit.sell("s", 1, "12250", at="2007-07-10 10:00")
    assert halt_and_resume(pit, "ZD") == [1]


def test_the_next_date_starts_at_the_first_level_and_cancels_a_bid_above_it(pit):
    halt_and_resume(pit, circuit_breaker=True, at="2007-07-10 10:00")
    pit.buy("b", 1, "15000", time_in_force="gtc")
    pit.must("settle", instrument="YMU07", price="13600")
    assert pit.clock("19:00").cancelled == [("b", 1, "outside_daily_limit")]
    pit.must("set_dynamic_limit", product="YM", band="9000", reason="Volatility")
    assert floor_is(pit, 12250)


def test_a_lower_base_cancels_an_offer_that_it_leaves_outside(pit):
    pit.sell("s", 1, "12300")
    events = pit.must("set_circuit_breaker_base", product="YM", price="12000")
    assert events.cancelled == [("s", 1, "outside_daily_limit")]


def test_only_a_product_with_breakers_takes_a_base_and_it_must_give_a_level(pit):
    assert pit.send("set_circuit_breaker_base", product="ZC", price="400").refusal == "no_circuit_breaker"
    assert pit.send("set_circuit_breaker_base", product="YM", price="100").refusal == "bad_price"
