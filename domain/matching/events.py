from __future__ import annotations

from collections.abc import Callable
from datetime import date
from typing import TYPE_CHECKING, Any, ClassVar, Literal

from domain.matching import folding
from domain.matching.book import OrderBook, book_id
from domain.matching.day import Day
from domain.matching.order import OTHER_SIDE, Capacity, OffBook, OnSelfMatch, Order, Side, TimeInForce
from domain.matching.tape import Leg
from domain.messages import Event
from domain.prices import PriceText, price_of, price_or_none
from domain.rulebook.contract import AnyContract

if TYPE_CHECKING:
    from domain.market import Market

Role = Literal["incoming", "resting", "auction", "off_book"]


class BookEvent(Event, kw_only=True):
    instrument: str

    @property
    def originator_id(self) -> str:
        return book_id(self.instrument)

    def fold(self, market: Market) -> None:
        self.mutate(market.books[self.instrument])


class RoutineEvent(BookEvent, kw_only=True):
    routine: ClassVar[bool] = True


class ContractListed(BookEvent, tag="contract_listed", kw_only=True):
    contract: AnyContract
    settlement: PriceText | None = None

    def mutate(self, _: OrderBook | None) -> OrderBook:
        day = Day(previous_settlement=price_or_none(self.settlement))
        return OrderBook(self.seq, self.instrument, self.contract, day)

    def fold(self, market: Market) -> None:
        market.add_book(self.mutate(None))
        market.registers.retired.pop(self.instrument, None)


class ListingConfirmed(BookEvent, tag="listing_confirmed", kw_only=True):
    """Staff listed an option that the strike procedure had listed already."""

    settlement: PriceText | None = None

    def apply(self, book: OrderBook) -> None:
        if self.settlement is not None:
            book.day.previous_settlement = price_of(self.settlement)


class ContractExpired(BookEvent, tag="contract_expired", kw_only=True):
    trade_date: date  # its last

    def fold(self, market: Market) -> None:
        book = self.mutate(market.remove_book(self.instrument))
        market.registers.paused.pop(self.instrument, None)
        if book.contract.product in market.registers.kept_months and not book.contract.series:
            market.registers.retired[self.instrument] = True  # staff may have given it an early last day
        if book.contract.may_be_delivered and book.day.previous_settlement is not None:
            market.registers.final_settlements[self.instrument] = book.day.previous_settlement


class OrderAccepted(RoutineEvent, tag="order_accepted", kw_only=True, gc=False):
    member: str
    id: str
    side: Side
    quantity: int
    price: PriceText | None = None
    stop_price: PriceText | None = None
    time_in_force: TimeInForce
    expires: date | None = None
    display_quantity: int | None = None
    capacity: Capacity
    account: str
    cti: int | None = None
    operator: str | None = None
    self_match_id: str | None = None
    on_self_match: OnSelfMatch | None = None
    post_only: bool = False
    off_book: OffBook | None = None  # if so, it waits for its counterparty, and is in no queue
    counterparty: str | None = None

    def apply(self, book: OrderBook) -> None:
        folding.add_order(book, self)

    def fold(self, market: Market) -> None:
        folding.fold_accepted(market, self)


class QuoteAccepted(RoutineEvent, tag="quote_accepted", kw_only=True):
    member: str
    id: str
    bid: PriceText
    bid_size: int
    ask: PriceText
    ask_size: int
    account: str | None = None  # by default, the member's own
    cti: int | None = None
    operator: str | None = None

    def apply(self, book: OrderBook) -> None:
        book.quote_ids[self.member] = self.id
        book.bids.add(self._order("buy", self.bid, self.bid_size))
        book.asks.add(self._order("sell", self.ask, self.ask_size))

    def fold(self, market: Market) -> None:
        book = self.mutate(market.books[self.instrument])
        market.registers.order_ids[self.member][self.id] = book.instrument

    def _order(self, side: Side, price: PriceText, size: int) -> Order:
        return Order(
            self.member,
            self.id,
            side,
            price_of(price),
            quantity=size,
            priority=self.seq,
            time_in_force="day",
            capacity="member",
            account=self.account or self.member,
            cti=self.cti,
            operator=self.operator,
            is_quote=True,
        )


