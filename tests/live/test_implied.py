from tests.live.test_history import table
from tests.reports.logs import MON, Stored, opened
from tests.support.implied_day import CURVE, DECISIONS, FAR, LEGS, MATCHES, NEAR, SPREAD
from tests.support.live import until


def test_depth_fills_and_reviews(database, start):
    Stored(database).run(*opened(f"{MON} 10:00", *"ABC"), *CURVE, LEGS[0])
    server = start(clock=f"{MON}T10:01:00-05:00", rulebook="cbot")
    operator, owner = server.operator, server.member("A")
    with server.member("B").feed(f"public?instrument={SPREAD}") as feed:
        assert until(feed, "snapshot")[0]["depth"] == [
            {"type": "depth", "instrument": SPREAD, "bids": [], "asks": []}
        ]
        operator.must(LEGS[1])
        depth = until(feed, "depth")[-1]  # although nothing has happened in the spread's own book
        assert (depth["asks"], depth["implied_asks"]) == ([], [{"price": "-6", "size": 5}])
        assert owner.get(f"/v1/instruments/{SPREAD}/depth")["implied_asks"] == depth["implied_asks"]
        operator.must(MATCHES)
        public = until(feed, "spread_filled")[-1]
        assert (public["price"], public.keys() & {"member", "id", "account"}) == ("-6", set())

    own_fills = [len(each.items("/v1/trades", own=True, implied=True)) for each in (owner, operator)]
    assert own_fills == [3, 0]
    preview = operator.get("/v1/error-trades/4/preview", outcome="bust", reason="A slip")
    assert [(each["type"], each["trade_id"]) for each in preview["others"]] == [("trade_busted", 3)]
    operator.must(DECISIONS)
    assert table(owner, "fills", "instrument trade_id role quantity price correction", limit=1) == [
        f"{SPREAD} 1 incoming 5 -7 repriced",
        f"{SPREAD} 3 resting 0 None busted",
        f"{SPREAD} 5 resting 2 -5 None",
    ]
    assert [tuple(leg.values()) for leg in owner.items("/v1/history/fills")[0]["legs"]] == [
        (NEAR, 5, "400"),
        (FAR, -5, "407"),
    ]
    assert table(owner, "orders", "filled busted remaining average_price") == ["7 1 1 -6.428571429"]
    assert table(server.member("B"), "fills", "role quantity") == ["resting 5", "resting 0", "resting 2"]
