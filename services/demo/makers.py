"""The market makers, who keep a ladder of orders on each side of a book."""

from collections.abc import Iterator
from itertools import zip_longest
from random import Random

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of, furthest_price
from domain.matching.order import Order, Side
from domain.messages import Command
from domain.prices import Price, held_within, round_down
from services.demo.curve import HAY
from services.demo.participants import MAKERS
from services.demo.tickets import Tickets

SIZES = (5, 8, 10, 12, 15, 20, 25, 30, 40, 60)


class Makers:
    def __init__(self, market: Market, random: Random, tickets: Tickets) -> None:
        self._market, self._random, self._tickets = market, random, tickets

    def requote(self, book: OrderBook, value: float, depth: int) -> Iterator[Command]:
        """Moves the orders that are out of place to the prices that lack one."""
        ladders = self._ladders(book, value, depth)
        # The side that gives way goes first, so that the makers never trade with each other.
        rising = book.bids.best is None or (ladders["buy"][:1] or [0])[0] > book.bids.best.price
        sides: tuple[Side, Side] = ("sell", "buy") if rising else ("buy", "sell")
        for side in sides:
            kept: dict[Price | None, Order] = {}
            spare = []
            for order in (order for maker in MAKERS for order in book.orders(maker) if order.side == side):
                if order.price not in ladders[side] or kept.setdefault(order.price, order) is not order:
                    spare.append(order)
            facing = book.opposite[side]
            lacking = [
                price
                for price in ladders[side]
                if price not in kept and not (facing.best and facing.is_within(facing.best.price, price))
            ]
            for moved, price in zip_longest(spare, lacking):
                if moved:
                    yield from self._tickets.move(book, moved, price)
                else:
                    maker, size = self._tickets.one_of(_makers_in(book)), self._random.choice(SIZES)
                    yield from self._tickets.place(maker, book, side, size, price)

    def _ladders(self, book: OrderBook, value: float, depth: int) -> dict[Side, list[Price]]:
        """Best first. They stay within the limits, and clear of other members' orders."""
        conditions = conditions_of(self._market, book)
        tick, limits = conditions.spec.tick, conditions.limits
        rung = tick * 2 if book.contract.underlying else tick  # so options are requoted less often
        lowest, highest = furthest_price(book, conditions, "sell"), furthest_price(book, conditions, "buy")
        bid = held_within(round_down(int(value), rung), None if lowest is None else lowest - rung, highest)
        their_bid, their_ask = _best_of_others(book, "buy"), _best_of_others(book, "sell")
        bid = round_down(held_within(bid, their_bid, None if their_ask is None else their_ask - tick), tick)
        lower = limits.lower or (None if conditions.may_be_negative else tick)

        def allowed(prices: range) -> list[Price]:
            return [price for price in prices if held_within(price, lower, limits.upper) == price]

        return {
            "buy": allowed(range(bid, bid - depth * rung, -rung)),
            "sell": allowed(range(bid + rung, bid + (depth + 1) * rung, rung)),
        }


def _makers_in(book: OrderBook) -> tuple[str, ...]:
    """In the curve one has the spreads and the other the month, since an implied match joins the two."""
    if book.contract.product != HAY:
        return MAKERS
    return MAKERS[:1] if book.contract.is_delivery_month else MAKERS[1:]


def _best_of_others(book: OrderBook, side: Side) -> Price | None:
    levels = book.sides[side].levels()
    return next((level.price for level in levels if any(o.member not in MAKERS for o in level.queue)), None)
