"""An exchange in memory, driven as a user would drive it: commands go in and events come out, as JSON.

pit = Pit()
pit.define("XXZ07", tick="0.25", allocation="time")
pit.sell("s", 5, "100")
assert pit.buy("b", 2, "101", at="10:05").trades == [("b", "s", 2, "100")]
assert pit.asks == [("100", "s", 3, 3)]
"""

import json
from datetime import datetime
from functools import cache
from zoneinfo import ZoneInfo

import msgspec

from domain.editions import LATEST
from domain.exchange import Exchange
from domain.market import Market
from domain.messages import Event
from domain.prices import text_of
from domain.times import datetime_of, read_timestamp
from domain.venue.commands import OpenExchange
from infrastructure.codec import decode_event, encode
from infrastructure.input.commands import read_command
from infrastructure.rulebooks.loader import load_rulebook
from infrastructure.snapshots import market_of, states_of

CHICAGO = ZoneInfo("America/Chicago")
SENDER = "test"

_rulebook = cache(load_rulebook)


def chicago(local):
    """The timestamp of `2007-06-12 10:00`, `2007-06-12 10:00:30` or `2007-06-12 10:00:30.005`."""
    second, dot, decimals = local.partition(".")
    written = datetime.fromisoformat(second).replace(tzinfo=CHICAGO).isoformat()
    return read_timestamp(written[:19] + dot + decimals + written[19:])


class Events(list):
    """Plain dicts, with ways to pick out only what a test is about."""

    def of(self, kind, *fields):
        """The events of one type: whole, as one field's values, or as tuples of several fields."""
        events = [event for event in self if event["type"] == kind]
        if len(fields) == 1:
            return [event.get(fields[0]) for event in events]
        return [tuple(map(event.get, fields)) for event in events] if fields else events

    @property
    def types(self):
        return [event["type"] for event in self]

    @property
    def trades(self):
        return self.of("trade", "buy_id", "sell_id", "quantity", "price")

    @property
    def cancelled(self):
        return self.of("order_cancelled", "id", "quantity", "reason")

    @property
    def bbos(self):
        return self.of("bbo", "bid", "bid_size", "ask", "ask_size")

    @property
    def refusal(self):
        """The reason, or None if the command was not refused."""
        return next(iter(self.of("command_rejected", "reason")), None)


class Pit:
    """Opens with the members A, B and C, and the market makers MM and MM2. A buys and B sells by default.

    Any command takes `at`, in Chicago time; a time without a date is on the clock's current date.
    """

    def __init__(self, at="2007-06-12 10:00", rulebook="cbot", market_data=False, edition=LATEST):
        self.events = Events()  # everything so far
        self.instrument = None  # the default: the last one listed
        self.exchange = Exchange(market_data=market_data)
        self._market_data = market_data
        self._log = []
        self._owners = {}
        self._handle(
            OpenExchange(at=chicago(at), sender=SENDER, rulebook=_rulebook(rulebook), edition=edition)
        )
        for member in ("A", "B", "C", "MM", "MM2"):
            self.send("register_member", member=member, market_maker=member.startswith("MM"))

    @property
    def market(self):
        return self.exchange.market

    def send(self, command, /, **fields):
        """Takes a dict, or a type and its fields. Returns what the command caused, timers included."""
        fields = ({"type": command} if isinstance(command, str) else command) | fields
        if at := fields.get("at"):
            today = datetime_of(self.market.now).astimezone(CHICAGO).date()
            fields["at"] = chicago(at if "-" in at else f"{today} {at}")
        return self._handle(read_command(json.dumps(fields, default=str), self.market.now, SENDER))

    def must(self, command, /, **fields):
        """Like `send`, for set-up: a refusal fails the test there and then."""
        events = self.send(command, **fields)
        assert events.of("command_rejected", "message") == []
        return events

    def define(self, instrument, **terms):
        """Defines a future's product, and lists that future."""
        self.must("define_product", product=instrument[:-3], terms=terms)
        return self.list(instrument)

    def list(self, instrument, settlement=None, **fields):
        self.instrument = instrument
        return self.must("list_contract", instrument=instrument, settlement=settlement, **fields)

    def clock(self, at):
        return self.send("clock", at=at)

    def place(self, side, id, quantity, price=None, **fields):
        order = {"member": "A" if side == "buy" else "B", "side": side, "quantity": quantity, "price": price}
        return self._enter("place_order", id, order | fields)

    def buy(self, id, quantity, price=None, **fields):
        return self.place("buy", id, quantity, price, **fields)

    def sell(self, id, quantity, price=None, **fields):
        return self.place("sell", id, quantity, price, **fields)

    def quote(self, id, bid, bid_size, ask, ask_size, **fields):
        quote = {"member": "MM", "bid": bid, "bid_size": bid_size, "ask": ask, "ask_size": ask_size}
        return self._enter("quote", id, quote | fields)

    def amend(self, id, **fields):
        """In the name of whoever last sent that id, unless `member` is given."""
        member = fields.setdefault("member", self._owners.get(id, "A"))
        self._owners[fields.get("new_id") or id] = member
        return self.send("amend_order", id=id, **fields)

    def cancel(self, id, **fields):
        return self.send("cancel_order", id=id, **{"member": self._owners.get(id, "A")} | fields)

    def trade(self, price, quantity=1, **fields):
        """Prints a trade at a price inside the market, between two throwaway orders."""
        name = f"print{len(self._log)}"
        return Events(self.sell(name, quantity, price, **fields) + self.buy(name, quantity, price, **fields))

    @property
    def bids(self):
        """(price, id, shown, remaining) for each order: best price first, then oldest first."""
        return _queue(self.market.books[self.instrument].bids)

    @property
    def asks(self):
        return _queue(self.market.books[self.instrument].asks)

    @property
    def stops(self):
        """The ids of the waiting stops, sorted."""
        book = self.market.books[self.instrument]
        return sorted(_stops(book.bids) + _stops(book.asks))

    def restart(self, via="snapshot"):
        """Rebuilds the market both ways, checks each against the live one, and goes on from `via`."""
        folded = Market()
        for line in self._log:
            folded.replay(decode_event(line))
        rebuilt = {"events": folded, "snapshot": market_of(states_of(self.market))}
        live = _state(self.market)
        assert _state(rebuilt["events"]) == live
        assert _state(rebuilt["snapshot"]) == live
        self.exchange = Exchange(rebuilt[via], market_data=self._market_data)

    def _enter(self, kind, id, fields):
        self._owners[id] = fields["member"]
        return self.send(kind, id=id, **{"instrument": self.instrument} | fields)

    def _handle(self, command):
        caused = Events()
        for message in self.exchange.handle(command):
            line = encode(message)
            caused.append(msgspec.json.decode(line))
            if isinstance(message, Event):
                self._log.append(line)
        self.events += caused
        return caused


def _queue(side):
    return [
        (text_of(level.price), order.id, order.shown, order.remaining)
        for level in side.levels()
        for order in level.queue
    ]


def _stops(side):
    return [order.id for *_, order in side.stops]


def _state(market):
    """A snapshot leaves out the queues that it rebuilds, so those are compared as well."""
    queues = {
        name: [(_queue(side), _stops(side)) for side in (book.bids, book.asks)]
        for name, book in market.books.items()
    }
    return {name: msgspec.json.decode(state) for name, state in states_of(market).items()}, queues
