"""Continuous matching: best price first, at the resting price."""

from collections import deque

from domain.market import Market
from domain.matching.allocation import can_fill, reach, share
from domain.matching.book import OrderBook
from domain.matching.events import OrderCancelled, StopTriggered, Trade
from domain.matching.order import IMMEDIATE, Order, Side
from domain.prices import Price, text_of, text_or_none


def execute(market: Market, book: OrderBook, incoming: Order) -> None:
    """Trades an order that has just entered the book, and then the stops that it triggers."""
    printed = len(book.day.tape)
    _match(market, book, incoming)
    if len(book.day.tape) > printed:
        release_stops(market, book, printed)


def release_stops(market: Market, book: OrderBook, printed: int) -> None:
    """Enters the stops that the tape has triggered since it was `printed` long, in the order placed.

    Stops that those trigger queue behind them.
    """
    queue: deque[Order] = deque()
    seen: set[Order] = set()
    while True:
        if prices := [trade.price for trade in book.day.tape[printed:]]:
            triggered = {
                *book.bids.stops_triggered_by(max(prices)),
                *book.asks.stops_triggered_by(min(prices)),
            }
            queue += sorted(triggered - seen, key=lambda order: order.priority)
            seen |= triggered
        if not queue:
            return
        printed = len(book.day.tape)
        stop = queue.popleft()
        market.record(
            StopTriggered(
                instrument=book.instrument,
                member=stop.member,
                id=stop.id,
                side=stop.side,
                price=text_or_none(stop.price),
            )
        )
        _match(market, book, stop)


def _match(market: Market, book: OrderBook, incoming: Order) -> None:
    """Records trades, and a cancellation for whatever may not rest."""
    opposite = book.opposite[incoming.side]
    allocation = market.products[book.contract.product].terms.allocation
    limit = incoming.price
    if incoming.time_in_force == "fok" and not can_fill(incoming, opposite.levels_within(limit), allocation):
        return cancel(market, book, incoming, "unfilled")
    while incoming.remaining and (level := opposite.best) and opposite.is_within(level.price, limit):
        reached = reach(level, allocation)
        if own := [resting for resting in reached if incoming.must_not_match(resting)]:
            for order in [incoming] if incoming.on_self_match == "cancel_incoming" else own:
                cancel(market, book, order, "self_match")
            continue
        for resting, quantity in share(incoming.remaining, reached):
            buy, sell = (incoming, resting) if incoming.side == "buy" else (resting, incoming)
            trade(market, book, buy, sell, level.price, quantity, incoming.side)
    if incoming.remaining and (incoming.price is None or incoming.time_in_force in IMMEDIATE):
        cancel(market, book, incoming, "unfilled")
    return None


def trade(
    market: Market,
    book: OrderBook,
    buy: Order,
    sell: Order,
    price: Price,
    quantity: int,
    aggressor: Side | None,
) -> None:
    market.record(
        Trade(
            instrument=book.instrument,
            trade_id=market.registers.last_trade_id + 1,
            price=text_of(price),
            quantity=quantity,
            buy_member=buy.member,
            buy_id=buy.id,
            sell_member=sell.member,
            sell_id=sell.id,
            aggressor=aggressor,
        )
    )


def cancel(market: Market, book: OrderBook, order: Order, reason: str) -> None:
    market.record(
        OrderCancelled(
            instrument=book.instrument,
            member=order.member,
            id=order.id,
            side=order.side,
            quantity=order.remaining,
            reason=reason,
        )
    )
