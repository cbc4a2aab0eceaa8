import pytest

from tests.domain.pit import chicago

GRAIN_DAY = [
    ("2007-06-12 18:00", "pre_open"),
    ("2007-06-12 18:30", "open"),
    ("2007-06-13 06:00", "paused"),
    ("2007-06-13 08:30", "pre_open"),
    ("2007-06-13 09:30", "open"),
    ("2007-06-13 13:15", "closed"),
]
OTHER_DAY = [("2007-06-12 18:00", "pre_open"), ("2007-06-12 18:30", "open"), ("2007-06-13 16:00", "closed")]
PBOT_DAY = [("2007-06-13 07:00", "pre_open"), ("2007-06-13 07:20", "open"), ("2007-06-13 15:15", "closed")]


@pytest.mark.parametrize(
    ("rulebook", "instrument", "bells"),
    [("cbot", "ZCZ07", GRAIN_DAY), ("cbot", "ZBZ07", OTHER_DAY), ("pbot", "EU9Z07", PBOT_DAY)],
)
def test_each_product_keeps_its_hours(open_pit, rulebook, instrument, bells):
    pit = open_pit("2007-06-12 17:00", rulebook, **{instrument: None})
    changes = pit.clock("2007-06-13 17:00").of("phase_changed", "at", "phase")
    assert changes == [(chicago(at), phase) for at, phase in bells]


@pytest.mark.parametrize("at", ["13:15", "2007-06-13 06:00", "2007-06-16 10:00"])
def test_when_closed_or_paused_an_order_can_only_be_cancelled(open_pit, at):
    pit = open_pit(ZCZ07="400")
    pit.buy("b", 1, "399", time_in_force="gtc")
    pit.clock(at)
    assert pit.buy("c", 1, "399").refusal == "market_closed"
    assert pit.quote("q", "399", 1, "401", 1).refusal == "market_closed"
    assert pit.amend("b", price="398").refusal == "market_closed"
    assert pit.cancel("b").cancelled == [("b", 1, "requested")]


@pytest.mark.parametrize(("price", "lasts"), [(None, "day"), ("400", "ioc"), ("400", "fok")])
def test_pre_open_takes_no_immediate_order(open_pit, price, lasts):
    pit = open_pit("2007-06-12 09:00", ZCZ07="400")
    assert pit.buy("b", 1, price, time_in_force=lasts).refusal == "market_closed"


def test_day_orders_last_through_the_pause_and_expire_after_the_closing_quotes(open_pit):
    pit = open_pit("2007-06-11 19:00", ZCZ07="400")
    pit.buy("day", 1, "399")
    pit.buy("gtc", 1, "398", time_in_force="gtc")
    pit.quote("q", "397", 1, "402", 1)
    assert pit.clock("2007-06-12 13:14:59.999").cancelled == []
    close = pit.clock("13:15")
    assert close.types[0] == "closing_quotes_taken"
    assert close.of("closing_quotes_taken", "bid", "ask") == [("399", "402")]
    assert close.of("order_cancelled", "id") == ["day", "q", "q"]


def test_a_product_with_no_schedule_is_open_at_weekends_and_closes_when_the_day_ends(open_pit):
    pit = open_pit("2007-06-16 03:00")
    pit.define("XXZ07", tick="1", allocation="time")
    assert len(pit.trade("100").trades) == 1
    pit.buy("b", 1, "99")
    assert pit.clock("2007-06-18 18:00").of("order_cancelled", "at") == [chicago("2007-06-18 18:00")]


@pytest.mark.parametrize(
    ("friday", "monday", "utc"),
    [
        ("2007-03-09", "2007-03-12", ["03-09T19:15", "03-11T23:00", "03-11T23:30", "03-12T11:00"]),
        ("2007-11-02", "2007-11-05", ["11-02T18:15", "11-05T00:00", "11-05T00:30", "11-05T12:00"]),
        ("2006-03-31", "2006-04-03", ["03-31T19:15", "04-02T23:00", "04-02T23:30", "04-03T11:00"]),
    ],
    ids=["spring", "autumn", "before the 2007 law"],
)
def test_hours_follow_chicago_over_a_daylight_saving_weekend(open_pit, friday, monday, utc):
    pit = open_pit(f"{friday} 10:00", ZCZ08="400")
    assert [at[5:16] for at in pit.clock(f"{monday} 07:00").of("phase_changed", "at")] == utc


def test_after_a_monday_holiday_trading_opens_on_monday_evening(open_pit):
    events = open_pit("2007-08-31 14:00", ZCZ07="400").clock("2007-09-03 18:00")
    assert events.of("trade_date_began", "trade_date") == ["2007-09-04"]
    assert events.of("phase_changed", "at") == [chicago("2007-09-03 18:00")]


def test_an_added_holiday_is_skipped_and_an_order_good_until_then_ends_the_day_before(open_pit):
    pit = open_pit(ZCZ07="400")
    pit.buy("b", 1, "399", time_in_force="gtd", expires="2007-06-13")
    assert pit.must("add_holiday", date="2007-06-13", at="14:00").types[-1] == "system_message"
    events = pit.clock("18:00")
    assert events.cancelled == [("b", 1, "expired")]
    assert events.of("daily_limit_set", "trade_date") == ["2007-06-14"]
    assert pit.buy("c", 1, "399", at="2007-06-13 10:00").refusal == "market_closed"


def test_a_removed_holiday_trades(open_pit):
    pit = open_pit("2007-07-03 10:00", ZCZ07="400")
    pit.must("remove_holiday", date="2007-07-04")
    assert pit.buy("b", 1, "399", at="2007-07-04 10:00").refusal is None


@pytest.mark.parametrize(
    ("command", "day", "reason"),
    [
        ("add_holiday", "2007-06-12", "too_late"),
        ("add_holiday", "2007-06-16", "bad_date"),
        ("add_holiday", "2007-07-04", "bad_date"),
        ("remove_holiday", "2007-06-13", "bad_date"),
    ],
)
def test_only_a_later_date_can_change_and_only_to_what_it_is_not(open_pit, command, day, reason):
    assert open_pit().send(command, date=day).refusal == reason


def test_an_exchange_that_was_off_for_days_does_what_it_would_have_done(open_pit):
    on, off = (open_pit("2007-07-02 10:00", ZCN07="390", ZCZ07="400") for _ in range(2))
    for pit in (on, off):
        pit.buy("b", 1, "402", time_in_force="gtd", expires="2007-07-06")
    for day in range(3, 21):
        on.clock(f"2007-07-{day:02} 12:00")
    off.restart("events")
    off.clock("2007-07-20 12:00")
    story = [[e | {"seq": 0} for e in pit.events if e["type"] != "clock_advanced"] for pit in (on, off)]
    assert story[0] == story[1]
    assert len(off.events.of("trade_date_began")) == 13


def test_the_day_ends_in_the_order_that_the_rules_give(open_pit):
    pit = open_pit("2007-07-13 10:00", ZCN07="390", ZCZ07="400")
    changes = {"ZC": {"daily_limits": ["25"]}}
    amendment = {"id": "a", "procedure": "self_certification", "summary": "x", "effective": "2007-07-16"}
    pit.must("propose_amendment", **amendment, changes=changes, at="14:00")
    assert pit.clock("18:00").types == [
        *["contract_settled"] * 2,
        "contract_expired",
        "trade_date_began",
        "amendment_effective",
        "terms_amended",
        "daily_limit_set",
        "clock_advanced",
    ]
