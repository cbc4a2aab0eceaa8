"""Continuous matching: best price first, at the resting price."""

from collections import deque

from domain.implied.fill_or_kill import why_killed_with_implied
from domain.implied.matcher import ImpliedMatcher
from domain.implied.orders import best_implied, implied_against
from domain.market import Market
from domain.matching.allocation import first_in_line, is_shared, pro_rata
from domain.matching.book import OrderBook
from domain.matching.conditions import Conditions, conditions_of, furthest_price
from domain.matching.events import StopTriggered
from domain.matching.fill_or_kill import why_killed
from domain.matching.level import Level
from domain.matching.order import IMMEDIATE, Order
from domain.matching.recording import Occasion, cancel, occasion_of, trade
from domain.matching.side import BookSide
from domain.matching.split import Split
from domain.matching.top_order import came_to_rest, clear_tops_at_maximum
from domain.prices import Price, text_or_none


def execute(
    market: Market, book: OrderBook, conditions: Conditions, incoming: Order, has_rested: bool = False
) -> None:
    """Trades an order that has just entered the book, or as if it had, and then the stops it triggers."""
    since, most = market.registers.last_trade_id, market.most_trades
    _match(market, book, conditions, incoming, most)
    if incoming.is_quote and not has_rested and follows_top_orders(book, conditions):
        for order in book.find(incoming.member, incoming.id):
            if order is not incoming:  # its other side is at rest now, too
                came_to_rest(market, book, conditions.spec, order)
    if market.registers.last_trade_id > since and (
        book.bids.stops or book.asks.stops or market.implied_trades_in
    ):
        release_stops(market, book, since)


def release_stops(market: Market, book: OrderBook, since: int) -> None:
    """Enters the stops that the trades after the id `since` have triggered, in the order placed.

    Stops that those trigger queue behind them. A plain stop takes the furthest price allowed as its limit.
    Once the market is out of work, the rest go on waiting, for the next trade to trigger.
    """
    queue: deque[tuple[OrderBook, Order]] = deque()
    reached: dict[BookSide, Price] = {}
    looked_at = 0  # counted only afterwards, so that no queue is too long for any of it to enter
    while not market.is_out_of_work:
        market.implied_trades_in[book.instrument] = book
        triggered = [
            (each, stop)
            for each in market.implied_trades_in.values()
            for stop in _triggered(each, since, reached)
        ]
        market.implied_trades_in.clear()
        queue += sorted(triggered, key=lambda found: found[1].priority)
        looked_at += len(triggered)
        if not queue:
            break
        since = market.registers.last_trade_id
        book, stop = queue.popleft()
        conditions = conditions_of(market, book)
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
        _match(market, book, conditions, stop, market.edition.most_trades)
    market.implied_trades_in.clear()
    market.steps += looked_at


def _triggered(book: OrderBook, since: int, reached: dict[BookSide, Price]) -> list[Order]:
    triggered: list[Order] = []
    if (book.bids.stops or book.asks.stops) and (prices := book.day.prices_after(since)):
        for side, price in ((book.bids, max(prices)), (book.asks, min(prices))):
            # Only a new high or low can trigger more, and only those beyond the last.
            if side not in reached or side.sign * (price - reached[side]) > 0:
                triggered += side.stops_triggered(price, reached.get(side))
                reached[side] = price
    return triggered


