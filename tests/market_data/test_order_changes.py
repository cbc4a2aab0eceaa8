import json
from datetime import date, timedelta
from pathlib import Path
from random import Random

import pytest
from msgspec.structs import asdict

from domain.market import Market
from infrastructure.codec import decode_event
from infrastructure.input.commands import read_command
from services.queries.feeds.order_feed import line_for, runs_in
from services.queries.market_data.order_changes import OrderChanges, shown_orders
from tests.domain.implied.curve import CRUSH, MONTHS, Curve
from tests.domain.implied.test_random_flows import act
from tests.domain.matching.flows import next_command
from tests.domain.pit import Pit
from tests.support.rebuilt_book import RebuiltBooks, queues_of

CME_FLOW = Path(__file__).parents[3] / "shared/data/cme-es-orders.jsonl"
TERMS = [
    {"allocation": "time"},
    {"allocation": "customer_pro_rata", "self_trades": "prevent"},
    {"allocation": "split", "top_order_min": 1, "top_order_max": 4, "time_share": "40%"},
    {"allocation": "time", "auction_window": "5 ms", "crossing_quotes": "lock_at_quote_price"},
]


class Watched:
    def __init__(self, pit):
        self.pit, self.changes, self.books, self.all = pit, OrderChanges(), RebuiltBooks(), []
        pit.market.watcher = self.changes.see

    def take(self):
        taken = self.changes.take()
        for run in runs_in(taken):
            self.books.read(json.loads(line_for(run, None)))
        self.all += taken
        return [(each.action, each.side, each.price, each.size) for each in taken]

    def check(self):
        self.take()
        for name, book in self.pit.market.books.items():
            assert self.books.queues(name) == queues_of(book)

    def check_against_the_log(self, instrument):
        """A follower, or a reader of the log, takes them at other moments, and may want only one book."""
        market, changes = Market(), OrderChanges({instrument})
        market.watcher = changes.see
        for line in self.pit._log:
            market.replay(decode_event(line))
        assert changes.take() == [each for each in self.all if each.instrument == instrument]
        assert [each.seq for each in self.all] == sorted(each.seq for each in self.all)


@pytest.fixture
def pit():
    pit = Pit(rulebook="pbot")
    pit.define("XXZ07", tick="1", allocation="time", block_minimum=1)
    return pit


@pytest.mark.parametrize("terms", TERMS, ids=lambda terms: " ".join(map(str, terms.values())))
def test_a_rebuilt_book_is_the_exchanges_after_every_command(terms):
    today, random = date(2007, 6, 11), Random(str(terms))
    pit = Pit(at=f"{today} 10:00", rulebook="pbot")
    pit.define("XXZ07", tick="0.25", **terms)
    watched = Watched(pit)
    for number in range(1200):
        if number % 300 == 299:
            today += timedelta(days=1)
        if number % 3 == 2:
            pit.clock(f"{today} 10:{number // 60:02}:{number % 60:02}")
        kind, fields = next_command(random, f"o{number}", pit.market.books["XXZ07"].orders(), today)
        if kind not in ("restart", "end_day"):
            getattr(pit, kind)(**fields)
        watched.check()
    assert {"stop_triggered", "quote_accepted", "order_amended"} <= set(pit.events.types)
    trades = [each.trade_id for each in watched.all if each.action == "trade"]
    assert trades == pit.events.of("trade", "trade_id") != []
    watched.check_against_the_log("XXZ07")


@pytest.mark.parametrize("terms", TERMS[:3], ids=lambda terms: terms["allocation"])
def test_so_are_spreads_and_their_legs_with_implied_orders(terms):
    curve, random = Curve(**terms).list_the_crush(), Random(str(terms))
    watched = Watched(curve)
    for number in range(900):
        act(curve, random, number, {})
        watched.check()
    assert CRUSH in curve.events.of("spread_filled", "instrument")
    assert len({(each.seq, each.instrument) for each in watched.all}) == len(
        {each.seq for each in watched.all}
    )
    watched.check_against_the_log("TN24")
    # An incoming order is shown only once it has done its trading.
    incoming = {
        (trade["trade_id"], trade.get("aggressor"))
        for trade in curve.events.of("trade")
        if trade.get("implied_by") != CRUSH
    }
    fills = [each for each in watched.all if each.action != "trade" and each.instrument in MONTHS]
    assert [each for each in fills if (each.trade_id, each.side) in incoming] == []


@pytest.mark.skipif(not CME_FLOW.exists(), reason="the recorded CME flow is not in the repository")
def test_a_rebuilt_book_is_the_exchanges_after_a_recorded_flow():
    pit = Pit(at="2023-12-25 16:00", rulebook="pbot")
    watched = Watched(pit)
    for number, line in enumerate(CME_FLOW.read_text().splitlines()):
        pit.exchange.handle(read_command(line, pit.market.now, "test"))
        if not number % 5000:
            watched.check()
    watched.check()
    assert len(watched.books.queues("ESH24")) > 100


def test_only_what_is_left_of_an_incoming_order_is_shown(pit):
    pit.sell("s", 2, "100")
    watched = Watched(pit)
    watched.books.take("XXZ07", asdict(next(shown_orders(pit.market, pit.market.books["XXZ07"]))))
    pit.buy("b", 50, "101", display_quantity=5)
    assert watched.take() == [
        ("trade", "buy", "100", 2),
        ("delete", "sell", "100", 2),
        ("add", "buy", "101", 5),
    ]


def test_an_icebergs_next_slice_is_a_new_order_at_the_back(pit):
    watched = Watched(pit)
    pit.sell("ice", 50, "100", display_quantity=5)
    pit.sell("plain", 1, "100")
    watched.take()
    pit.buy("b", 5, "100")
    assert watched.take() == [
        ("trade", "buy", "100", 5),
        ("delete", "sell", "100", 5),
        ("add", "sell", "100", 5),
    ]
    assert len({each.order for each in watched.all if each.action == "add"}) == 3
    watched.check()


def test_what_is_hidden_changes_nothing(pit):
    watched = Watched(pit)
    pit.sell("ice", 50, "100", display_quantity=5)
    watched.take()
    pit.amend("ice", quantity=40)
    pit.buy("stop", 1, "105", stop_price="105")
    pit.amend("stop", quantity=3)
    pit.cancel("stop")
    pit.buy("ioc", 1, "99", time_in_force="ioc")
    pit.buy("fok", 41, "100", time_in_force="fok")
    block = {"kind": "block", "instrument": "XXZ07", "quantity": 9, "price": "100"}
    pit.must("submit_off_book", member="A", id="x", counterparty="B", side="buy", **block)
    assert pit.must("submit_off_book", member="B", id="x", counterparty="A", side="sell", **block).trades
    assert pit.events.of("command_rejected") == []
    assert watched.take() == []


def test_a_triggered_stops_id_does_not_say_that_it_waited(pit):
    watched = Watched(pit)
    pit.buy("stop", 3, "100", stop_price="100")
    pit.buy("later", 1, "90")
    pit.trade("100")
    watched.check()
    ids = {each.owner[1]: each.order for each in watched.all if each.action == "add"}
    assert ids["stop"] == max(ids.values())
