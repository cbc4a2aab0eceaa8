import pytest

from tests.audit.logs import Recorded, at
from tests.support.command import JSONL


def held(outcome):
    return [(line["instrument"], line["quantity"]) for line in outcome.json if line["member"] == "A"]


def test_a_book_at_a_time_is_the_book_after_the_last_event_by_then(cli, week, played):
    by_time = cli("book", "ZCN08", at("2008-06-02 10:01:30"), JSONL, week).json
    assert [(order["id"], order["remaining"]) for order in by_time] == [
        ("first", 5),
        ("ice", 10),
        ("stop", 1),
    ]
    assert by_time == cli("book", "ZCN08", "--seq", played.seq_of("command_rejected"), JSONL, week).json


def test_positions_in_the_past_have_only_the_trades_by_then(cli, week, played):
    assert held(cli("positions", at("2008-06-02 10:01"), JSONL, week)) == []
    assert held(cli("positions", "--seq", played.seq_of("trade"), JSONL, week)) == [("ZCN08", 4)]
    assert held(cli("positions", at("2008-06-02 12:00"), JSONL, week)) == [("ZCN08", 8), ("ZCZ08", -2)]


def test_no_seq_inside_a_days_end_counts_a_trade_twice(cli, week, played):
    for seq in range(played.seq_of("contract_settled") - 2, played.seq_of("trade_date_began") + 1):
        assert held(cli("positions", "--seq", seq, JSONL, week)) == [("ZCN08", 8), ("ZCZ08", -2)], seq


def test_limits_in_the_past_are_that_dates(cli, week, played):
    def july(moment):
        view = cli("limits", "ZC", moment, JSONL, week).json[0]
        return view["lower"], view["upper"], view["step"]

    assert july(f"--seq={played.seq_of('trade')}") == ("570", "630", 1)
    assert july(at("2008-06-03 12:00")) == ("585", "675", 2)


def test_a_limit_that_changes_with_the_time_of_day_does_so_with_no_event(cli, database):
    pit = Recorded("2008-06-02 07:00")
    pit.list("YMU08", "12000")
    pit.clock("12:00")
    pit.stored_in(database)
    uppers = [cli("limits", at(f"2008-06-02 {time}"), JSONL, database).json for time in ("08:29", "08:31")]
    assert [view.get("upper") for (view,) in uppers] == ["13200", None]


def test_rules_in_the_past_are_those_then_in_force(cli, database):
    pit = Recorded("2008-03-27 10:00")
    pit.clock("2008-03-28 10:00")
    pit.stored_in(database)

    def limits(*moment):
        terms = cli("rulebook", "show", "ZC", *moment, JSONL, database).json
        return next(term["price"] for term in terms if term["term"] == "daily_limits")

    assert limits(at("2008-03-27 17:59")) == limits("--seq", pit.seq_of("member_registered")) == "20"
    assert limits(at("2008-03-27 18:00")) == limits() == "30, 45, 70"


@pytest.mark.parametrize("command", [["book", "ZCN08"], ["positions"], ["limits"], ["rulebook", "show"]])
def test_a_moment_outside_the_log_gets_a_clear_message(cli, week, command):
    for moment, message in [
        ([at("2001-01-01 10:00")], "The log has no events by 2001"),
        (["--seq", 10**30], "the log ends at seq"),
        (["--seq=1", at("2008-06-02 10:00")], "not both"),
        (["--at=noon"], "--at: expected a time"),
    ]:
        outcome = cli(*command, *moment, week)
        assert outcome.code == 2
        assert message in outcome.err


@pytest.mark.parametrize("command", ["positions", "crush"])
def test_a_date_before_the_log_gets_a_clear_message(cli, week, command):
    assert "the log runs from 2008-06-02" in cli(command, "--date=2008-05-30", week).err


def test_a_product_before_any_was_defined_gets_a_clear_message(cli, week):
    assert "no product ZC; there are none" in cli("limits", "ZC", "--seq=1", week).err
