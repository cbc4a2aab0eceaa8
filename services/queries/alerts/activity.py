"""What the patterns need to know of a trade date's orders and trades.

It follows orders by itself, with no queues or price levels, which is quicker than rebuilding the books.
"""

from __future__ import annotations

from bisect import bisect_left
from collections import defaultdict, deque
from collections.abc import Callable
from operator import attrgetter
from typing import Final

from msgspec import Struct

from domain.error_trades.events import TradeDecided
from domain.implied.events import SpreadFillCorrected, SpreadFilled
from domain.market import Market
from domain.matching.events import (
    OrderAccepted,
    OrderAmended,
    OrderCancelled,
    QuoteAccepted,
    StopTriggered,
    Trade,
)
from domain.matching.order import IMMEDIATE, OTHER_SIDE, Side
from domain.prices import Price, PriceText, price_of, text_or_none
from domain.times import NEVER, Timestamp
from services.queries.alerts.alert import Account
from services.queries.alerts.thresholds import Thresholds

SIGN: Final[dict[Side, int]] = {"buy": 1, "sell": -1}
LAYERS: Final = 4  # an order is a display if so many of them make `spoof_size`
RECENT_ORDERS: Final = 256  # of a house, in one instrument
_STILL_SHOWN: Final = 2**62
_WITHDRAWN_BY: Final = frozenset({"requested", "amended", "mass_cancel", "self_match"})


class Order(Struct, gc=False):
    seq: int  # zero if it is from an earlier date
    at: Timestamp
    member: str
    account: str
    side: Side
    price: PriceText | None  # None unless it rests in the book
    remaining: int
    size: int  # the most that it has shown since it was entered or amended
    display_quantity: int | None = None
    filled: int = 0
    display: Display | None = None


class Display(Struct, gc=False):
    """A sizeable order, while it stood at one price."""

    account: Account
    side: Side
    price: Price
    size: int
    order_seq: int
    entered_seq: int  # before any small moves
    entered_at: Timestamp
    since_seq: int
    is_parked: bool  # it has been withdrawn once, by an amendment, and has not come back
    until_seq: int = _STILL_SHOWN
    until_at: Timestamp = NEVER
    withdrawn: int = 0
    is_self_matched: bool = False


class Party(Struct, gc=False):
    account: Account
    is_house: bool
    order_seq: int
    order_size: int
    was_on_both_sides: bool  # it was resting, and its member had an order on the other side too


class Deal(Struct, gc=False):
    """A trade, as corrected."""

    seq: int
    at: Timestamp
    trade_id: int
    price: Price
    quantity: int
    buyer: Party
    seller: Party
    is_off_book: bool
    is_implied: bool = False


_THE_LEGS: Final = Party(("", ""), False, 0, 0, False)  # in place of a spread order's counterparty


class Desk:
    """One member's live orders in one instrument."""

    __slots__ = ("house", "sides")

    def __init__(self) -> None:
        self.sides: dict[Side, dict[str, Order]] = {"buy": {}, "sell": {}}
        self.house: deque[Order] = deque(maxlen=RECENT_ORDERS)  # live or not


