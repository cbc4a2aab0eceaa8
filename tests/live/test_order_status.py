"""What HTTP says of one order: by any of its ids, when it was refused, and while it waits in a window."""

from concurrent.futures import ThreadPoolExecutor
from random import Random

import pytest

from domain.editions import LATEST
from domain.venue.events import TradeDateBegan
from tests.audit.logs import Recorded
from tests.domain.pit import chicago
from tests.support.command import eventually
from tests.support.crowded_windows import crowded_windows, stored_in
from tests.support.live import types

TEN = "2007-06-12 10:00"
STOPPED = 1e-9  # a speed at which no window ends
ORDER = {
    "type": "place_order",
    "id": "o",
    "instrument": "EU9M07",
    "side": "buy",
    "quantity": 1,
    "price": "1.32",
}


def test_an_order_has_its_events_under_every_id_and_from_the_first_moment_of_the_date(database, start):
    pit = Recorded("2007-06-11 10:00")
    pit.list("ZCZ07", "400")
    pit.buy("gtc", 1, "400.25", time_in_force="gtc")
    pit.buy("old", 1, "379", time_in_force="gtc")
    pit.must("settle", instrument="ZCZ07", price="380")
    pit.buy("a", 5, "380", at=TEN)
    pit.sell("b", 2, "380")
    pit.amend("a", new_id="b")
    pit.amend("b", price="380.1")
    pit.amend("b", new_id="c", member="A")
    pit.send("amend_order", member="A", id="c", price="380.1")
    pit.buy("refused", 1, "380.1")
    pit.cancel("nothing")
    pit.stored_in(database)
    a = start(clock=chicago(TEN), rulebook=None).member("A")
    whole = a.get("/v1/order", id="c")
    assert types(whole["events"]) == ["order_accepted", "trade", *["order_amended", "command_rejected"] * 2]
    assert [(order["id"], order["remaining"]) for order in whole["live"]] == [("c", 3)]
    assert a.get("/v1/order", id="a") == a.get("/v1/order", id="b") == whole
    assert types(a.get("/v1/order", id="gtc")["events"]) == ["order_cancelled"]
    assert [order["id"] for order in a.get("/v1/order", id="old")["live"]] == ["old"]
    assert types(a.get("/v1/order", id="refused")["events"]) == ["command_rejected"]
    assert [a.status_of("/v1/order", id=name) for name in ("nothing", "\0")] == [404, 404]


@pytest.fixture
def stopped(database, start):
    pit = Recorded(TEN, "pbot")
    pit.list("EU9M07", "1.33")
    pit.stored_in(database)
    return start(clock=chicago(TEN), speed=STOPPED)


def test_an_order_is_found_while_it_waits_and_each_request_gets_only_its_own_answers(stopped):
    a, staff = stopped.member("A"), stopped.operator
    requests = [ORDER, ORDER | {"quantity": 2}, {"type": "amend_order", "id": "o", "new_id": "p"}]
    with ThreadPoolExecutor() as pool:
        replies = []
        for request in requests:
            replies.append(pool.submit(a.send, request))
            assert eventually(lambda: len(staff.events(type="command_queued")) == len(replies))
        listed, others = a.items("/v1/orders"), stopped.member("B").items("/v1/orders")
        by_old, by_new = (a.get("/v1/order", id=name) for name in "op")
        closing = a.send({"type": "mass_cancel", "side": "sell"})
    assert [(order["id"], order["quantity"], order["waiting"]) for order in listed] == [("o", 1, True)]
    assert others == []
    assert by_old == by_new
    assert (by_old["live"], types(by_old["events"])) == (listed, ["command_queued"] * 3)
    assert [types(reply.result()) for reply in replies] == [
        ["command_queued", answer] for answer in ("order_accepted", "command_rejected", "order_amended")
    ]
    assert types(closing) == ["mass_cancelled"]


def test_in_crowded_windows_each_order_has_every_event_that_names_it(database, start):
    decisions = list(crowded_windows(Random(1), LATEST, 800))
    stored_in(database, decisions)
    staff = start(clock=decisions[-1].command.at, speed=STOPPED).operator
    began = max(m.seq for d in decisions for m in d.messages if isinstance(m, TradeDateBegan))
    today, renamed = staff.events(after=began), 0
    for entry in (event for event in today if event["type"] in ("order_accepted", "quote_accepted")):
        member, ids = entry["member"], [entry["id"]]
        for event in today:
            if event["type"] == "order_amended" and (event["member"], event["id"]) == (member, ids[-1]):
                ids.append(event.get("new_id", ids[-1]))
        renamed += ids[0] != ids[-1]
        naming = [
            event
            for event in today
            if any(
                event.get(f"{x}member") == member and event.get(f"{x}id") in ids
                for x in ("", "buy_", "sell_")
            )
        ]
        for name in ids:
            assert staff.get("/v1/order", member=member, id=name)["events"] == naming
    assert renamed
