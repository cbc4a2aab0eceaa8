"""A date that has ended always gives the same report; one that has not says so."""

import json
import re

import pytest

from infrastructure.postgres.database import Database
from services.engine import snapshot_schedule
from services.queries.reports.catalogue import REPORTS
from tests.reports.logs import DAYS, FRI, MON, THU, TUE, WED, WEEK, at, order, proposal
from tests.support.stored import edit, last_seq, seqs_of, sql

UP_TO_TUESDAYS_CLOSE = WEEK[: [command["type"] for command in WEEK].index("halt")]
BY_DAY = [name for name in REPORTS if name != "rule-changes"]


def everything(log, day):
    return {name: log.text(name, day) for name in REPORTS}


def test_nothing_that_comes_later_changes_a_date_that_has_ended(log, monkeypatch):
    monkeypatch.setattr(snapshot_schedule, "SNAPSHOT_SPAN", 20)
    on_the_bell = order("FUND", "late", "buy", 1, "ZSN07", "843")
    log.run(*UP_TO_TUESDAYS_CLOSE).run(at(f"{TUE} 18:00", on_the_bell))
    first = everything(log, TUE)
    assert "late" not in first["audit-trail"]
    assert log.table("audit-trail", "id", WED) == ["late"]

    log.run(order("MILL", "later", "sell", 1, "ZSN07", "843"), {"type": "add_holiday", "date": THU})
    log.run(proposal("levels", {"ZS": {"reporting_level": 1}}, procedure="self_certification", effective=FRI))
    log.run({"type": "withdraw_amendment", "id": "corn-2008"}, at("2007-07-16 10:00"))
    assert sql(log.database, "SELECT count(*) FROM limitup_snapshots") != [(0,)]
    assert everything(log, TUE) == first
    from_snapshots = everything(log, FRI)
    sql(log.database, "DELETE FROM limitup_snapshots")
    assert everything(log, TUE) == first
    assert everything(log, FRI) == from_snapshots


@pytest.mark.parametrize("name", BY_DAY)
def test_a_range_is_its_days_one_after_another(week, name):
    assert week.rows(name, "2007-06-16", "2007-06-24") == [row for d in DAYS for row in week.rows(name, d)]


def test_a_provisional_day_is_what_it_becomes_if_nothing_more_is_done_and_stores_nothing(log):
    log.run(*WEEK[:-1])  # on the day of expiry
    stored = last_seq(log.database)
    provisional = {name: log.rows(name) for name in ("daily", "clearing", "large-traders")}
    assert last_seq(log.database) == stored
    assert {row["status"] for row in provisional["daily"]} == {"provisional"}
    log.run(WEEK[-1])
    for name, rows in provisional.items():
        assert [row | {"status": "final"} for row in rows] == log.rows(name, FRI)


@pytest.mark.parametrize(
    ("name", "form"), [("daily", "table"), ("daily", "html"), ("daily", "csv"), ("trades", "fixml")]
)
def test_only_a_day_that_has_not_ended_is_marked_provisional(week, name, form):
    assert "provisional" in week.text(name, form=form).lower()
    assert "provisional" not in week.text(name, FRI, form=form).lower()


def test_in_a_range_only_the_running_day_is_provisional(week):
    report = json.loads(week.text("limits", FRI, "2007-12-31"))
    assert (report["to"], report["provisional"]) == ("2007-06-25", True)
    days = {(row["trade_date"], row["status"]) for row in report["rows"]}
    assert days == {(FRI, "final"), ("2007-06-25", "provisional")}


def test_a_provisional_report_can_be_made_again_from_its_time(cli, week):
    out = cli("report", "daily", "--at", f"{MON}T09:38:00-05:00", "--format=json", week.database).ok
    (july,) = [row for row in json.loads(out)["rows"] if row["instrument"] == "ZSN07"]
    assert (july["high"], july["volume"], july["status"]) == ("856", 170, "provisional")


@pytest.mark.parametrize("topic", ["trades_cleared", "contract_settled", "positions_marked"])
def test_a_seq_inside_a_days_end_is_answered_from_just_before_it(cli, week, topic):
    outcome = cli("report", "daily", "--seq", seqs_of(week.database, topic)[0], week.database)
    assert outcome.out == cli("report", "daily", "--at", f"{MON}T17:59:59.999-05:00", week.database).ok
    assert f"is inside the end of {MON}; this is from just before it" in outcome.err


def test_a_day_is_not_ended_from_the_middle_of_a_match(cli, week):
    outcome = cli("report", "daily", "--seq", seqs_of(week.database, "trade")[0] - 1, week.database)
    assert (outcome.code, outcome.out) == (2, "")
    assert "in the middle of a command" in outcome.err


def test_the_head_hash_passes_verify(cli, week):
    (head,) = re.findall("[0-9a-f]{64}", cli("report", "daily", "--date", MON, week.database).ok)
    assert cli("verify", "--head", head, week.database).code == 0
    assert cli("verify", "--head", head[::-1], week.database).code == 1


def test_an_altered_event_gives_no_report(cli, log):
    log.run(*UP_TO_TUESDAYS_CLOSE)
    seq = seqs_of(log.database, "trade")[0]
    edit(log.database, seq, "841", "842")
    outcome = cli("report", "trades", "--date", MON, log.database)
    assert (outcome.code, outcome.out) == (1, "")
    assert str(seq) in outcome.err


def test_a_role_that_may_only_select_gets_every_report_and_filing(cli, week):
    owner, role = week.database, f"reader_{week.database.schema}"
    sql(owner, f"CREATE ROLE {role} LOGIN; GRANT USAGE ON SCHEMA {owner.schema} TO {role}")
    sql(owner, f"GRANT SELECT ON ALL TABLES IN SCHEMA {owner.schema} TO {role}")
    reader = Database(owner.dsn.replace("//limitup@", f"//{role}@"), owner.schema)
    assert reader.dsn != owner.dsn
    for command in [("filing", "2007-14"), *(("report", name, "--from", MON) for name in REPORTS)]:
        assert cli(*command, reader).ok == cli(*command, owner).ok
