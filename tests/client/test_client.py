import inspect
import socket
import subprocess
import sys
from decimal import Decimal
from typing import get_type_hints

import pytest
from msgspec import Struct

import limitup_client
from infrastructure.codec import EVENTS
from limitup_client import (
    AsyncClient,
    BadRequest,
    Client,
    Conflict,
    Forbidden,
    Leg,
    LimitupError,
    NotFound,
    OutcomeUnknown,
    Rejected,
    Throttled,
    Unauthorized,
    Unavailable,
)
from limitup_client.records import DECIMALS, decode
from tests.client.relay import Relay
from tests.reference import ROOT
from tests.support.command import PATIENCE
from tests.support.flow import INSTRUMENT, order
from tests.support.live import HOST


def test_both_forms_have_the_same_methods():
    def methods(kind):
        return {name: inspect.signature(each) for name, each in vars(kind).items() if name[0] != "_"}

    assert methods(Client) == methods(AsyncClient)
    assert inspect.signature(Client) == inspect.signature(AsyncClient)


def test_it_imports_nothing_of_the_servers():
    script = "import sys, limitup_client; print(*sys.modules)"
    folder = ROOT / "clients/python"
    loaded = subprocess.check_output([sys.executable, "-c", script], cwd=folder, text=True).split()
    assert "aiohttp" in loaded
    assert {"domain", "infrastructure", "services", "msgspec", "websockets"}.isdisjoint(loaded)


def kinds_of(base):
    return {kind for child in base.__subclasses__() for kind in (child, *kinds_of(child))}


def test_every_price_and_sum_in_an_event_or_an_answer_becomes_a_decimal_and_no_name_does():
    answers = [kind for kind in kinds_of(Struct) if kind.__module__.startswith("services.")]
    kinds = *EVENTS.values(), *answers
    hints = [(name, str(hint)) for kind in kinds for name, hint in get_type_hints(kind).items()]
    exact = {name for name, hint in hints if "PriceText" in hint or "MoneyText" in hint}
    assert {"price", "open_profit"} <= exact
    assert exact - DECIMALS == set(), f"add them to {limitup_client.records.__name__}.DECIMALS"
    paid = decode('{"member": "7", "amount": "0.1", "reference": "007", "strikes": ["-1.5"]}')
    assert paid == {"member": "7", "amount": Decimal("0.1"), "reference": "007", "strikes": [Decimal("-1.5")]}


def test_trading_and_leaving(shared, connect):
    a, b = connect(shared.member("A")), connect(shared.member("B"), cancel_on_disconnect=False)
    fills, books = b.fills(), a.books("xxz07")
    assert books.get(PATIENCE).bid is None
    b.place("sell", 5, INSTRUMENT, Decimal("1.0025E+2"), id="1")
    assert books.get(PATIENCE).asks[0].size == 5
    (bought,) = a.place("buy", 2, INSTRUMENT, "101").fills
    assert (bought.side, bought.quantity, bought.price) == ("buy", 2, Decimal("100.25"))
    sold = fills.get(PATIENCE)
    assert (sold.id, sold.side, sold.seq) == ("1", "sell", bought.seq)
    with pytest.raises(TimeoutError):
        fills.get(0.01)
    renamed = a.amend(a.place("buy", 1, INSTRUMENT, 99).id, price="99.5", new_id="new")
    assert [(each.id, each.price) for each in a.orders()] == [(renamed.id, Decimal("99.5"))]
    assert (a.position(INSTRUMENT), b.position(INSTRUMENT), a.instrument("xxz07").tick) == (
        2,
        -2,
        Decimal("0.25"),
    )
    assert len(a.items("history/orders", limit=1, from_="2007-06-12")) == 2

    reader = connect(shared.member("A"))
    reader.cancel_all(side="sell")
    reader.close()  # it placed nothing, so it cancels nothing
    assert len(a.orders()) == 1
    a.close()
    b.close()
    assert [each["member"] for each in shared.operator.items("/v1/orders")] == ["B"]
    assert list(books) == []
    with pytest.raises(LimitupError, match="closed"):
        a.place("buy", 1, INSTRUMENT, 99)
    shared.member("B").must({"type": "mass_cancel"})


