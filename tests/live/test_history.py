"""A member's past orders, fills and settlements."""

import asyncio
import json

import pytest

from services.engine.indexing import build_index
from tests.audit.logs import corn_week, random_days
from tests.domain.pit import chicago
from tests.live.test_read_only_replica import venue  # noqa: F401
from tests.support.flow import order
from tests.support.index import short_stretches  # noqa: F401
from tests.support.live import Running, seq_of

KINDS = "orders", "fills", "settlements"


@pytest.fixture(scope="module")
def week(new_database):
    pit = corn_week()
    pit.sell("slip", 3, "650", member="C")
    pit.buy("kept", 5, "650", time_in_force="gtc")  # trade 8
    pit.must("decide_error_trade", trade_id=8, outcome="bust", reason="A slip")
    server = Running(pit.stored_in(new_database()), clock=chicago("2008-06-04 10:01"), rulebook=None)
    yield server
    server.stop()


def table(caller, kind, fields, **query):
    items = caller.items(f"/v1/history/{kind}", **query)
    return [" ".join(str(item[field]) for field in fields.split()) for item in items]


def test_orders_say_what_became_of_them(week):
    fields = "first_id id quantity price status reason filled busted remaining average_price"
    assert table(week.member("A"), "orders", fields) == [
        "stop stop 1 606 filled None 1 0 0 601",
        "first second 5 601 filled None 5 0 0 600.2",
        "again again 1 598 cancelled expired 0 0 0 None",
        "spread-b spread-b 2 -20 filled None 2 0 0 -20",
        "again again 3 651 filled None 3 0 0 651",
        "kept kept 5 650 working None 0 3 2 None",
    ]


def test_a_quote_is_an_order_on_each_side(week):
    assert table(
        week.member("MM"), "orders", "id side is_quote filled status", date="2008-06-03", limit=1
    ) == [
        "q buy True 2 cancelled",
        "q sell True 0 cancelled",
    ]


def test_fills_are_as_corrected(week):
    fields = "trade_date trade_id id role quantity price printed_quantity printed_price correction"
    assert table(week.member("A"), "fills", fields) == [
        "2008-06-02 1 second incoming 4 600 4 601 repriced",
        "2008-06-02 2 second incoming 1 601 1 601 None",
        "2008-06-02 3 stop incoming 1 601 1 601 None",
        "2008-06-02 4 spread-b incoming 2 -20 2 -20 None",
        "2008-06-03 5 again auction 3 651 3 651 None",
        "2008-06-04 8 kept incoming 0 None 3 650 busted",
    ]


def test_each_side_of_a_spread_has_its_own_legs_and_a_trade_with_oneself_is_two_fills(week):
    def legs(member):
        fills = week.member(member).items("/v1/history/fills")
        return [(leg["instrument"], leg["quantity"]) for fill in fills for leg in fill["legs"]]

    assert legs("A") == [("ZCN08", 2), ("ZCZ08", -2)]
    assert legs("B") == [("ZCN08", -2), ("ZCZ08", 2)]
    assert table(week.member("C"), "fills", "trade_id side", to="2008-06-03", limit=1) == ["7 buy", "7 sell"]


def test_settlements_are_the_marks_of_their_date(week, cli):
    fields = "trade_date instrument account quantity bought sold price variation status"
    for day in ("2008-06-02", "2008-06-03"):
        marks = map(
            json.loads, cli("positions", f"--date={day}", "--format=jsonl", week.database).ok.splitlines()
        )
        own = [
            " ".join(str(mark[name]) for name in fields.split()) for mark in marks if mark["member"] == "A"
        ]
        assert sorted(table(week.member("A"), "settlements", fields, date=day)) == own != []


@pytest.mark.parametrize("kind", KINDS)
def test_pages_dates_and_the_index_change_nothing(week, kind, short_stretches):  # noqa: F811
    path, member = f"/v1/history/{kind}", week.member("A")
    whole = member.get(path)["items"]
    assert asyncio.run(build_index(week.database, 2**60, afresh=True))
    for limit in (1, 2, 1000):
        assert member.items(path, limit=limit) == whole != []
    assert week.caller("regulator", "cftc").items(path, member="A") == whole
    for day in ("2008-06-02", "2008-06-03", "2008-06-04"):
        assert member.items(path, date=day, limit=2) == [item for item in whole if item["trade_date"] == day]
        assert member.items(path, **{"from": day}) == [item for item in whole if item["trade_date"] >= day]
    assert '"B"' not in json.dumps(whole)
    assert "Goodwill" not in json.dumps(whole)


@pytest.mark.parametrize("kind", KINDS)
def test_bad_questions_are_refused(week, kind):
    path, member = f"/v1/history/{kind}", week.member("A")
    assert member.status_of(path, member="B") == 403
    assert week.anyone.status_of(path) == 401
    assert week.operator.status_of(path, member="nobody\0") == 404
    assert week.operator.status_of(path) == 400
    for query, complaint in [
        ({"date": "soon"}, "date: expected a date"),
        ({"date": "2008-06-02", "to": "2008-06-03"}, "either date"),
        ({"from": "9999-12-31"}, "no trading"),
        ({"to": "0001-01-01"}, "no trading"),
        ({"from": "2008-06-03", "to": "2008-06-02"}, "is after"),
        ({"after": "x"}, "after: expected"),
        ({"dates": "2008-06-02"}, "no parameter"),
    ]:
        answer = member.http.get(path, params=query)
        assert (answer.status_code, complaint in answer.text) == (400, True), answer.text
    assert member.get(path, after="9999999999999999-1")["items"] == []


@pytest.mark.parametrize("rulebook", ["cbot", "pbot"])
def test_past_orders_agree_with_the_book_and_with_the_fills(database, start, rulebook):
    pit = random_days(rulebook, seed=2)
    pit.stored_in(database)
    staff = start(clock=pit.market.now, speed=1e-6, rulebook=None).operator
    traded = 0
    for name in pit.market.venue.members:
        orders = staff.items("/v1/history/orders", member=name, limit=30)
        live = [order for order in staff.items("/v1/orders", member=name) if "waiting" not in order]
        assert sorted(
            (o["id"], o["side"], o["remaining"]) for o in orders if o["status"] == "working"
        ) == sorted((o["id"], o["side"], o["remaining"]) for o in live)
        filled = sum(fill["quantity"] for fill in staff.items("/v1/history/fills", member=name))
        assert sum(order["filled"] for order in orders) == filled
        traded += filled
    assert traded


def test_a_replica_answers_from_the_index_that_the_primary_built(venue, short_stretches):  # noqa: F811
    staff = venue.writer.operator
    sent = staff.post([order("b", "buy", 40, "100"), *(order(f"s{n}", "sell", 1, "100") for n in range(20))])
    reached = asyncio.run(build_index(venue.writer.database, 2**60, afresh=False))
    venue.replica.wait_until(f"SELECT max(last_seq) = {reached} FROM limitup.limitup_index")
    for path, query in [("/v1/history/orders", {}), ("/v1/history/fills", {}), ("/v1/order", {"id": "b"})]:
        assert venue.caller.get(path, member="A", min_seq=seq_of(sent), **query) == staff.get(
            path, member="A", **query
        )
    assert table(venue.caller, "orders", "id filled remaining", member="A") == ["b 20 20"]
