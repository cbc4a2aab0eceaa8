"""Continuous matching: best price first, at the resting price."""

from collections import deque
from typing import NamedTuple

from domain.market import Market
from domain.matching.allocation import can_fill, reach, share
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, furthest_price
from domain.matching.events import OrderCancelled, StopTriggered, Trade
from domain.matching.legs import legs_of
from domain.matching.order import IMMEDIATE, Order, Side
from domain.matching.side import BookSide, Level
from domain.prices import Price, PriceText, text_of, text_or_none


class Occasion(NamedTuple):
    """What all the trades of one incoming order, or of one auction, have in common."""

    first_trade_id: int
    rule: str
    aggressor: Side | None = None
    bid_before: PriceText | None = None
    ask_before: PriceText | None = None


def execute(market: Market, book: OrderBook, conditions: Conditions, incoming: Order) -> None:
    """Trades an order that has just entered the book, and then the stops that it triggers."""
    printed = len(book.day.tape)
    _match(market, book, conditions, incoming)
    if len(book.day.tape) > printed and (book.bids.stops or book.asks.stops):
        release_stops(market, book, conditions, printed)


def release_stops(market: Market, book: OrderBook, conditions: Conditions, printed: int) -> None:
    """Enters the stops that the tape has triggered since it was `printed` long, in the order placed.

    Stops that those trigger queue behind them. A plain stop takes the furthest price allowed as its limit.
    """
    queue: deque[Order] = deque()
    seen: set[Order] = set()
    reached: dict[BookSide, Price] = {}
    while True:
        triggered: set[Order] = set()
        if prices := [trade.price for trade in book.day.tape[printed:]]:
            for side, price in ((book.bids, max(prices)), (book.asks, min(prices))):
                # Only a new high or low can trigger more, and a long queue is not scanned for each stop.
                if side not in reached or side.sign * (price - reached[side]) > 0:
                    reached[side] = price
                    triggered.update(side.stops_triggered_by(price))
        queue += sorted(triggered - seen, key=lambda order: order.priority)
        seen |= triggered
        if not queue:
            return
        printed = len(book.day.tape)
        stop = queue.popleft()
        limit = furthest_price(book, conditions, stop.side) if stop.price is None else stop.price
        market.record(
            StopTriggered(
                instrument=book.instrument,
                member=stop.member,
                id=stop.id,
                side=stop.side,
                price=text_or_none(limit),
            )
        )
        _match(market, book, conditions, stop)


def _match(market: Market, book: OrderBook, conditions: Conditions, incoming: Order) -> None:
    """Records trades, and a cancellation for whatever may not rest."""
    opposite, allocation = book.opposite[incoming.side], conditions.spec.allocation
    limit = furthest_price(book, conditions, incoming.side) if incoming.price is None else incoming.price
    if incoming.time_in_force == "fok" and not can_fill(incoming, opposite.levels_within(limit), allocation):
        return cancel(market, book, incoming, "unfilled")
    occasion = last_price = None
    while incoming.remaining and (level := opposite.best) and opposite.is_within(level.price, limit):
        occasion = occasion or _occasion(market, book, conditions, incoming)
        reached = reach(level, allocation)
        if incoming.self_match_id and (
            own := [resting for resting in reached if incoming.must_not_match(resting)]
        ):
            for order in [incoming] if incoming.on_self_match == "cancel_incoming" else own:
                cancel(market, book, order, "self_match")
            continue
        price = level.price
        if incoming.is_quote and conditions.spec.crossing_quotes != "trade":
            price = last_price = _lock(market, book, conditions, incoming, level, last_price)
        for resting, quantity in share(incoming.remaining, reached):
            buy, sell = (incoming, resting) if incoming.side == "buy" else (resting, incoming)
            trade(market, book, buy, sell, price, quantity, occasion)
    if incoming.remaining and (incoming.price is None or incoming.time_in_force in IMMEDIATE):
        cancel(market, book, incoming, "unfilled")
    return None


def _lock(
    market: Market,
    book: OrderBook,
    conditions: Conditions,
    quote: Order,
    level: Level,
    locked_at: Price | None,
) -> Price:
    """PBOT E18: a quote first shows a locked market, and then trades at that price, which this returns."""
    at_its_own = conditions.spec.crossing_quotes == "lock_at_quote_price"
    price = quote.price if at_its_own and quote.price is not None else level.price
    if market.feed and price != locked_at:
        resting = sum(reached.shown for reached in book.opposite[quote.side].levels_within(price))
        bid, ask = (quote.remaining, resting) if quote.side == "buy" else (resting, quote.remaining)
        market.output += market.feed.announce(market.now, book.instrument, (price, bid), (price, ask))
    return price


def _occasion(market: Market, book: OrderBook, conditions: Conditions, incoming: Order) -> Occasion:
    first, rule = market.registers.last_trade_id + 1, conditions.allocation_rule
    if incoming.is_quote and conditions.spec.crossing_quotes != "trade":
        rule = conditions.product.rule("crossing_quotes")
    level = conditions.spec.adjustment_level
    if not (level and level.from_market):
        return Occasion(first, rule, incoming.side)
    own = book.find(incoming.member, incoming.id)  # a quote's other side came with it
    bid, ask = (text_or_none(side.best_price_without(own)) for side in (book.bids, book.asks))
    return Occasion(first, rule, incoming.side, bid, ask)


def trade(
    market: Market, book: OrderBook, buy: Order, sell: Order, price: Price, quantity: int, occasion: Occasion
) -> None:
    event = Trade(
        instrument=book.instrument,
        trade_id=market.registers.last_trade_id + 1,
        price=text_of(price),
        quantity=quantity,
        buy_member=buy.member,
        buy_id=buy.id,
        buy_account=buy.account,
        buy_capacity=buy.capacity,
        sell_member=sell.member,
        sell_id=sell.id,
        sell_account=sell.account,
        sell_capacity=sell.capacity,
        first_trade_id=occasion.first_trade_id,
        rule=occasion.rule,
        rulebook_version=market.registers.rulebook_version,
    )
    # Set apart, to keep that call to 15 keywords: see `place_order`.
    event.aggressor = occasion.aggressor
    event.bid_before, event.ask_before = occasion.bid_before, occasion.ask_before
    if book.contract.legs:
        event.legs = legs_of(market, book, price, quantity)
    market.record(event)


def cancel(market: Market, book: OrderBook, order: Order, reason: str, rule: str | None = None) -> None:
    market.record(
        OrderCancelled(
            instrument=book.instrument,
            member=order.member,
            id=order.id,
            side=order.side,
            quantity=order.remaining,
            reason=reason,
            rule=rule,
            rulebook_version=None if rule is None else market.registers.rulebook_version,
        )
    )
