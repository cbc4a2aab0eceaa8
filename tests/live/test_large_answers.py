"""Pages, snapshots and commits that are worked out in parts give what the whole would."""

from random import Random

import pytest

from domain.clearing.holdings import all_holdings_now
from domain.matching import tape_search
from domain.matching.tape_search import trades_after
from services.queries.feeds.subscription import Subscription
from services.queries.history.positions import positions_now
from tests.domain.pit import Pit
from tests.support.flow import order
from tests.support.live import until


@pytest.fixture(scope="module")
def market():
    """Three books, each with packed pages. C trades rarely, and some of A's orders have its name."""
    pit, chance, names = Pit(), Random(1), ["XXZ07", "YYZ07", "ZZZ07"]
    for name in names:
        pit.define(name, tick="1", allocation="time")
    for number in range(1700):
        where = {"instrument": chance.choice(names), "account": chance.choice(["x", "y", "C"])}
        buyer, seller = chance.sample(["A", "B", "C"] if number % 97 == 0 else ["A", "B"], 2)
        at = {"at": "2007-06-13 10:00"} if number == 50 else {}
        pit.sell(f"s{number}", 1, "100", member=seller, **where, **at)
        pit.buy(f"b{number}", 1, "100", member=buyer, **where)
    assert all(book.day.tape.pages for book in pit.market.books.values())
    return pit.market


@pytest.mark.parametrize("member", [None, "A", "C", "MM"])
@pytest.mark.parametrize("newest_first", [False, True])
def test_trades_are_those_of_the_whole_tapes(market, member, newest_first):
    books = list(market.books.values())
    page_ends = [page.last_trade_id + step for page in books[0].day.tape.pages for step in (-1, 0)]
    for after in (0, *page_ends, 1699, 1700):
        whole = [(book, trade) for book in books for trade in book.day.tape.after(after)]
        whole = [(book, t) for book, t in whole if member in (None, t.buyer.member, t.seller.member)]
        whole.sort(key=lambda pair: pair[1].trade_id, reverse=newest_first)
        assert trades_after(books, after, 900, member, newest_first=newest_first) == whole[:900]


def test_only_the_trades_on_a_page_of_results_are_unpacked(market, monkeypatch):
    unpacked = []
    monkeypatch.setattr(tape_search, "_unpack", unpacked.append)
    trades_after(market.books.values(), 100, 5, None)
    assert len(unpacked) == 5


def test_positions_are_the_cleared_ones_with_todays_trades(market):
    assert market.clearing.holdings
    assert [
        (n.instrument, (n.member, n.account, n.capacity), n.quantity, n.bought, n.sold, n.open_interest)
        for n in positions_now(market)
    ] == sorted(
        (name, each.holder, each.quantity, each.bought, each.sold, holdings.open_interest)
        for name, holdings in all_holdings_now(market).items()
        for each in holdings.positions.values()
    )


def test_pages_of_orders_may_end_between_the_sides_of_a_quote(server):
    quote = {"type": "quote", "member": "AM", "bid": "99", "ask": "101", "bid_size": 1, "ask_size": 1}
    server.operator.must(
        [
            {"type": "register_member", "member": "AM", "market_maker": True},
            {"type": "list_contract", "instrument": "XXH08"},
            quote | {"id": "2", "instrument": "XXZ07"},
            quote | {"id": "1", "instrument": "XXH08"},
            *(order(name, "buy", 1, "90") for name in "cab"),
            order("0", "sell", 1, "110"),
        ]
    )
    for limit in range(1, 10):
        found = [
            f"{o['member']} {o['id']} {o['side']}" for o in server.operator.items("/v1/orders", limit=limit)
        ]
        assert ", ".join(found) == (
            "A a buy, A b buy, A c buy, AM 1 buy, AM 1 sell, AM 2 buy, AM 2 sell, B 0 sell"
        )


def test_an_order_with_very_many_events_gives_the_latest_and_says_so(server, monkeypatch):
    server.operator.must([order("b", "buy", 9, "100"), *(order(f"s{n}", "sell", 1, "100") for n in range(8))])
    whole = server.member("A").get("/v1/order", id="b")
    assert (len(whole["events"]), whole["complete"]) == (9, True)
    monkeypatch.setattr("infrastructure.postgres.index.LONGEST_SCAN", 3)
    assert server.member("A").get("/v1/order", id="b") == whole
    for module in ("services.queries.views.order_status", "services.api.members"):
        monkeypatch.setattr(f"{module}.MOST_EVENTS", 5)
    latest = {"events": whole["events"][-5:], "complete": False}
    assert server.member("A").get("/v1/order", id="b") == whole | latest


@pytest.mark.parametrize("path", ["public", "private"])
def test_a_snapshot_from_a_child_process_is_the_same_and_updates_follow_it(server, monkeypatch, path):
    server.operator.must([order("b", "buy", 5, "100"), order("s", "sell", 1, "100")])
    with server.member("A").feed(path) as feed:
        usual = until(feed, "snapshot")
    monkeypatch.setattr("services.queries.feeds.publisher.LARGE_SNAPSHOT", 0)
    with server.member("A").feed(path) as feed:
        assert until(feed, "snapshot") == usual
        server.operator.must(order("t", "sell", 1, "100"))
        assert [message["trade_id"] for message in until(feed, "trade")] == [2]


def test_resuming_from_far_back_misses_and_repeats_nothing(server, monkeypatch):
    monkeypatch.setattr("services.api.resuming.REPLAY_PAGE", 4)
    with server.operator.feed("private?after=0") as feed:
        for number in range(20):
            server.operator.must(order(f"b{number}", "buy", 1, "100"))
        server.operator.must({"type": "halt", "product": "XX", "reason": "The end"})
        seqs = [m["seq"] for m in until(feed, "trading_halted") if m["type"] not in ("snapshot", "bbo")]
    assert seqs == list(range(1, len(seqs) + 1))


async def test_a_backlog_is_bounded_in_bytes(monkeypatch):
    monkeypatch.setattr("services.queries.feeds.subscription.LARGEST_BACKLOG", 10)
    subscription = Subscription()
    lines = subscription.lines()
    for _ in range(3):
        subscription.push([b"0123456789"], 10)
        await anext(lines)
    subscription.push([b"0123456789"], 10)
    assert not subscription.ended.done()
    subscription.push([b"0"], 1)
    assert subscription.ended.result() == "too_slow"
