"""`import-settlements` and `run` on files as people have them."""

import json
from datetime import date

from services.cli import run
from tests.support.command import JSONL
from tests.support.flow import SETUP, order
from tests.support.settlements import xlsx

HEADER = b"date,symbol,settle\n"


def test_a_workbook_of_one_contract_in_dollars_is_imported_from_a_pipe(limitup, database):
    content = xlsx({"Corn": [("Date", "Close"), (date(2019, 9, 17), 3.68), (date(2019, 9, 16), 3.7125)]})
    options = "--instrument", "cz2019", "--prices-in", "dollars", "--sheet", "Corn"
    outcome = limitup("import-settlements", "-", *options, database, JSONL, input=content)
    settled = [(e["instrument"], e["price"]) for e in outcome.json if e["type"] == "contract_settled"]
    assert settled == [("ZCZ19", "371.25"), ("ZCZ19", "368")]
    assert '"close" stands in' in outcome.err
    assert "no product C, so that is read as ZC" in outcome.err


def test_a_price_in_dollars_that_is_off_the_tick_names_the_option(cli, database, file_of):
    outcome = cli("import-settlements", file_of(HEADER + b"2019-09-16,ZCZ19,3.7125\n"), database)
    assert outcome.code == 2
    assert "--prices-in dollars" in outcome.err


def test_keep_going_says_when_one_refusal_brought_others(cli, database, file_of):
    prices = {16: 400, 17: 440, 18: 441, 19: 442, 20: 425, 23: 426}
    rows = "".join(f"2019-09-{day},ZCZ19,{price}\n" for day, price in prices.items())
    outcome = cli("import-settlements", file_of(HEADER + rows.encode()), database, "--keep-going", JSONL)
    assert sum(event["type"] == "command_rejected" for event in outcome.json) == 3
    assert "ZCZ19 on 2019-09-17 (line 3) is beyond the rulebook's daily limit" in outcome.err
    assert "every later row up to 2019-09-19 was refused too: 2 more" in outcome.err


def test_an_array_on_standard_input_gives_the_same_log_as_json_lines(cli, limitup, new_database, file_of):
    commands = [*SETUP, order("b", "buy", 1, "100")]
    from_array = limitup("run", "-", new_database(), JSONL, input=json.dumps(commands).encode())
    assert from_array.json == cli("run", file_of(commands), new_database(), JSONL).json


def test_a_run_that_breaks_off_names_the_last_line_of_the_last_stored_command(
    cli, database, file_of, monkeypatch
):
    def failing(self, messages):
        raise run.Failure("Cannot write the output")

    monkeypatch.setattr(run.EventPrinter, "print", failing)
    text = json.dumps(SETUP, indent=2)
    outcome = cli("run", file_of(text.encode()), database)
    last_line = len(text.splitlines()) - 1
    assert f"stored up to line {last_line} (command {len(SETUP)}), and no further" in outcome.err


def test_days_on_which_only_the_stock_market_closed_are_imported(cli, database, file_of):
    rows = b"2012-10-26,ZCH13,700\n2012-10-29,ZCH13,701\n2012-10-30,ZCH13,702\n"
    events = cli("import-settlements", file_of(HEADER + rows), database, JSONL).json
    assert [e["price"] for e in events if e["type"] == "contract_settled"] == ["700", "701", "702"]
