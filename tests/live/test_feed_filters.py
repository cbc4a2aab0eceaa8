"""A feed for one instrument, and what moves positions in it from other books."""

from contextlib import ExitStack

import pytest

from tests.reports.logs import MON, Stored, at, deal, listing, opened
from tests.support.live import until

LISTED = [
    *opened(f"{MON} 10:00", "A", "B", ZSN07="840", ZSQ07="848", ZMN07="235", ZLN07="36"),
    listing("ZSN07-ZSQ07"),
    listing("OZSN07 C800", "45"),
]
TRADED = [listing("SOMN07"), *deal("s", 3, "ZSN07-ZSQ07", "-8"), *deal("c", 2, "SOMN07", "70")]
DECISION = {"type": "decide_error_trade", "reason": "A mistake"}
CORRECTED = [
    DECISION | {"trade_id": 1, "outcome": "adjust", "price": "-9"},
    DECISION | {"trade_id": 2, "outcome": "bust"},
]
LAST = [
    {"type": "suspend_member", "member": "A", "reason": "The end"},
    {"type": "halt", "product": "ZC", "reason": "The end"},
]
SPREAD = ["trade ZSN07-ZSQ07", "trade_adjusted ZSN07-ZSQ07"]
CRUSH = ["trade SOMN07", "trade_busted SOMN07"]


def moves(messages):
    kinds = ("trade", "trade_adjusted", "trade_busted", "option_exercised", "option_assigned")
    return sorted(f"{each['type']} {each['instrument']}" for each in messages if each["type"] in kinds)


def test_a_feed_has_what_moves_positions_in_its_instrument_live_and_resumed(database, start):
    expected = {
        "private?instrument=ZSN07": SPREAD + CRUSH,
        "private?instrument=ZSQ07": SPREAD,
        "private?instrument=ZMN07": CRUSH,
        "private?instrument=ZMN07&legs=false": [],
        "public?instrument=ZMN07&legs=true": CRUSH,
        "public?instrument=ZMN07": [],  # its readers take every trade's price for this book's
    }
    Stored(database).run(*LISTED)
    server = start(clock=f"{MON}T10:01:00-05:00", rulebook="cbot")
    with ExitStack() as stack:
        feeds = {path: stack.enter_context(server.member("A").feed(path)) for path in expected}
        (before,) = {until(feed, "snapshot")[0]["seq"] for feed in feeds.values()}
        server.operator.must([*TRADED, *CORRECTED, *LAST])
        for path, feed in feeds.items():
            last = "member_suspended" if path.startswith("private") else "trading_halted"
            assert moves(until(feed, last)) == sorted(expected[path]), path
    for path, wanted in expected.items():
        with server.member("A").feed(f"{path}&after={before}") as feed:
            assert moves(until(feed, "snapshot")) == sorted(wanted), path


@pytest.mark.parametrize(("member", "delivery"), [("A", "option_exercised"), ("B", "option_assigned")])
def test_resuming_gives_exercises_and_the_bust_of_a_crush_that_has_expired(database, start, member, delivery):
    log = Stored(database).run(*LISTED, *TRADED, *deal("o", 1, "OZSN07 C800", "45"))
    after = log.rows("trades")[-1]["seq"]
    log.run(CORRECTED[1], at("2007-07-20 10:00"))
    server = start(clock="2007-07-20T10:01:00-05:00", rulebook="cbot")
    assert server.operator.status_of("/v1/instruments/SOMN07/depth") == 404
    with server.member(member).feed(f"private?instrument=ZSN07&after={after}") as feed:
        assert moves(until(feed, "snapshot")) == [f"{delivery} OZSN07 C800", "trade_busted SOMN07"]