class OrderAmended(RoutineEvent, tag="order_amended", kw_only=True, gc=False):
    member: str
    id: str
    new_id: str | None = None
    side: Side
    quantity: int
    remaining: int
    price: PriceText | None = None
    stop_price: PriceText | None = None
    keeps_place: bool
    operator: str | None = None  # who amended it, and so answers for its fills from now on

    def apply(self, book: OrderBook) -> None:
        folding.change_order(book, self)

    def fold(self, market: Market) -> None:
        folding.fold_amended(market, self)


class OrderCancelled(RoutineEvent, tag="order_cancelled", kw_only=True, gc=False):
    member: str
    id: str
    side: Side
    quantity: int  # what was left
    reason: str
    rule: str | None = None  # where a rule, and not the order's own terms, cancelled it
    rulebook_version: int | None = None

    def apply(self, book: OrderBook) -> None:
        folding.remove_order(book, self)

    def fold(self, market: Market) -> None:
        folding.fold_cancelled(market, self)


class StopTriggered(RoutineEvent, tag="stop_triggered", kw_only=True):
    member: str
    id: str
    side: Side
    price: PriceText | None = None  # the limit that it enters with

    def apply(self, book: OrderBook) -> None:
        side = book.sides[self.side]
        order = side.order(self.member, self.id)
        side.requeue(order, price_or_none(self.price), None, order.remaining, self.seq)


class Trade(RoutineEvent, tag="trade", kw_only=True, gc=False):
    trade_id: int
    price: PriceText
    quantity: int
    buy_member: str
    buy_id: str
    buy_account: str
    buy_capacity: Capacity
    sell_member: str
    sell_id: str
    sell_account: str
    sell_capacity: Capacity
    aggressor: Side | None = None  # an auction has none, nor has an off-book trade
    first_trade_id: int  # of the same incoming order, or the same auction
    bid_before: PriceText | None = None  # only where the error-trade rule needs them
    ask_before: PriceText | None = None
    legs: tuple[Leg, ...] = ()  # the buyer's, in a spread
    buy_fee: PriceText | None = None  # a sum of money; below zero is a rebate
    sell_fee: PriceText | None = None
    off_book: OffBook | None = None
    implied_by: str | None = None  # the spread, if this is a leg of an implied match
    spread_side: Side | None = None  # the side that is then the spread's order, which is not in this book
    rule: str
    rulebook_version: int

    def party(self, side: Side) -> tuple[str, str]:
        """Its member and its order's id."""
        return (self.buy_member, self.buy_id) if side == "buy" else (self.sell_member, self.sell_id)

    def role_of(self, side: Side) -> Role:
        if self.aggressor or self.implied_by:
            return "incoming" if self.aggressor == side else "resting"
        return "off_book" if self.off_book else "auction"

    def order_in(self, market: Market, side: Side) -> Order:
        """The order on that side of the trade. `market` must be as it was just before the trade."""
        if self.implied_by and side == self.spread_side:
            spread = market.books[self.implied_by]
            is_bought = market.delivered_by(spread)[self.instrument] > 0
            return spread.sides[side if is_bought else OTHER_SIDE[side]].order(*self.party(side))
        return market.books[self.instrument].sides[side].order(*self.party(side))

    def apply(self, book: OrderBook) -> None:
        folding.fill_orders(book, self)

    def fold(self, market: Market) -> None:
        folding.fold_trade(market, self)


# The market calls these directly, which spares compiled code a call to an interpreted method.
QUICK_FOLDS: dict[type[Event], Callable[[Market, Any], None]] = {
    OrderAccepted: folding.fold_accepted,
    OrderAmended: folding.fold_amended,
    OrderCancelled: folding.fold_cancelled,
    Trade: folding.fold_trade,
}