class Activity:
    def __init__(
        self, market: Market, thresholds: Thresholds, on_large_customer: Callable[[OrderAccepted, Desk], None]
    ) -> None:
        """The market gives the orders that are live as the first date begins."""
        self.displays: dict[str, list[Display]] = defaultdict(list)  # by instrument, as they began
        self._deals: dict[str, list[Deal]] = defaultdict(list)
        self._implied_fills: dict[str, list[Deal]] = defaultdict(list)  # by spread
        self._busted: set[int] = set()
        self._market, self._on_large_customer = market, on_large_customer
        self._least_display = -(-thresholds.spoof_size // LAYERS)
        self._front_size, self._ticks_away = thresholds.front_size, thresholds.spoof_ticks
        self._desks: dict[tuple[str, str], Desk] = defaultdict(Desk)
        self._accounts: dict[Account, Account] = {}  # so that a day's trades share them
        self._replaced: dict[Side, Order] = {}  # the sides of a quote, until the next event gives the new one
        self._incoming: Order | None = None
        for name, book in market.books.items():
            for live in book.orders():
                price = text_or_none(live.price) if live.shown else None
                order = Order(0, market.now, live.member, live.account, live.side, price, live.remaining, 0)
                order.display_quantity = live.display_quantity
                self._desks[name, live.member].sides[live.side][live.id] = order
        self.begin_date()

    def begin_date(self) -> None:
        """Orders that outlast a date start afresh, so a date's alerts are the same alone as in a range."""
        self.displays.clear()
        self._implied_fills.clear()
        self._deals.clear()
        self._busted.clear()
        self._accounts.clear()
        self._incoming, now = None, self._market.now
        for key, desk in list(self._desks.items()):
            desk.house.clear()
            if not (orders := [*desk.sides["buy"].values(), *desk.sides["sell"].values()]):
                del self._desks[key]
            for order in orders:
                order.seq, order.at, order.size, order.display = 0, now, _shown(order), None
                self._show(key[0], order, 0, now)

    def standing_deals(self) -> dict[str, list[Deal]]:
        return self._standing(self._deals)

    def standing_implied_fills(self) -> dict[str, list[Deal]]:
        return self._standing(self._implied_fills)

    def accepted(self, event: OrderAccepted) -> None:
        desk, quantity, side = self._desks[event.instrument, event.member], event.quantity, event.side
        order = Order(event.seq, event.at, event.member, event.account, side, event.price, quantity, quantity)
        desk.sides[side][event.id] = self._incoming = order
        if event.stop_price or event.off_book or event.time_in_force in IMMEDIATE:
            order.price = None
        if event.display_quantity:
            order.display_quantity = event.display_quantity
            order.size = _shown(order)
        if order.size >= self._least_display:
            self._show(event.instrument, order, event.seq, event.at)
        if event.capacity == "member":
            desk.house.append(order)
        elif quantity >= self._front_size and desk.house:
            self._on_large_customer(event, desk)

    def quoted(self, event: QuoteAccepted) -> None:
        """A quote that replaces another counts as an amendment of it."""
        desk, account = self._desks[event.instrument, event.member], event.account or event.member
        sides: tuple[tuple[Side, PriceText, int], ...] = (
            ("buy", event.bid, event.bid_size),
            ("sell", event.ask, event.ask_size),
        )
        for side, price, size in sides:
            order = Order(event.seq, event.at, event.member, account, side, price, size, size)
            desk.sides[side][event.id] = order
            desk.house.append(order)
            if last := self._replaced.pop(side, None):
                order.display, shown, last.remaining = last.display, last.remaining, 0
                self._change(event, order, shown)
            else:
                self._show(event.instrument, order, event.seq, event.at)

    def amended(self, event: OrderAmended) -> None:
        orders = self._desks[event.instrument, event.member].sides[event.side]
        order = self._incoming = orders[event.id]
        if event.new_id:
            orders[event.new_id] = orders.pop(event.id)
        shown = _shown(order) if order.display else 0
        order.price = None if event.stop_price else event.price
        order.remaining = order.size = event.remaining
        if order.display_quantity:
            order.size = _shown(order)
        if shown or order.size >= self._least_display:
            self._change(event, order, shown)

    def triggered(self, event: StopTriggered) -> None:
        order = self._incoming = self._desks[event.instrument, event.member].sides[event.side][event.id]
        order.price = event.price
        self._show(event.instrument, order, event.seq, event.at)

    def cancelled(self, event: OrderCancelled) -> None:
        order = self._desks[event.instrument, event.member].sides[event.side].pop(event.id)
        if (reason := event.reason) == "replaced":
            self._replaced[event.side] = order
            return
        if display := order.display:
            display.until_seq, display.until_at = event.seq, event.at
            display.is_self_matched = reason == "self_match"
            if reason in _WITHDRAWN_BY and not (display.is_self_matched and order is self._incoming):
                _withdraw(display, _shown(order))
        order.remaining = 0

    def traded(self, event: Trade) -> None:
        buyer = self._party(
            event, "buy", event.buy_member, event.buy_id, event.buy_account, event.buy_capacity
        )
        seller = self._party(
            event, "sell", event.sell_member, event.sell_id, event.sell_account, event.sell_capacity
        )
        price, is_off_book = price_of(event.price), event.off_book is not None
        deal = Deal(event.seq, event.at, event.trade_id, price, event.quantity, buyer, seller, is_off_book)
        if event.implied_by:
            deal.is_implied = True
        self._deals[event.instrument].append(deal)

    def spread_filled(self, event: SpreadFilled) -> None:
        order = _fill(self._desks[event.instrument, event.member].sides[event.side], event.id, event)
        own = Party((event.member, event.account), event.capacity == "member", order.seq, order.size, False)
        buyer, seller = (own, _THE_LEGS) if event.side == "buy" else (_THE_LEGS, own)
        price = price_of(event.price)
        self._implied_fills[event.instrument].append(
            Deal(event.seq, event.at, event.trade_id, price, event.quantity, buyer, seller, False, True)
        )

    def decided(self, event: TradeDecided | SpreadFillCorrected) -> None:
        deals = (self._deals if isinstance(event, TradeDecided) else self._implied_fills)[event.instrument]
        deal = deals[bisect_left(deals, event.trade_id, key=attrgetter("trade_id"))]
        deal.price = price_of(event.final_price)
        if not event.stands:
            self._busted.add(deal.seq)

    def _standing(self, by_instrument: dict[str, list[Deal]]) -> dict[str, list[Deal]]:
        busted = self._busted
        return {
            name: [deal for deal in deals if deal.seq not in busted] for name, deals in by_instrument.items()
        }

    def _party(self, event: Trade, side: Side, member: str, order_id: str, name: str, capacity: str) -> Party:
        account = self._accounts.setdefault((member, name), (member, name))
        desk = self._desks[event.instrument, member]
        if event.implied_by and side == event.spread_side:  # `spread_filled` comes next, for the order itself
            desk = self._desks[event.implied_by, member]
            order = desk.sides["buy"].get(order_id) or desk.sides["sell"][order_id]
        else:
            order = _fill(desk.sides[side], order_id, event)
        is_on_both = event.aggressor != side and bool(desk.sides[OTHER_SIDE[order.side]])
        return Party(account, capacity == "member", order.seq, order.size, is_on_both)

    def _show(
        self, instrument: str, order: Order, seq: int, at: Timestamp, *, is_parked: bool = False
    ) -> None:
        order.display = None
        if order.size >= self._least_display and order.price is not None:
            account, price = (order.member, order.account), price_of(order.price)
            order.display = Display(
                account, order.side, price, order.size, order.seq, seq, at, seq, is_parked
            )
            self.displays[instrument].append(order.display)

    def _change(self, event: OrderAmended | QuoteAccepted, order: Order, shown_before: int) -> None:
        """Cutting an order by half withdraws it, and so does moving it well away from the market."""
        if (last := order.display) is None or order.price is None:
            return self._show(event.instrument, order, event.seq, event.at)
        last.until_seq, last.until_at = event.seq, event.at
        away = SIGN[order.side] * (last.price - price_of(order.price))
        is_far = away > 0 and away >= self._ticks_away * self._tick_of(event.instrument)
        if is_far or 2 * order.size <= shown_before:
            _withdraw(last, shown_before if is_far else shown_before - order.size)
            return self._show(event.instrument, order, event.seq, event.at, is_parked=True)
        is_anew = order.size >= 2 * shown_before or (last.is_parked and away < 0)
        self._show(event.instrument, order, event.seq, event.at, is_parked=last.is_parked and not is_anew)
        if order.display and not is_anew:
            order.display.entered_seq, order.display.entered_at = last.entered_seq, last.entered_at
        return None

    def _tick_of(self, instrument: str) -> Price:
        return self._market.product_of(self._market.books[instrument]).spec.tick


def _shown(order: Order) -> int:
    return min(order.display_quantity or order.remaining, order.remaining)


def _fill(orders: dict[str, Order], order_id: str, event: Trade | SpreadFilled) -> Order:
    order = orders[order_id]
    order.filled += event.quantity
    order.remaining -= event.quantity
    if not order.remaining:
        del orders[order_id]
        if order.display:
            order.display.until_seq, order.display.until_at = event.seq, event.at
    return order


def _withdraw(display: Display, quantity: int) -> None:
    """An order that had mostly traded was meant to trade."""
    if not display.is_parked and 2 * quantity >= display.size:
        display.withdrawn = quantity
