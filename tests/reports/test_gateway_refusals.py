"""What a gateway refused is in the audit trail and in `explain`, though it is not in the log."""

import csv
import json

import pytest

from infrastructure.postgres import refusals as stored
from tests.audit.logs import Recorded
from tests.domain.pit import chicago
from tests.reports.logs import Stored, at
from tests.support.live import Running
from tests.support.stored import sql

TEN, DAY = "2007-06-12 10:00", "2007-06-12"
ORDER = {"type": "place_order", "instrument": "ZCZ07", "side": "buy", "quantity": 1, "price": "399"}
QUOTE = {"type": "quote", "id": "q", "member": "B", "bid": "398", "bid_size": 2, "ask": "401", "ask_size": 3}


def served(database, clock, *requests):
    server = Running(database, chicago(clock), rulebook=None)
    for request in requests:
        server.member("A").post(request)
    server.stop()
    return Stored(database)


@pytest.fixture
def log(database):
    pit = Recorded(TEN)
    pit.list("ZCZ07", "400")
    formulas = ORDER | {"id": "=1+1", "quantity": "=2+2", "price": "-3+3", "account": " @a\r"}
    requests = ORDER | {"id": "1"}, formulas, ORDER | {"id": "2"}, QUOTE | {"instrument": "ZCZ07"}
    return served(pit.stored_in(database), TEN, *requests)


def test_they_are_listed_among_the_events_in_the_order_of_receipt(log):
    assert log.table("audit-trail", "action member id side quantity price gateway sender reason") == [
        "entered A 1 buy 1 399 - member:A -",
        "refused A =1+1 buy - - http member:A place_order: malformed",
        "entered A 2 buy 1 399 - member:A -",
        "refused A q buy 2 398 http member:A quote: forbidden",
        "refused A q sell 3 401 http member:A quote: forbidden",
    ]
    rows = log.rows("audit-trail")
    assert [row["received"] for row in rows] == sorted(row["received"] for row in rows)
    assert json.loads(rows[1]["as_sent"])["quantity"] == "=2+2"
    assert log.rows("audit-trail", member="B") == []


def test_a_spreadsheet_runs_none_of_their_terms(log):
    cells = [cell for row in csv.reader(log.text("audit-trail", form="csv").splitlines()) for cell in row]
    assert {"'=1+1", r"'@a\r"} <= set(cells)
    assert [cell for cell in cells if cell.strip().startswith(tuple("=+-@"))] == []


def test_a_final_report_does_not_change_and_what_is_beyond_the_bound_is_counted(log, monkeypatch):
    final = log.run(at("2007-06-13 10:00")).text("audit-trail", DAY)
    monkeypatch.setattr(stored, "MOST_KEPT", 1)
    served(log.database, "2007-06-13 10:00", [ORDER] * 4)
    assert log.text("audit-trail", DAY) == final
    refused, counted = log.rows("audit-trail")
    assert (refused["action"], counted["action"], counted["message"][-3:]) == ("refused", "not_kept", ": 3")


def test_tables_without_them_are_still_read(log, cli):
    sql(log.database, "DROP TABLE limitup_refusals, limitup_refusal_counts")
    assert log.table("audit-trail", "id") == ["1", "2"]
    assert "Accepted" in cli("explain", "order", "1", log.database).ok


def test_explain_tells_of_them_and_of_when_an_order_was_received(log, cli):
    assert "sent by member:A over HTTP" in cli("explain", "order", "q", log.database).ok
    assert "sent by member:A (received 2007-06-12 10:00:" in cli("explain", "order", "1", log.database).ok
