"""Average price, and profit and loss."""

import asyncio
from concurrent.futures import ThreadPoolExecutor

import pytest

from services.queries.history.profit import carried_over
from tests.audit.logs import Recorded
from tests.domain.pit import chicago
from tests.support.live import Running

JULY, DECEMBER = "ZCN08", "ZCZ08"


@pytest.fixture(scope="module")
def server(new_database):
    pit = Recorded("2008-06-02 10:00")
    pit.list(DECEMBER, "420")
    pit.list(JULY, "400")
    pit.list(f"{JULY}-{DECEMBER}")
    pit.instrument = JULY
    pit.trade("400")
    pit.trade("403", 2)
    pit.trade("404")
    pit.must("decide_error_trade", trade_id=3, outcome="bust", reason="A slip")
    pit.must("settle", instrument=JULY, price="402")
    pit.clock("2008-06-03 10:00")
    pit.must(
        "transfer_position", instrument=JULY, quantity=-2, from_member="B", to_member="C", reason="A move"
    )
    pit.buy("back", 1, "404", member="MM")
    pit.sell("out", 1, "404", member="A")
    spread = {"instrument": f"{JULY}-{DECEMBER}"}
    pit.buy("spread", 3, "-18", member="C", **spread)
    pit.sell("spread", 3, "-18", member="MM2", **spread)
    server = Running(pit.stored_in(new_database()), clock=chicago("2008-06-03 10:01"), rulebook=None)
    yield server
    server.stop()


def lines(caller, **query):
    fields = "instrument quantity average_price open_profit closed_profit variation"
    return [
        " ".join(str(line[name]) for name in fields.split()) for line in caller.items("/v1/profit", **query)
    ]


def test_the_oldest_contracts_close_first_and_a_bust_counts_for_nothing(server):
    assert lines(server.member("A")) == [f"{JULY} 2 403 100 200 300"]
    assert lines(server.operator, member="A", instrument=DECEMBER) == []
    assert server.operator.status_of("/v1/profit") == 400
    assert server.member("B").status_of("/v1/profit", member="A") == 403


def test_a_transfer_counts_at_its_price_and_a_spread_by_its_legs(server):
    assert lines(server.member("B")) == [f"{JULY} -1 403 -50 -50 -100"]
    assert lines(server.member("C"), limit=1) == [
        f"{JULY} 1 404 0 -200 -200",
        f"{DECEMBER} -3 422 300 0 300",
    ]


def test_with_too_many_fills_it_counts_from_the_last_mark_and_then_gives_none(server, monkeypatch):
    monkeypatch.setattr(server._web.context, "carried_over", {})
    monkeypatch.setattr("services.queries.history.profit.MOST_EARLIER", 0)
    assert lines(server.member("A")) == [f"{JULY} 2 402 200 100 300"]
    monkeypatch.setattr("services.queries.history.profit.MOST_TODAY", 0)
    assert lines(server.member("A")) == [f"{JULY} 2 None None None 300"]


def test_requests_that_come_together_read_the_earlier_days_once(server, monkeypatch):
    readings = []

    async def slowly(*terms):
        readings.append(terms)
        await asyncio.sleep(0.2)
        return await carried_over(*terms)

    monkeypatch.setattr(server._web.context, "carried_over", {})
    monkeypatch.setattr("services.api.profit.carried_over", slowly)
    with ThreadPoolExecutor(3) as pool:
        answers = list(pool.map(lines, [server.member("A")] * 3))
    assert (answers, len(readings)) == ([[f"{JULY} 2 403 100 200 300"]] * 3, 1)
