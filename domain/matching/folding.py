"""How the four commonest events change a book and the market. Their own methods could not be compiled.

Compiled code takes ten times as long to read a Struct's fields one by one as to unpack them all.
"""

from __future__ import annotations

from typing import TYPE_CHECKING, Final

from msgspec.structs import astuple

from domain.clearing.running import count_trade
from domain.matching.book import OrderBook
from domain.matching.order import Order
from domain.matching.tape import Party, Print
from domain.prices import price_of, price_or_none

if TYPE_CHECKING:
    from domain.market import Market
    from domain.matching.events import OrderAccepted, OrderAmended, OrderCancelled, Trade

fields_of: Final = astuple  # compiled code looks an imported name up at each use, unless it is Final


def add_order(book: OrderBook, event: OrderAccepted) -> Order:
    (
        seq, _, _, member, order_id, side, quantity, price, stop_price, time_in_force, expires, display,
        capacity, account, cti, operator, self_match_id, on_self_match, post_only, off_book, counterparty,
    ) = fields_of(event)  # fmt: skip
    order = Order(
        member,
        order_id,
        side,
        price_or_none(price),
        quantity,
        priority=seq,
        time_in_force=time_in_force,
        capacity=capacity,
        account=account,
        stop_price=price_or_none(stop_price),
        display_quantity=display,
        expires=expires,
        self_match_id=self_match_id,
        on_self_match=on_self_match,
        cti=cti,
        operator=operator,
        post_only=post_only,
        off_book=off_book,
        counterparty=counterparty,
    )
    book.side(side).add(order)
    return order


def change_order(book: OrderBook, event: OrderAmended) -> None:
    (
        seq, _, _, member, order_id, new_id, side_name, quantity, remaining, price, stop_price, keeps_place,
        operator,
    ) = fields_of(event)  # fmt: skip
    side = book.side(side_name)
    order = side.order(member, order_id)
    if keeps_place:
        side.shrink(order, remaining, order.shown)
    else:
        side.requeue(order, price_or_none(price), price_or_none(stop_price), remaining, seq)
    order.quantity, order.operator = quantity, operator or order.operator
    if new_id is not None:
        side.rename(order, new_id)


def remove_order(book: OrderBook, event: OrderCancelled) -> None:
    book.side(event.side).take(event.member, event.id).remaining = 0


def fill_orders(book: OrderBook, event: Trade, has_orders: bool = True) -> Print:
    (
        seq, at, _, trade_id, price_text, quantity, buy_member, buy_id, buy_account, buy_capacity,
        sell_member, sell_id, sell_account, sell_capacity, aggressor, first_trade_id, bid_before, ask_before,
        legs, buy_fee, sell_fee, off_book, implied_by, spread_side, _, _,
    ) = fields_of(event)  # fmt: skip
    if has_orders and spread_side != "buy":
        book.bids.fill(buy_member, buy_id, quantity, seq, aggressor == "buy")
    if has_orders and spread_side != "sell":
        book.asks.fill(sell_member, sell_id, quantity, seq, aggressor == "sell")
    price = price_of(price_text)
    if off_book is None:
        book.day.last = price
    trade = Print(
        trade_id,
        at,
        price,
        quantity,
        Party(buy_member, buy_id, buy_account, buy_capacity),
        Party(sell_member, sell_id, sell_account, sell_capacity),
        first_trade_id,
        bid_before,
        ask_before,
        legs,
        buy_fee,
        sell_fee,
        None,
        off_book,
        implied_by,
        spread_side,
    )
    book.day.tape.append(trade)
    return trade


def fold_accepted(market: Market, event: OrderAccepted) -> None:
    book = _next_version(market, event.instrument)
    order = add_order(book, event)
    market.registers.order_ids[order.member][order.id] = book.instrument


def fold_amended(market: Market, event: OrderAmended) -> None:
    book = _next_version(market, event.instrument)
    change_order(book, event)
    if (new_id := event.new_id) is not None:
        market.registers.order_ids[event.member][new_id] = book.instrument


def fold_cancelled(market: Market, event: OrderCancelled) -> None:
    remove_order(_next_version(market, event.instrument), event)


def fold_trade(market: Market, event: Trade) -> None:
    book = _next_version(market, event.instrument)
    trade = fill_orders(book, event)
    market.registers.last_trade_id = trade.trade_id
    count_trade(market, book, trade)


def fold_trade_without_orders(market: Market, event: Trade) -> None:
    """For a reader that keeps the tape and the positions, and not the resting orders."""
    book = market.books[event.instrument]
    trade = fill_orders(book, event, has_orders=False)
    market.registers.last_trade_id = trade.trade_id
    count_trade(market, book, trade)


def _next_version(market: Market, instrument: str) -> OrderBook:
    book = market.books[instrument]
    book.version = market.seq
    return book
