"""Trades an incoming order with implied ones. Each match is a trade in each leg, and the spread's fill."""

from typing import Final

from domain.implied.events import SpreadFilled
from domain.implied.orders import Implied, Part
from domain.implied.pairing import Match, pair_off
from domain.market import Market
from domain.matching.allocation import SHARED
from domain.matching.book import OrderBook
from domain.matching.order import OTHER_SIDE, Order
from domain.matching.recording import Occasion, cancel, charge, occasion_of, trade_event
from domain.matching.tape import Leg
from domain.matching.top_order import clear_tops_at_maximum
from domain.prices import Price, text_of, text_or_none

_SHARES_A_TRADE: Final = 32  # after a self-match they are worked out again, which counts toward its trades


class ImpliedMatcher:
    """For one incoming order."""

    def __init__(self, market: Market, book: OrderBook, incoming: Order, occasion: Occasion) -> None:
        self._market = market
        self._incoming = incoming
        self._first_trade_id = occasion.first_trade_id
        self._occasions = {book.instrument: occasion}

    def match(self, implied: Implied, most: int) -> int:
        """Trades with that order, or prevents a self-match. Returns how many of `most` trades it used."""
        market, price = self._market, implied.price_within(None)
        assert price is not None
        prices = [price if part is implied.own else part.orders.best_price or 0 for part in implied.legs]
        before = market.steps
        matches = pair_off(market, implied, self._incoming, most)
        for_a_self_match = 1 + (market.steps - before) // _SHARES_A_TRADE
        is_shared = any(part.conditions.spec.allocation in SHARED for part in implied.sources)
        # A price that is shared is reached all at once, so nothing there trades before a self-match is seen.
        for match in matches if is_shared else []:
            if self._prevent(implied, match):
                return for_a_self_match
        used = 0
        for match in matches:
            if used + match.trades > most:
                break
            if self._prevent(implied, match):
                used += for_a_self_match
                break
            self._record(implied, match, prices)
            used += match.trades
        for part in implied.sources:
            clear_tops_at_maximum(market, part.book, part.conditions.spec)
        return used or most

    def _prevent(self, implied: Implied, match: Match) -> bool:
        """If the spread order may not meet one of the others, cancels one of those two."""
        spread, incoming = implied.spread, self._incoming
        for part, fills in zip(implied.legs, match.legs, strict=True):
            strict = spread if spread.conditions.prevents_self_trades else part
            for order, _ in fills:
                if not match.order.must_not_match(order, strict.conditions.prevents_self_trades):
                    continue
                if order is incoming or match.order is incoming:
                    cancels_spread = (match.order is incoming) == (
                        incoming.on_self_match == "cancel_incoming"
                    )
                else:
                    cancels_spread = match.order.priority > order.priority
                by_id = match.order.shares_self_match_id(order)
                rule = None if by_id else strict.conditions.product.rule("self_trades")
                if cancels_spread:
                    cancel(self._market, spread.book, match.order, "self_match", rule)
                else:
                    cancel(self._market, part.book, order, "self_match", rule)
                return True
        return False

    def _record(self, implied: Implied, match: Match, prices: list[Price]) -> None:
        market, spread, order = self._market, implied.spread, match.order
        first = market.registers.last_trade_id + 1
        legs, fee = [], 0
        for part, fills, price in zip(implied.legs, match.legs, prices, strict=True):
            for other, quantity in fills:
                fee += self._trade(implied, part, order, other, price, quantity)
            bought = part.contracts if part.side != spread.side else -part.contracts
            legs.append(Leg(part.book.instrument, bought * match.quantity, text_of(price)))
            market.implied_trades_in[part.book.instrument] = part.book
        market.record(
            SpreadFilled(
                instrument=spread.book.instrument,
                member=order.member,
                id=order.id,
                side=order.side,
                account=order.account,
                capacity=order.capacity,
                price=text_of(implied.spread_price(prices)),
                quantity=match.quantity,
                legs=tuple(legs),
                trade_ids=tuple(range(first, market.registers.last_trade_id + 1)),
                incoming=order is self._incoming,
                fee=text_or_none(fee or None),
            )
        )
        market.implied_trades_in[spread.book.instrument] = spread.book

    def _trade(
        self, implied: Implied, part: Part, spread_order: Order, order: Order, price: Price, quantity: int
    ) -> Price:
        """Returns the spread order's fee."""
        market, book, spread_side = self._market, part.book, OTHER_SIDE[part.side]
        if (occasion := self._occasions.get(book.instrument)) is None:
            occasion = self._occasions[book.instrument] = occasion_of(
                book, part.conditions, self._first_trade_id, implied.rule, None
            )
        buy, sell = (order, spread_order) if part.side == "buy" else (spread_order, order)
        event = trade_event(market, book, buy, sell, price, quantity, occasion)
        event.rule, event.implied_by, event.spread_side = (
            implied.rule,
            implied.spread.book.instrument,
            spread_side,
        )
        event.aggressor = (
            part.side if part is implied.own else spread_side if implied.spread is implied.own else None
        )
        fees = charge(event, part.conditions) if market.ledger is not None else (0, 0)
        market.record(event)
        return fees[0] if spread_side == "buy" else fees[1]
