import re
from collections import Counter
from functools import cache

import pytest

from benchmarks.day import measure_day
from benchmarks.flows import with_limits
from benchmarks.generated import generate
from benchmarks.live.watch import check
from benchmarks.money import measure_money
from benchmarks.worst.books import BOOKS
from benchmarks.worst.measure import rows_of
from benchmarks.worst.venue import FEWEST_ORDERS, Size
from infrastructure.errors import Failure
from infrastructure.input.commands import USER_COMMANDS
from services.api.app import build_app
from services.fix.command_builder import REQUESTS
from services.fix.market_data.handler import MARKET_DATA_REQUESTS

LEFT_OUT = {
    r"GET /v1/(audit/.*|reports.*|filing)|POST /v1/audit/(what-if|verify)": (
        "Each runs in a process of its own, as the audits that are measured do"
    ),
    r"GET (/checkpoint|/v1/checkpoint|/v1/proof)": "A few look-ups, which `--only proofs` measures",
    r"start_clearing": "It runs once, and looks only at the instruments",
    r"GET /(health|ready|metrics|console/.*|schema.*|)": "It does not look at the market",
}


@pytest.fixture(scope="module")
def rows(new_database):
    return cache(lambda number: list(rows_of(BOOKS[number], new_database(), Size(FEWEST_ORDERS), lead=0.1)))


@pytest.mark.parametrize("number", range(1, len(BOOKS)), ids=lambda number: BOOKS[number].name)
def test_each_case_does_the_costly_thing(rows, number):
    """The benchmark itself fails if one does not."""
    assert {bool(row.did) for row in rows(number)} == {True}


def test_every_request_has_a_case_or_a_reason_to_have_none(rows):
    sent = set().union(*(row.sent for row in [*rows(0), *rows(4), *rows(len(BOOKS) - 1)]))
    routes = [
        f"{'FEED' if method == 'websocket' else method} {route.path}"
        for route in build_app(None).routes
        for method in getattr(route, "methods", None) or ["websocket"]
        if method != "OPTIONS"
    ]
    requests = [
        *USER_COMMANDS,
        *routes,
        *(f"FIX {msg_type}" for msg_type in [*REQUESTS, *MARKET_DATA_REQUESTS, "A", "2"]),
    ]
    assert {"place_order", "FEED /v1/feeds/public", "GET /v1/orders", "FIX D"} < set(requests)
    missing = [
        request
        for request in requests
        if not any(re.fullmatch(re.sub(r"\{.*?\}", "[^/]+", request), one) for one in sent)
    ]
    assert [request for request in missing if not re.fullmatch("|".join(LEFT_OUT), request)] == []
    assert all(any(re.fullmatch(pattern, request) for request in missing) for pattern in LEFT_OUT)


@pytest.mark.parametrize("did", [{"trade": 4}, {"trade": 5, "refused off_tick": 1}, {"refused 429": 5}])
def test_a_case_that_did_too_little_or_was_refused_by_mistake_fails(did):
    check("A sweep", Counter({"trade": 5, "refused too_much_work": 1}), {"trade": 5})
    with pytest.raises(Failure, match="A sweep: expected 5 trade"):
        check("A sweep", Counter(did), {"trade": 5})


def test_a_day_ends_with_a_standby_watching_and_a_timer_that_came_too_soon_meets_no_target(database, capsys):
    waited, evictions, _ = measure_day(database, trades=500, lead=0.001)
    assert "15 contract_settled" in capsys.readouterr().out
    assert (waited.is_met, evictions.figure) == (False, 0)


def test_the_money_benchmark_refuses_nothing_and_settles_cash(database, capsys):
    targets = measure_money(with_limits(generate(200)), database, rounds=1, accounts=80, lead=0.1)
    assert [target.measure for target in targets if not target.figure > 0] == []
    assert "cash_settled" in capsys.readouterr().out
