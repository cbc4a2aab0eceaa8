"""No parameter is silently ignored."""

import json
import re

import pytest
from websockets.exceptions import InvalidStatus

from tests.support.flow import order
from tests.support.live import until


def test_every_route_refuses_an_unknown_parameter(shared):
    paths = shared.anyone.get("/schema/openapi.json")["paths"]
    routes = [(method, path) for path in paths for method in paths[path] if path.startswith("/v1")]
    assert len(routes) > 30
    for method, path in routes:
        answer = shared.operator.http.request(method, re.sub(r"{\w+}", "1", path) + "?surplus=1", json={})
        assert answer.status_code == 400, path
        assert answer.json()["message"].startswith('There is no parameter "surplus"'), path


@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("trades?instrumnet=XXZ07", 'There is no parameter "instrumnet"; did you mean instrument?'),
        ("order?ID=x", 'There is no parameter "ID"; did you mean id?'),
        ("events?kind=trade", 'There is no parameter "kind"; expected one of after, limit, type'),
        ("status?x", 'There is no parameter "x"; expected one of min_seq'),
        ("instruments/XXZ07/depth?instrument=XXH08", "expected one of levels"),
        ("events?type=trade&type=bbo", "type: given more than once"),
        ("orders?member=", "member: is empty"),
        ("trades?own", "own: is empty"),
        ("trades?own=yes", "own: "),
        ("reports/daily?firm=A=1&firm=B=2", "need the format record"),
    ],
)
def test_the_refusal_names_the_parameter(shared, query, message):
    answer = shared.operator.http.get(f"/v1/{query}")
    assert answer.status_code == 400
    assert message in answer.json()["message"]


def test_a_command_with_a_parameter_is_not_carried_out(shared):
    answer = shared.operator.http.post("/v1/commands?dry_run=true", json=order("b", "buy", 1, "100"))
    assert answer.status_code == 400
    assert shared.operator.items("/v1/orders") == []


@pytest.mark.parametrize(
    "path",
    [
        "/v1/trades?_=1&_=2&_x",
        "/v1/orders?after=",
        "/health?probe=a",
        "/ready?a",
        "/metrics?a=",
        "/?from=mail",
    ],
)
def test_cache_busters_first_pages_probes_and_links_pass(shared, path):
    assert shared.operator.http.get(path).status_code == 200


@pytest.mark.parametrize("feed", ["public", "private"])
@pytest.mark.parametrize(
    ("query", "message"),
    [
        ("instruments=XXZ07", "did you mean instrument?"),
        ("after=1&after=2", "after: given more than once"),
        ("after=", "after: is empty"),
        ("instrument=XX", "instrument: expected one such as"),
        ("instrument=XXZ07,XXH08", "instrument: expected one such as"),
        ("instrument=XXZ07&bounds=yes", "bounds: expected true or false"),
        ("bounds=true", "bounds: needs an instrument"),
        ("legs=true", "legs: needs an instrument"),
    ],
)
def test_a_feed_is_refused_before_it_opens(shared, feed, query, message):
    with pytest.raises(InvalidStatus) as refused:
        shared.operator.feed(f"{feed}?{query}")
    assert refused.value.response.status_code == 400
    assert message in json.loads(refused.value.response.body)["message"]


def test_a_feed_may_wait_for_instruments_that_are_not_listed_yet(shared):
    names = "instrument=XXZ07&instrument=XXZ07-XXH08&instrument=OSOMN07+P-2.5"
    with shared.operator.feed(f"public?{names}&bounds=1&_=5") as feed:
        assert [depth["instrument"] for depth in until(feed, "snapshot")[0]["depth"]] == ["XXZ07"]
