"""Notices, declines, deadlines and assignment. OZCN07 expires on Friday 2007-06-22."""

import pytest

from tests.domain.clearing.desk import legs, marks, refusal

CALL, PUT = "OZCN07 C390", "OZCN07 P390"


@pytest.fixture
def corn(desk_on):
    def five_calls_bought_on(day):
        pit = desk_on(f"2007-06-{day}")
        pit.list_all(ZCN07="400", **{PUT: "1", CALL: "10"})
        pit.deal("A", "B", 5, "10")
        return pit

    return five_calls_bought_on


def exercised(events):
    return events.of("option_exercised", "member", "quantity", "automatic")


def assigned(events):
    return events.of("option_assigned", "member", "quantity")


def test_an_early_notice_is_carried_out_once_at_the_days_end_and_gives_futures_at_the_strike(corn):
    pit = corn(12)
    assert pit.exercise("A", 2).types == ["exercise_noticed"]
    assert pit.held("ZCN07") == {}
    events = pit.end_day(ZCN07="403")
    assert exercised(events) == [("A", 2, False)]
    assert marks(events, "ZCN07") == {"A": (2, "1300"), "B": (-2, "-1300")}
    assert marks(events, CALL) == {"A": (3, "-1000"), "B": (-3, "1000")}
    assert exercised(pit.end_day()) == []


def test_a_put_may_be_exercised_out_of_the_money_and_sells_the_future(corn):
    pit = corn(12)
    pit.deal("C", "B", 1, "1", PUT)
    pit.exercise("C", 1, instrument=PUT)
    assert legs(pit.end_day().of("option_exercised")[0]) == [("ZCN07", -1, "390")]


def test_shorts_are_assigned_oldest_first_across_days(corn):
    pit = corn(12)
    pit.deal("A", "C", 2, "10")
    pit.end_day()
    pit.deal("A", "MM", 3, "10")
    pit.deal("A", "B", 4, "10")
    pit.exercise("A", 6)
    assert assigned(pit.end_day()) == [("B", 5), ("C", 1)]
    pit.exercise("A", 5)
    assert assigned(pit.end_day()) == [("C", 1), ("MM", 3), ("B", 1)]
    assert pit.held(CALL) == {"A": 3, "B": -3}


def test_buying_back_closes_the_oldest_short_and_selling_a_long_opens_none(corn):
    pit = corn(12)
    pit.deal("A", "C", 2, "10")
    pit.deal("A", "B", 1, "10")
    pit.deal("B", "A", 5, "10")
    pit.exercise("A", 3)
    assert assigned(pit.end_day()) == [("C", 2), ("B", 1)]


def test_a_short_that_was_busted_is_not_assigned(corn):
    pit = corn(12)
    pit.deal("A", "C", 2, "10")
    pit.correct(pit.events.of("trade")[0])
    pit.exercise("A", 2)
    assert assigned(pit.end_day()) == [("C", 2)]


def test_a_notice_takes_no_more_than_is_still_held(corn):
    pit = corn(12)
    pit.exercise("A", 5)
    pit.deal("C", "A", 3, "10")
    assert exercised(pit.end_day()) == [("A", 2, False)]


@pytest.mark.parametrize("verb", ["exercise", "decline"])
def test_more_than_is_held_is_refused_with_the_numbers(corn, verb):
    instruct = getattr(corn(12), verb)
    assert refusal(instruct("A", 6)) == ("bad_quantity", f"A cannot {verb} 6 {CALL}: the account A holds 5")
    assert refusal(instruct("B", 1))[1].endswith("the account B holds 0")
    assert refusal(instruct("A/farm", 1))[1].endswith("the account farm holds 0")
    assert instruct("A", 0).refusal == "bad_quantity"
    assert instruct("A", 4).refusal is None
    assert refusal(instruct("A", 2))[1].endswith(f"holds 5, and has already said that it will {verb} 4")


def test_only_a_member_may_give_notice_and_only_in_a_listed_option(corn):
    pit = corn(12)
    assert pit.exercise("Z", 1).refusal == "unknown_member"
    assert [pit.exercise("A", 1, instrument=name).refusal for name in ("ZCN07", "OZCN07 C1")] == [
        "unknown_instrument"
    ] * 2


def test_an_account_that_is_long_in_both_capacities_must_say_which(corn):
    pit = corn(12)
    pit.deal("A/A/customer", "B", 2, "10")
    assert pit.exercise("A", 1).refusal == "capacity_required"
    pit.exercise("A/A/customer", 2)
    pit.end_day()
    assert pit.held("ZCN07") == {"A/A/customer": 2, "B": -2}