@pytest.mark.parametrize("protected", [True, False], ids=["session", "http"])
def test_each_refusal_has_its_exception(shared, connect, protected, monkeypatch):
    client = connect(shared.member("A"), cancel_on_disconnect=protected)
    first = client.place("buy", 1, INSTRUMENT, 90, key=f"k{protected}")
    assert client.place("buy", 1, INSTRUMENT, 90, key=first.key) == first
    with pytest.raises(Rejected, match=r"^off_tick: ") as refusal:
        client.send(order("bad", "buy", 1, "90.1"), order(f"good{protected}", "buy", 1, "90"))
    assert [event.type for event in refusal.value.reply.events] == ["command_rejected", "order_accepted"]
    for kind, words, call in (
        (TypeError, "price: a float", lambda: client.place("buy", 1, INSTRUMENT, 90.25)),
        (TypeError, "bid: a float", lambda: client.send({"type": "quote", "bid": 1.0})),
        (BadRequest, "price", lambda: client.place("buy", 1, INSTRUMENT, Decimal("NaN"))),
        (BadRequest, "acount", lambda: client.place("buy", 1, INSTRUMENT, 90, acount="x")),
        (BadRequest, "key", lambda: client.cancel("x", key="a\nb")),
        (BadRequest, "from 1 to", client.send),
        (BadRequest, "send fewer", lambda: client.cancel_all(reason="x" * (1 << 20))),
        (BadRequest, "instrument", lambda: client.feed("?")),
        (BadRequest, "after", lambda: client.fills(after=10**9)),
        (Conflict, "other commands", lambda: client.place("buy", 2, INSTRUMENT, 90, key=first.key)),
        (Forbidden, "own name", lambda: client.cancel("x", member="B")),
        (NotFound, "not listed", lambda: client.books("XXZ09")),
    ):
        with pytest.raises(kind, match=words):
            call()
    monkeypatch.setattr("limitup_client.servers.THROTTLED_PAUSE", 0)
    shared.operator.must({"type": "set_risk_limits", "member": "A", "messages_per_second": 2})
    with pytest.raises(Throttled, match="smaller batch"):
        client.send(*[order("fast", "buy", 1, "90")] * 3)
    shared.operator.must({"type": "set_risk_limits", "member": "A"})
    assert len(client.orders()) == 2  # none of that ended the session
    client.cancel_all()


def test_a_wrong_address_or_secret_is_named_at_once(shared):
    with pytest.raises(ValueError, match="no more") as fault:
        Client(f"http://{HOST}:8000/#secret=hidden")
    assert "hidden" not in str(fault.value)
    for secret, words in (("", "LIMITUP_SECRET"), ("wrong", "valid secret")):
        with (
            Client(f"http://{HOST}:{shared.port}", secret) as client,
            pytest.raises(Unauthorized, match=words),
        ):
            client.place("buy", 1, INSTRUMENT, 90)
    with socket.socket() as unused:
        unused.bind((HOST, 0))
        url = f"http://{HOST}:{unused.getsockname()[1]}"
        with Client(url, "x", patience=10**6) as client, pytest.raises(Unavailable, match=url):
            client.cancel_all()


