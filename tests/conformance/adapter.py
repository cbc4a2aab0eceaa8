"""Limitup as an engine for the tracebook-conformance kit. Where their rules differ from ours:

- Its quantities may be fractions, and ours are whole. The adapter counts in millionths.
- Its pro rata shares are exact. Ours are rounded down, which its cases never need at that scale.
- It rounds a price that is off the tick, and we refuse one. The adapter rounds first.
- Its ids belong to a symbol, and are free once an order has gone. Ours stay in use for the trade date.
  The adapter numbers orders itself, and for a duplicate sends the live order's id again.
- Its replacement always loses its place, and our amendment keeps it unless the price changes or the size
  grows. Where ours would keep it, the adapter cancels the order and places another.
- It reduces by a quantity, or gives what is left. Our amendment gives the new total, fills included.
- Its self-trade prevention is set for a book. Ours is asked for by each order.
- Its `clear` is our mass cancel.
"""

from decimal import Decimal
from itertools import count

from tracebook.conformance import (
    BookSnapshot,
    BookState,
    EngineMetadata,
    Observation,
    Outcome,
    RestingOrder,
    TradeFill,
    canonical_decimal,
)

from domain.prices import text_of
from tests.domain.pit import Events, Pit

MEMBER = "A"  # of every order. The kit's owners are its accounts
PARTS = 10**6
ALLOCATIONS = {"fifo": "time", "pro_rata": "pro_rata"}
TIMES_IN_FORCE = {"LIMIT": "gtc", "MARKET": "ioc", "IOC": "ioc", "FOK": "fok"}
REASONS = {
    "unknown_order": "ORDER_NOT_ACTIVE",
    "duplicate_id": "DUPLICATE_ORDER_ID",
    "bad_price": "INVALID_ORDER",
}


class Adapter:
    metadata = EngineMetadata("Limitup", "checkout", "Python")

    def __init__(self, config):
        self._config = config
        self._pit = Pit()
        self._instruments = {}  # by the kit's symbol
        self._our_ids = {}  # the latest, by the kit's symbol and id
        self._their_ids = {}
        self._numbers = count(1)

    def apply(self, event, index):
        events = getattr(self, f"_{event.op}")(event)
        outcome = Outcome("rejected", REASONS[events.refusal]) if events.refusal else Outcome("applied")
        trades = tuple(
            TradeFill(event.symbol, self._their_ids[buy], self._their_ids[sell], price, _in_wholes(quantity))
            for buy, sell, quantity, price in events.trades
        )
        state = self.snapshot()
        return Observation(index, outcome, trades, state.digest(), state.order_count)

    def snapshot(self):
        books = {symbol: self._pit.market.books[name] for symbol, name in sorted(self._instruments.items())}
        return BookState(
            tuple(
                BookSnapshot(symbol, self._queue(b.bids), self._queue(b.asks)) for symbol, b in books.items()
            )
        )

    def close(self):
        pass

    def _new(self, event):
        kind = event.order_type.name
        price = None if kind == "MARKET" else self._on_tick(event.price)
        side, quantity = event.side.name.lower(), _in_parts(event.quantity)
        return self._place(event, side, quantity, price, TIMES_IN_FORCE[kind], str(event.owner))

    def _cancel(self, event):
        return self._pit.cancel(self._our_id(event))

    def _reduce(self, event):
        order = self._live(event)
        total = order.quantity - _in_parts(event.quantity) if order else 1
        return self._pit.amend(self._our_id(event), quantity=total)

    def _replace(self, event):
        if not (order := self._live(event)):
            return self._pit.amend(self._our_id(event), quantity=1)
        price = text_of(order.price) if event.price is None else self._on_tick(event.price)
        left = order.remaining if event.quantity is None else _in_parts(event.quantity)
        if left > order.remaining or price != text_of(order.price):
            return self._pit.amend(order.id, price=price, quantity=order.filled + left)
        return Events(self._cancel(event) + self._place(event, order.side, left, price, "gtc", order.account))

    def _clear(self, event):
        return self._pit.send("mass_cancel", member=MEMBER, instrument=self._instrument(event.symbol))

    def _place(self, event, side, quantity, price, time_in_force, owner):
        if not self._live(event):
            name = self._our_ids[event.symbol, event.order_id] = str(next(self._numbers))
            self._their_ids[name] = event.order_id
        fields = {"instrument": self._instrument(event.symbol), "time_in_force": time_in_force}
        if (policy := self._config.self_trade_policy.name) != "NONE":
            fields |= {"self_match_id": owner, "on_self_match": policy.lower()}
        return self._pit.place(
            side, self._our_id(event), quantity, price, member=MEMBER, account=owner, **fields
        )

    def _instrument(self, symbol):
        if symbol not in self._instruments:
            name = self._instruments[symbol] = f"XX{'ABCD'[len(self._instruments)]}Z07"
            allocation = ALLOCATIONS[self._config.matching_algorithm]
            self._pit.define(name, tick=str(self._config.tick_size), allocation=allocation)
        return self._instruments[symbol]

    def _our_id(self, event):
        return self._our_ids.get((event.symbol, event.order_id), "never placed")

    def _live(self, event):
        book = self._pit.market.books.get(self._instruments.get(event.symbol))
        return next(iter(book.find(MEMBER, self._our_id(event))), None) if book else None

    def _on_tick(self, price):
        tick = self._config.tick_size
        return canonical_decimal(round(price / tick) * Decimal(str(tick)))

    def _queue(self, side):
        return tuple(
            RestingOrder(self._their_ids[o.id], text_of(o.price), _in_wholes(o.remaining), int(o.account))
            for level in side.levels()
            for o in level.queue
        )


def _in_parts(quantity):
    parts = Decimal(str(quantity)) * PARTS
    assert parts == int(parts)
    return int(parts)


def _in_wholes(parts):
    return canonical_decimal(Decimal(parts) / PARTS)
