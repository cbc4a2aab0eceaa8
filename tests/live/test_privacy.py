"""A member never sees another's name, order or account."""

import asyncio

import pytest

from infrastructure.codec import EVENTS
from tests.support.everything import ALPHA, BRAVO, COMMITTEE, FLOW, MEMBERS, place, trade
from tests.support.live import Running, types, until
from tests.support.stored import store

QUERIES = (
    "status products amendments instruments limits trades instruments/XXZ07/depth products/XX/rules "
    "board prices final-prices crush-values series/OZLZ07 redline?id=kept"
)
OWN_QUERIES = "orders positions members trades?own=true funds calls"


@pytest.fixture(scope="module")
def server(new_database):
    database = new_database()
    asyncio.run(store(database, FLOW))
    server = Running(database, rulebook=None)
    yield server
    server.stop()


def replay(caller, feed):
    with caller.feed(f"{feed}?after=0") as socket:
        return until(socket, "snapshot")


def all_that_it_sees(caller, queries):
    answers = [caller.http.get(f"/v1/{query}").raise_for_status().json() for query in queries.split()]
    return str([answers, caller.events(), replay(caller, "public"), replay(caller, "private")])


def test_the_flow_has_every_kind_of_event_and_a_regulator_sees_them_all(server):
    regulator = server.caller("regulator", "CFTC")
    events = regulator.events()
    # Only an older log has the first of these, and only a very large book the others.
    assert set(types(events)) == set(EVENTS) - {"edition_adopted", "book_paused", "book_resumed"}
    assert [event["seq"] for event in events] == list(range(1, len(events) + 1))
    assert types(replay(regulator, "private")) == [*types(events), "snapshot"]


@pytest.mark.parametrize(("name", "other"), [MEMBERS, MEMBERS[::-1]])
def test_a_member_reads_about_itself_and_nobody_else(server, name, other):
    seen = all_that_it_sees(server.member(name), f"{QUERIES} {OWN_QUERIES} order?id={name}-today")
    assert f"{name}-account" in seen
    assert [word for word in (other, *COMMITTEE) if word in seen] == []


def test_a_member_gets_every_event_that_names_it_but_the_clearing_summary_and_cases(server):
    naming = {event["seq"]: event["type"] for event in server.operator.events() if ALPHA in str(event)}
    seen = {event["seq"] for event in server.member(ALPHA).events()}
    assert {kind for seq, kind in naming.items() if seq not in seen} == {
        "case_opened",
        "case_noted",
        "case_closed",
        "trades_cleared",
    }


def test_the_committee_sees_no_member(server):
    seen = all_that_it_sees(server.caller("committee", COMMITTEE[1]), f"{QUERIES} committee trades?own=true")
    assert COMMITTEE[0] in seen
    assert [member for member in MEMBERS if member in seen] == []


def test_a_chart_names_nobody(server):
    chart = server.member(ALPHA).get("/v1/instruments/XXZ07/chart", days=2)
    assert "bust" in [sale.get("outcome") for sale in chart["trades"]]
    assert [name for name in MEMBERS if name in str(chart)] == []


def test_the_public_feed_names_nobody_even_to_an_operator(server):
    seen = str(replay(server.operator, "public"))
    assert [name for name in (*MEMBERS, *COMMITTEE) if name in seen] == []


@pytest.mark.parametrize("instrument", ["XXZ07", "WWZ07"])
def test_replies_and_live_feeds_hide_the_other_side(server, instrument):
    alpha, (sell, buy) = server.member(ALPHA), trade(f"live-{instrument}", instrument, "100")
    with alpha.feed("public") as public, alpha.feed("private") as private:
        until(public, "snapshot"), until(private, "snapshot")
        server.member(BRAVO).must([sell, place(BRAVO, "sell", f"far-{instrument}", instrument, 1, "120")])
        reply = alpha.send(buy, key=instrument)
        seen = [
            reply,
            alpha.get("/v1/request", key=instrument),
            until(public, "trade"),
            until(private, "trade"),
        ]
    assert "trade" in types(reply)
    assert BRAVO not in str(seen)
