"""`events`, `book`, `verify` and `psql`, on what `run` stored."""

import json

import pytest

from tests.support.command import JSONL
from tests.support.flow import INSTRUMENT, SETUP, flow, order
from tests.support.stored import edit, last_seq, rows, seqs_of

COMMANDS = flow(250)
STORY = [
    *SETUP,
    order("s1", "sell", 2, "100", at="2007-06-12T10:01:00-05:00"),
    order("s2", "sell", 9, "101", at="2007-06-12T10:02:00-05:00", display_quantity=4),
    order("b1", "buy", 5, "101", at="2007-06-12T10:03:00-05:00"),
]


@pytest.fixture
def story(cli, database, file_of):
    assert cli("run", file_of(STORY), database).ok
    return database


@pytest.mark.parametrize("options", [[], [JSONL], ["--market-data"], [JSONL, "--market-data"]], ids=str)
def test_events_prints_exactly_what_run_did(cli, new_database, file_of, options):
    whole, halves = new_database(), new_database()
    printed = cli("run", file_of(COMMANDS), whole, *options).ok
    assert ("bbo" in printed) == ("--market-data" in options)
    assert cli("events", whole, *options).ok == printed

    first = cli("run", file_of(COMMANDS[:120]), halves, *options).ok
    seq = last_seq(halves)
    second = cli("run", file_of(COMMANDS[120:]), halves, *options).ok
    assert cli("events", whole, "--after", seq, *options).ok == second
    headless = second if JSONL in options else second.partition("\n")[2]
    assert first + headless == printed


def test_events_after_the_end_prints_nothing(cli, story):
    assert cli("events", story, "--after", last_seq(story)).ok == ""


def test_events_can_be_chosen_by_type(cli, story):
    trades = cli("events", story, JSONL, "--type", "Trade").json
    assert [(each["type"], each["quantity"]) for each in trades] == [("trade", 2), ("trade", 3)]


def test_asking_for_the_type_bbo_implies_market_data(cli, story):
    tops = cli("events", story, JSONL, "--type", "bbo").json
    assert [(each["ask"], each["ask_size"]) for each in tops] == [("100", 2), ("101", 1)]


def test_book_shows_now_or_any_time_or_seq(cli, story):
    def book(*options):
        orders = cli("book", INSTRUMENT.lower(), story, JSONL, *options).json
        return [(each["id"], each["shown"], each["remaining"]) for each in orders]

    assert book() == book("--at", "2030-01-01T00:00:00Z") == [("s2", 1, 6)]
    assert book("--at", "2007-06-12T10:01:59.999999999-05:00") == [("s1", 2, 2)]
    assert book("--at", "2007-06-12T10:02:00-05:00") == [("s1", 2, 2), ("s2", 4, 9)]
    assert book("--seq", seqs_of(story, "order_accepted")[0]) == [("s1", 2, 2)]
    assert book("--seq", seqs_of(story, "trade")[0]) == [("s2", 4, 9)]


def test_book_in_the_middle_of_a_command_says_what_is_matching(cli, story):
    shown = cli("book", INSTRUMENT, story, "--seq", seqs_of(story, "trade")[0]).ok
    assert "A/b1 is matching, with 3 left to buy" in shown
    assert "4 (+5 hidden)" in shown


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (["book", "XXH08"], "XXH08 had not been listed"),
        (["book", INSTRUMENT, "--seq", 10**30], "the log ends at seq"),
        (["book", INSTRUMENT, "--at", "noon"], "--at: expected a time with an offset"),
        (["book", INSTRUMENT, "--at", "2001-01-01T00:00:00Z"], "no events by"),
        (["events", "--type", "trades"], "did you mean trade?"),
        (["events", "--after", "-1"], "Invalid value"),
        (["verify", "--head", "abc"], "expected 64 hexadecimal digits"),
    ],
)
def test_a_faulty_option_exits_2(cli, story, arguments, expected):
    outcome = cli(*arguments, story)
    assert (outcome.code, outcome.out) == (2, "")
    assert expected in outcome.err


def test_verify_accepts_the_head_that_run_reported(cli, database, file_of):
    head = cli("run", file_of(STORY), database).err.split()[-1]
    assert head == rows(database)[-1][-1].hex()
    assert f"Head hash: {head}" in cli("verify", database, "--head", f" {head.upper()} ").ok
    assert cli("verify", database, "--head", "1" * 64).code == 1


def test_verify_exits_1_and_names_the_seq(cli, story):
    seq = seqs_of(story, "trade")[0]
    edit(story, seq, '"quantity":2', '"quantity":1')
    outcome = cli("verify", story, JSONL)
    assert (outcome.code, json.loads(outcome.out)["seq"]) == (1, seq)
    assert f"seq {seq} has been altered" in outcome.err


def test_psql_opens_on_the_log(limitup, story):
    query = "SELECT event->>'price' FROM limitup_log WHERE type = 'trade' ORDER BY seq"
    assert limitup("psql", story, "-XAt", "-c", query).ok == "100\n101\n"
