"""Each example makes the point that its comments promise, and leaves a log that verifies."""

from pathlib import Path

import pytest

from tests.domain.pit import Events
from tests.support.command import JSONL

EXAMPLES = Path(__file__).parents[2] / "examples"


@pytest.fixture
def run(cli, database):
    def events(command, path, *options):
        printed = Events(cli(command, EXAMPLES / path, database, JSONL, *options).json)
        assert cli("verify", database).ok
        return printed

    return events


def test_the_error_trade_is_repriced_only_once_the_amendment_is_in_force(run):
    events = run("run", "2786.01-error-trades.jsonl")
    assert events.of("command_rejected", "reason") == ["no_error_rule"]
    assert events.of("trade_adjusted", "trade_id", "price") == [(2, "405")]
    assert events.of("contract_settled", "price") == ["400", "405"]


def test_corns_limit_keeps_its_step_through_the_amendment(run):
    events = run("run", "S-5733-corn-limits.jsonl")
    assert events.of("command_rejected", "reason") == ["outside_daily_limit"]
    assert events.of("daily_limit_set", "limit") == ["45", "75", "50"]


def test_pbot_matches_differently_after_the_filing_and_a_file_may_end_in_a_window(run):
    events = run("run", "SR-PBOT-2007-02-matching.jsonl", "--rulebook=pbot", "--market-data")
    assert events.of("command_rejected", "id", "reason") == [("b1", "crosses_market")]
    assert events.of("trade", "price") == ["1.3302", "1.33", "1.33", "1.3303"]
    assert [bid for bid, _, ask, _ in events.bbos if bid and bid == ask] == ["1.3302", "1.33"]
    assert events.of("auction_held", "price") == ["1.3303"]
    assert events.of("clock_advanced", "at") == ["2007-03-30T15:03:00.005000000Z"]


def test_the_settlements_take_corns_limit_up_and_down(run):
    events = run("import-settlements", "settlements.csv")
    assert events.of("daily_limit_set", "limit") == ["30", "45", "70", "45", "30"]
    assert len(events.of("contract_settled")) == 15


def test_a_users_rulebook_gives_the_hours_holidays_limits_and_amendments(run, file_of):
    listing = {"type": "list_contract", "at": "2024-06-28T10:00:00-05:00", "settlement": "300"}
    order = {"type": "place_order", "member": "A", "instrument": "MBYZ24", "side": "buy", "quantity": 1}
    commands = [
        listing | {"instrument": "MBYZ24"},
        {"type": "register_member", "member": "A"},
        *(
            order | {"id": day, "price": "310", "at": f"2024-{day}T10:00:00-05:00"}
            for day in ("06-28", "07-01", "07-02")
        ),
    ]
    events = run("run", file_of(commands), "--rulebook", EXAMPLES / "rulebook.toml")
    assert events.of("command_rejected", "reason", "rule") == [
        ("outside_daily_limit", "Rule 7"),
        ("market_closed", "Rule 2"),
    ]
    assert events.of("order_accepted", "id") == ["07-02"]