@pytest.mark.parametrize("protected", [True, False], ids=["session", "http"])
def test_an_order_whose_answer_is_lost_is_placed_once(shared, connect, protected):
    member = shared.member("A")
    before = member.get("/v1/status")["seq"]
    with Relay(shared.port) as relay:
        relay.loses = b"order_accepted"
        first = connect(member, relay.port, cancel_on_disconnect=protected).place("buy", 1, INSTRUMENT, 90)
        assert relay.loses is None

        client = connect(member, relay.port, cancel_on_disconnect=protected, patience=0.2)
        client.get("status")
        relay.loses, relay.stays_down = b"order_accepted", True
        with pytest.raises(OutcomeUnknown) as unknown:
            client.place("buy", 2, INSTRUMENT, 90)
        relay.is_down = False
        second = client.place("buy", 2, INSTRUMENT, 90, key=unknown.value.key)
        client.cancel_all()
    assert [event["id"] for event in member.events(before, type="order_accepted")] == [first.id, second.id]


def test_feeds_resume_after_a_break_and_a_spreads_fill_has_its_own_legs(shared, connect):
    spread = f"{INSTRUMENT}-XXH08"
    shared.operator.must(
        [
            {"type": "list_contract", "instrument": "XXH08", "settlement": "102"},
            {"type": "list_contract", "instrument": spread},
        ]
    )
    with Relay(shared.port) as relay:
        client = connect(shared.member("B"), relay.port)
        fills, books, feed = client.fills(), client.books(spread), client.feed(spread)
        relay.cut()
        sides = (("sell", 3), ("buy", 1))
        shared.operator.must(
            [order(f"s-{side}", side, size, "-2", instrument=spread) for side, size in sides]
        )
        relay.is_down = False
        fill = fills.get(PATIENCE)
        assert next(book for book in books if book.asks) == client.book(spread)
        assert [feed.get(PATIENCE).type for _ in range(3)] == ["snapshot", "trade", "snapshot"]
        client.close()
    near, far = fill.legs
    assert (fill.instrument, fill.price, near) == (spread, -2, Leg(INSTRUMENT, -1, far.price - 2))
    shared.member("B").must({"type": "mass_cancel"})


def test_an_implied_fill_comes_once_and_the_local_books_are_the_exchanges(shared, connect):
    near, far, spread = "IMU07", "IMZ07", "IMU07-IMZ07"
    shared.operator.must(
        [
            {
                "type": "define_product",
                "product": "IM",
                "terms": {"tick": 1, "allocation": "time", "implied": True},
            },
            *({"type": "list_contract", "instrument": name} for name in (near, far, spread)),
            order("i1", "sell", 9, "401", instrument=near, display_quantity=4),
            order("i2", "buy", 7, "404", instrument=far, member="B"),
        ]
    )
    client = connect(shared.member("A"))
    fills, queues = client.fills(), client.order_books(near)
    assert [(level.price, level.size) for level in client.books(spread).get(PATIENCE).implied_asks] == [
        (-3, 4)
    ]
    mine = client.place("sell", 2, near, 401)
    assert next(book for book in queues if book.seq >= mine.events[-1].seq).ahead_of(mine.id) == 4
    client.cancel(client.place("sell", 5, near, 402).id)
    client.amend(mine.id, price=403)
    bought = client.place("buy", 3, spread, -3)
    (fill,) = bought.fills
    assert (fill.quantity, fill.price, fill.legs) == (3, -3, (Leg(near, 3, 401), Leg(far, -3, 404)))
    assert fills.get(PATIENCE) == fill
    kept = next(book for book in queues if book.seq >= bought.events[0].seq)
    assert kept.asks == client.order_books(near).get(PATIENCE).asks
    assert [(queue.price, queue.size) for queue in kept.asks] == [(401, 1), (403, 2)]
    assert [(candle.close, candle.volume) for candle in client.candles(near, "1d")] == [(401, 3)]

    # The reply to an order in a month also has the fill of B's spread order.
    shared.member("B").must(order("i3", "buy", 1, "-6", instrument=spread, member="B"))
    hit = client.place("buy", 1, far, 407)
    assert "spread_filled" in [event.type for event in hit.events]
    assert (far, "buy", 407) in [(fill.instrument, fill.side, fill.price) for fill in hit.fills]
    assert spread not in [fill.instrument for fill in hit.fills]
    shared.member("B").must({"type": "mass_cancel"})
