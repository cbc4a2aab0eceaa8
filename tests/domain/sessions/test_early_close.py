from datetime import time as wall_clock

import pytest

from domain.rulebook.spec import check_setting, spec_of
from domain.rulebook.terms import BadTerms

DAY = ["08:00 pre-open", "08:30 open", "11:00 pause", "11:30 open", "13:20 close"]


@pytest.fixture
def market(open_pit):
    def opened(at="2024-11-27 10:00", **terms):
        pit = open_pit(at)
        pit.must(
            "define_product", product="T", terms={"tick": "1", "allocation": "time", "schedule": DAY} | terms
        )
        pit.list("TH25", "400")
        return pit

    return opened


def close_early(pit, time, date="2024-11-27", product="T"):
    return pit.send("set_early_close", product=product, date=date, time=time)


def phases(pit, until):
    """Each with its time in Chicago."""
    local = pit.market.venue.calendar.local
    return [f"{local(at):%H:%M} {phase}" for at, phase in pit.clock(until).of("phase_changed", "at", "phase")]


@pytest.mark.parametrize("schedule", [DAY, "N/A"])
def test_an_early_close_today_ends_orders_and_the_settlement_window(market, schedule):
    pit = market(schedule=schedule)
    assert close_early(pit, "12:05").of("system_message", "text") == [
        "T will close early on 2024-11-27, at 12:05"
    ]
    pit.restart()
    pit.trade("390", at="12:03:59")
    pit.trade("404", at="12:04")
    pit.trade("402", at="12:04:59")
    pit.buy("day", 1, "380")
    assert pit.clock("12:05").cancelled == [("day", 1, "expired")]
    assert pit.buy("late", 1, "380").of("command_rejected", "reason", "message") == [
        ("market_closed", "TH25 closed early on 2024-11-27, at 12:05, and orders can only be cancelled")
    ]
    assert pit.clock("18:00").of("contract_settled", "price", "basis") == [("403", "average")]
    assert pit.trade("403", at="2024-11-29 13:00").trades


@pytest.mark.parametrize(
    ("time", "expected"),
    [
        ("07:00", []),
        ("08:15", ["08:00 pre_open", "08:15 closed"]),
        ("08:30", ["08:00 pre_open", "08:30 closed"]),
        ("11:15", ["08:00 pre_open", "08:30 open", "11:00 paused", "11:15 closed"]),
    ],
)
def test_what_the_schedule_has_after_an_early_close_does_not_happen(market, time, expected):
    pit = market("2024-11-27 06:00")
    close_early(pit, time)
    assert phases(pit, "17:00") == expected


@pytest.mark.parametrize(
    ("date", "time", "reason"),
    [
        ("2024-11-26", "12:00", "too_late"),
        ("2024-11-27", "09:59", "too_late"),
        ("2024-11-27", "10:00", "too_late"),
        ("2024-11-28", "12:00", "bad_date"),
        ("2024-11-30", "12:00", "bad_date"),
        ("2024-11-29", "13:21", "bad_time"),
        ("2024-11-29", "19:00", "bad_time"),
    ],
)
def test_an_early_close_must_be_early_and_still_to_come(market, date, time, reason):
    assert close_early(market(), time, date).refusal == reason


def test_it_is_judged_by_the_schedule_that_its_date_will_have(market):
    pit = market()
    changes = {"T": {"schedule": ["08:30 open", "16:00 close"]}}
    filing = {"id": "1", "procedure": "self_certification", "summary": "s", "effective": "2024-12-02"}
    pit.must("propose_amendment", **filing, changes=changes)
    assert [close_early(pit, "15:00", day).refusal for day in ("2024-11-29", "2024-12-02")] == [
        "bad_time",
        None,
    ]


@pytest.mark.parametrize("second", ["10:30", "12:30", "13:20"])
def test_a_later_word_replaces_an_earlier_one_and_the_rulebooks(market, second):
    pit = market(early_closes=["November 27 at 12:00"])
    close_early(pit, "12:05")
    close_early(pit, second)
    assert phases(pit, "17:00")[-1] == f"{second} closed"


def test_a_product_that_has_closed_cannot_be_reopened(market):
    pit = market()
    close_early(pit, "12:05")
    pit.clock("12:05")
    assert close_early(pit, "13:00").refusal == "too_late"


@pytest.mark.parametrize(
    ("day", "close"),
    [
        ("2024-11-29", "12:05"),
        ("2025-11-28", "12:05"),
        ("2024-12-24", "12:10"),
        ("2025-12-24", "13:00"),
        ("2024-11-22", "13:20"),
    ],
)
def test_the_term_gives_dates_and_rules_for_every_year(market, day, close):
    lines = [
        "the day after the fourth Thursday of November at 12:05",
        "December 24 at 12:10",
        "2025-12-24 at 13:00",
    ]
    pit = market(f"{day} 11:45", early_closes=lines, last_trade="N/A")
    assert phases(pit, "17:00") == [f"{close} closed"]
    cited = "T schedule" if close == "13:20" else "T early_closes"
    assert pit.buy("late", 1, "400").of("command_rejected", "rule") == [cited]


def test_options_and_the_crush_close_with_their_futures_unless_staff_say_otherwise(open_pit):
    pit = open_pit(ZCZ07="400", ZMN07="200", ZLN07="30", ZSN07="700", SOMN07=None, XCZ07="400")
    for option in ("OZCZ07 C400", "OSOMN07 C70"):
        pit.list(option, "2")
    for product, time in (("ZC", "12:00"), ("ZS", "12:00"), ("OZC", "12:15")):
        close_early(pit, time, "2007-06-12", product)
    assert set(pit.clock("12:00").of("phase_changed", "product")) == {"ZC", "ZS", "SOM", "OSOM"}
    assert pit.clock("12:15").of("phase_changed", "product") == ["OZC"]


@pytest.mark.parametrize(("time", "price"), [("12:00", "401"), ("13:18", "402")])
def test_the_window_moves_only_if_the_close_comes_before_the_settlement_time(market, time, price):
    pit = market(settlement_time="13:15")
    close_early(pit, time)
    for at, traded in (("11:59:30", "401"), ("13:14:30", "402"), ("13:17:30", "403")):
        pit.trade(traded, at=at)
    assert pit.clock("18:00").of("contract_settled", "price", "basis") == [(price, "average")]


@pytest.mark.parametrize(
    ("terms", "named"),
    [
        (
            {"schedule": DAY, "early_closes": ["July 3 at 14:00"]},
            "early_closes: 14:00 is after the close in schedule",
        ),
        (
            {"schedule": DAY, "settlement_time": "13:21"},
            "settlement_time: 13:21 is after the close in schedule",
        ),
        (
            {"schedule": DAY, "last_trade": "the 15th at 16:00"},
            "last_trade: 16:00 is after the close in schedule",
        ),
        (
            {"schedule": DAY, "settlement_time": "11:30"},
            "settlement_time: schedule is not open in the settlement_window",
        ),
        ({"schedule": DAY, "settlement_time": "08:30"}, "settlement_time: schedule is not open"),
        ({"settlement_time": "19:00"}, "settlement_time: 19:00 is after the calendar's day_end, 18:00"),
        (
            {"kind": "option", "underlying": "ZC", "other_months_settle": "from spreads"},
            "other_months_settle: only a future has calendar spreads, and the kind is option",
        ),
    ],
)
def test_terms_that_make_no_sense_together_are_refused_by_name(terms, named):
    with pytest.raises(BadTerms, match=named):
        check_setting(spec_of({"tick": "1", "allocation": "time"} | terms), {}, wall_clock(18))
