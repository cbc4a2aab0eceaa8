"""The report and the cases, from a stored log: by the command, and over HTTP."""

import csv
import io
import json
from pathlib import Path

import pytest

from infrastructure.postgres import event_pages
from tests.reports.logs import Stored
from tests.support.live import Running
from tests.support.stored import edited, seqs_of, tamper

EXAMPLE = Path(__file__).parents[2] / "examples/a-spoofer.jsonl"
COMMANDS = [json.loads(line) for line in EXAMPLE.read_text().splitlines() if line.startswith("{")]
DAY = "2007-06-12"
ALERT = {"pattern": "spoofing", "subject": "QUICK", "instrument": "ZCZ07", "trade_date": DAY}


@pytest.fixture(scope="module")
def log(new_database):
    return Stored(new_database()).run(*COMMANDS, {"type": "open_case", **ALERT, "note": "=1+1"})


def test_json_has_lists_and_every_format_states_the_thresholds(cli, log):
    def report(form):
        return cli(
            "report", "alerts", "--date", DAY, "--format", form, "--threshold", "spoof_size=77", log.database
        )

    answer = json.loads(report("json").ok)
    (row,) = answer["rows"]
    assert (row["accounts"], answer["thresholds"]["spoof_size"]) == (["QUICK/QUICK"], 77)
    assert set(seqs_of(log.database, "trade")) < set(row["seqs"])
    as_csv = report("csv")
    assert next(csv.DictReader(io.StringIO(as_csv.ok)))["seqs"] == ", ".join(map(str, row["seqs"]))
    for text in (as_csv.err, report("table").ok, report("html").ok):
        assert "Thresholds: wash_trades=1, spoof_size=77," in text


def test_it_is_narrowed_by_member_account_and_instrument(log):
    ways = [{"member": "QUICK"}, {"account": "QUICK/QUICK"}, {"instrument": "ZCZ07"}, {"member": "MILL"}]
    assert [len(log.rows("alerts", DAY, **way)) for way in ways] == [1, 1, 1, 0]


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("alerts --threshold spoof_size", "expected NAME=NUMBER"),
        ("alerts --threshold spoof_sise=5", "did you mean spoof_size?"),
        ("alerts --threshold spoof_size=0", "spoof_size is from 1"),
        ("alerts --threshold spoof_size=big", "expected a whole number"),
        ("alerts --threshold close_percent=101", "from 1 to 100"),
        ("alerts --threshold pass_ticks=1 --threshold pass_ticks=2", "two values"),
        ("alerts --instrument ZCZ70", "had not been listed"),
        ("daily --threshold spoof_size=5", "only for the report alerts"),
    ],
)
def test_a_bad_option_is_named(cli, log, arguments, complaint):
    outcome = cli("report", *arguments.split(), log.database)
    assert (outcome.code, complaint in outcome.err) == (2, True), outcome.err


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        (f"UPDATE limitup_events SET {edited('state', 'requested', 'expired')}", "has been altered"),
        (f"UPDATE limitup_events SET {edited('command', 'QUICK', 'MILL')}", "has been altered"),
        ("DELETE FROM limitup_events", "is missing"),
    ],
)
def test_a_changed_log_is_damage_and_not_a_quiet_day(cli, database, monkeypatch, change, complaint):
    monkeypatch.setattr(event_pages, "PAGE", 7)
    stored = Stored(database).run(*COMMANDS)
    assert len(stored.rows("alerts", DAY)) == 1
    seq = seqs_of(database, "order_cancelled")[0]
    tamper(database, f"{change} WHERE notification_id = {seq}")
    outcome = cli("report", "alerts", "--date", DAY, database)
    assert (outcome.code, f"{seq} {complaint}" in outcome.err) == (1, True), outcome.err


def test_cases_are_listed_by_status_and_number(cli, log):
    assert [
        len(cli("cases", "--status", each, "--format=jsonl", log.database).json)
        for each in ("open", "closed")
    ] == [1, 0]
    assert "There is no case 2" in cli("cases", "2", log.database).err


def test_over_http_staff_get_alerts_evidence_and_cases_and_a_member_gets_none(log):
    server = Running(log.database, rulebook=None)
    try:
        regulator, member = server.caller("regulator", "CFTC"), server.member("QUICK")
        (row,) = regulator.get("/v1/reports/alerts", date=DAY)["rows"]
        assert regulator.get("/v1/reports/alerts", date=DAY, threshold="spoof_episodes=9")["rows"] == []
        evidence = regulator.http.get("/v1/audit/evidence", params={"seq": row["seqs"]}).text.splitlines()
        assert [json.loads(line)["seq"] for line in evidence] == row["seqs"]
        assert regulator.get("/v1/audit/cases")["entries"][0]["note"] == "=1+1"
        paths = ("reports/alerts", "audit/cases", "audit/evidence?seq=1")
        assert {member.http.get(f"/v1/{path}").status_code for path in paths} == {403}
        assert "case" not in str(member.events())
    finally:
        server.stop()