def _match(market: Market, book: OrderBook, conditions: Conditions, incoming: Order, most: int) -> None:
    """Records trades, and a cancellation for whatever may not rest.

    It trades with at most `most` orders. Those that self-match prevention cancels count among them.
    """
    opposite, spec = book.opposite[incoming.side], conditions.spec
    allocation, by_trader = spec.allocation, conditions.prevents_self_trades
    limit = furthest_price(book, conditions, incoming.side) if incoming.price is None else incoming.price
    candidates = implied_against(market, book, incoming.side) if conditions.is_implied else None
    if incoming.time_in_force == "fok":
        if candidates and best_implied(candidates, limit, incoming.remaining):
            reason = why_killed_with_implied(market, book, candidates, incoming, limit, most, _match)
        else:
            reason = why_killed(market, incoming, opposite.levels_within(limit), spec, most)
        if reason:
            return cancel(market, book, incoming, reason)

    occasion = last_price = implied = implied_matcher = None
    trades_left = most
    while incoming.remaining:
        level = opposite.best if opposite.is_reached_by(limit) else None
        if candidates:
            market.steps += len(candidates)
            # At one price, real orders go first.
            implied = best_implied(
                candidates, level.price + opposite.sign if level else limit, incoming.remaining
            )
        if level is None and implied is None:
            break
        if trades_left <= 0:
            return cancel(market, book, incoming, "too_many_trades")
        occasion = occasion or _occasion(market, book, conditions, incoming)
        if implied is not None:
            implied_matcher = implied_matcher or ImpliedMatcher(market, book, incoming, occasion)
            trades_left -= implied_matcher.match(implied, trades_left)
            continue
        assert level is not None
        first = None if is_shared(level, allocation) else first_in_line(level, allocation)
        if (incoming.self_match_id or by_trader) and (own := _own_reached(incoming, level, first, by_trader)):
            trades_left -= _prevent(market, book, conditions, incoming, own, trades_left)
            continue
        price = level.price
        if incoming.is_quote and spec.crossing_quotes != "trade":
            price = last_price = _lock(market, book, conditions, incoming, level, last_price)
        if first:
            fills = [(first, min(incoming.remaining, first.shown))]
        elif allocation == "split":
            split = Split(incoming.remaining, opposite, level, spec, trades_left)
            fills = split.fills()
            market.steps += split.looks
        else:
            fills = pro_rata(incoming.remaining, level, {})
        if len(fills) > trades_left:
            market.steps += len(fills)
            del fills[trades_left:]
        trades_left -= len(fills)
        for resting, quantity in fills:
            buy, sell = (incoming, resting) if incoming.side == "buy" else (resting, incoming)
            trade(market, book, buy, sell, price, quantity, occasion)
        if opposite.top is not None and not incoming.remaining:
            clear_tops_at_maximum(market, book, spec)

    if incoming.remaining and (incoming.price is None or incoming.time_in_force in IMMEDIATE):
        cancel(market, book, incoming, "unfilled")
    elif follows_top_orders(book, conditions):
        came_to_rest(market, book, spec, incoming)
    return None


def follows_top_orders(book: OrderBook, conditions: Conditions) -> bool:
    """A top order can outlast the terms that made it, which a later amendment may bring back."""
    return conditions.has_top_orders or book.bids.top is not None or book.asks.top is not None


def _own_reached(incoming: Order, level: Level, first: Order | None, by_trader: bool) -> list[Order]:
    """The incoming order's own orders that matching has reached: `first`, or else all at this price."""
    if first is None:
        return level.not_to_match(incoming, by_trader)
    return [first] if incoming.must_not_match(first, by_trader) else []


def _prevent(
    market: Market, book: OrderBook, conditions: Conditions, incoming: Order, own: list[Order], most: int
) -> int:
    """Cancels the incoming order, or else up to `most` of its own. Returns how many it cancelled."""
    market.steps += len(own) // 8
    cancels_incoming = incoming.on_self_match == "cancel_incoming"
    reached = own[: 1 if cancels_incoming else most]
    for resting in reached:
        rule = None if incoming.shares_self_match_id(resting) else conditions.product.rule("self_trades")
        cancel(market, book, incoming if cancels_incoming else resting, "self_match", rule)
    return len(reached)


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
    rule = conditions.allocation_rule
    if incoming.is_quote and conditions.spec.crossing_quotes != "trade":
        rule = conditions.product.rule("crossing_quotes")
    return occasion_of(book, conditions, market.registers.last_trade_id + 1, rule, incoming)