@pytest.mark.parametrize(("settlement", "options"), [("390.25", [CALL]), ("390", []), ("389.75", [PUT])])
def test_at_expiry_only_options_strictly_in_the_money_are_exercised(corn, settlement, options):
    pit = corn(22)
    pit.deal("C", "B", 1, "1", PUT)
    events = pit.end_day(ZCN07=settlement)
    assert events.of("option_exercised", "instrument") == options
    assert marks(events, CALL, "positions_closed_out")["A"][1] == "-2500"
    assert pit.held(CALL) == pit.held(PUT) == {}


@pytest.mark.parametrize("via", ["events", "snapshot"])
def test_notices_and_declines_survive_a_restart_before_expiry(corn, via):
    pit = corn(21)
    pit.decline("A", 1)
    pit.end_day()
    pit.exercise("A", 1)
    pit.decline("A", 1, at="17:59:59.999")
    pit.restart(via)
    assert exercised(pit.end_day()) == [("A", 1, False), ("A", 2, True)]


def test_a_notice_overrides_a_decline(corn):
    pit = corn(22)
    pit.decline("A", 5)
    pit.exercise("A", 2)
    assert exercised(pit.end_day()) == [("A", 2, False)]


def test_a_decline_does_not_outlive_the_options_that_it_was_for(corn):
    pit = corn(21)
    pit.decline("A", 5)
    pit.deal("C", "A", 4, "10")
    pit.end_day()
    pit.deal("A", "C", 4, "10")
    assert exercised(pit.end_day()) == [("A", 4, True)]


def test_at_six_on_the_last_day_it_is_too_late(corn):
    pit = corn(22)
    assert refusal(pit.exercise("A", 1, at="18:00")) == (
        "too_late",
        f"The last deadline for {CALL} was on 2007-06-22",
    )
    assert pit.decline("A", 1).refusal == "too_late"


@pytest.mark.parametrize(("product", "deadline"), [("OZC", "16:30"), ("ZC", "2007-06-22T21:30:00Z")])
def test_staff_may_move_the_last_deadline(corn, product, deadline):
    pit = corn(22)
    moved = pit.must("set_exercise_deadline", product=product, deadline=deadline, reason="Storm")
    assert moved.of("system_message", "text") == [
        "The exercise deadline in OZC is 2007-06-22 16:30:00: Storm"
    ]
    pit.restart()
    assert pit.decline("A", 1, at="16:29:59").refusal is None
    assert pit.decline("A", 1, at="16:30").refusal == pit.exercise("A", 1).refusal == "too_late"
    pit.must("set_exercise_deadline", product=product, deadline="17:00", reason="It has passed")
    assert pit.decline("A", 1).refusal is None
    assert exercised(pit.end_day()) == [("A", 3, True)]


def test_after_an_earlier_days_deadline_a_notice_is_for_the_next_day_whose_deadline_is_as_usual(corn):
    pit = corn(12)
    pit.must("set_exercise_deadline", product="OZC", deadline="15:00", reason="x")
    assert pit.exercise("A", 2, at="15:00").of("exercise_noticed", "trade_date") == ["2007-06-13"]
    assert exercised(pit.end_day()) == []
    pit.exercise("A", 1, at="17:00")
    assert exercised(pit.end_day()) == [("A", 3, False)]


@pytest.mark.parametrize(
    ("product", "deadline", "reason"),
    [("OZC", "09:59", "too_late"), ("OZC", "18:01", "bad_deadline"), ("ZE", "16:00", "unknown_product")],
)
def test_a_deadline_must_be_for_an_option_and_in_what_is_left_of_the_trade_date(
    corn, product, deadline, reason
):
    assert (
        corn(12).send("set_exercise_deadline", product=product, deadline=deadline, reason="x").refusal
        == reason
    )


def test_options_that_expire_with_their_future_are_exercised_before_it_is_closed_out(desk_on):
    pit = desk_on("2007-06-29")
    pit.list_all(ZQM07="94.75", **{"OZQM07 C94.5": "0.25"})
    pit.deal("A", "B", 1, "0.25")
    assert marks(pit.end_day(), "ZQM07", "positions_closed_out") == {
        "A": (1, "1041.75"),
        "B": (-1, "-1041.75"),
    }


@pytest.mark.parametrize(("settlement", "variation"), [("94.755", "1800"), ("94.75", "-1200")])
def test_a_binary_option_pays_a_hundred_points_in_cash_or_nothing(desk_on, settlement, variation):
    pit = desk_on("2007-06-28")
    pit.list("ZQN07", "94.75")
    pit.list("BUSN07 C94.75", last_trade_date="2007-06-28")
    pit.deal("A", "B", 3, "40")
    assert pit.exercise("A", 1).refusal == "not_exercisable"
    assert marks(pit.end_day(ZQN07=settlement), "BUSN07 C94.75", "positions_closed_out")["A"][1] == variation
    assert pit.held("ZQN07") == {}
