"""The seeded traders' orders. Like a firm's own system, they hold back what the exchange would refuse."""

from collections.abc import Iterator
from random import Random

from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.checks import check_not_crossing, check_prices
from domain.matching.commands import AmendOrder, CancelOrder, PlaceOrder
from domain.matching.conditions import conditions_of
from domain.matching.legs import check_legs
from domain.matching.order import Order, Side, TimeInForce
from domain.matching.stages import EnteringSide, Entry, funds
from domain.messages import Command, Refusal
from domain.prices import Price, text_of
from domain.risk.limits import check_risk
from domain.risk.member_limits import limits_for
from services.demo.participants import BROKER, CUSTOMERS, draft


def is_open(market: Market, book: OrderBook) -> bool:
    """With nothing waiting in an auction window, so that the book is as it looks."""
    return conditions_of(market, book).phase == "open" and not book.waiting


class Tickets:
    def __init__(self, market: Market, random: Random, has_ample_funds: bool) -> None:
        self._market, self._random, self._has_ample_funds = market, random, has_ample_funds

    def one_of(self, names: tuple[str, ...]) -> str:
        """Not one whose kill switch is on, if there is a choice."""
        members = self._market.venue.members
        return self._random.choice([name for name in names if not members[name].suspended] or names)

    def place(
        self, member: str, book: OrderBook, side: Side, size: int, price: Price, lasts: TimeInForce = "day"
    ) -> Iterator[Command]:
        if not self._would_pass(member, book, side, size, price, is_new=True):
            return
        order = self.written(member, book, side, size, price)
        order.time_in_force = lasts
        if self._has_funds(order, book, EnteringSide(side, price, None, size)):
            yield order

    def written(self, member: str, book: OrderBook, side: Side, size: int, price: Price) -> PlaceOrder:
        """The order as a command, with no checks."""
        for_customer = member == BROKER
        return draft(
            PlaceOrder,
            member=member,
            id=f"o{self._market.seq + 1}",  # never used before, even across a restart
            instrument=book.instrument,
            side=side,
            quantity=size,
            price=text_of(price),
            capacity="customer" if for_customer else "member",
            account=self._random.choice(CUSTOMERS) if for_customer else None,
            cti=4 if for_customer else 2,
        )

    def move(self, book: OrderBook, order: Order, price: Price | None) -> Iterator[Command]:
        """Cancels it if there is nowhere that it can go."""
        if not book.find(order.member, order.id):
            return
        if (
            price is None
            or not self._would_pass(order.member, book, order.side, order.remaining, price, is_new=False)
            or not self._has_funds(order, book, EnteringSide(order.side, price, None, order.remaining))
        ):
            yield draft(CancelOrder, member=order.member, id=order.id)
        else:
            yield draft(AmendOrder, member=order.member, id=order.id, price=text_of(price))

    def _has_funds(self, order: PlaceOrder | Order, book: OrderBook, side: EnteringSide) -> bool:
        """For a new order, or for a live one at another price."""
        if self._has_ample_funds:
            return True
        market = self._market
        entry = Entry(market, limits_for(market, order.member), book, [side])
        entry.account, entry.capacity = order.account or order.member, order.capacity
        entry.replaced = (order,) if isinstance(order, Order) else ()
        try:
            funds(entry)
        except Refusal:
            return False
        return True

    def _would_pass(
        self, member: str, book: OrderBook, side: Side, size: int, price: Price, *, is_new: bool
    ) -> bool:
        market = self._market
        conditions = conditions_of(market, book)
        try:
            check_prices(book, conditions, side, "day", price)
            if conditions.formula:
                check_legs(market, book, price)
            if conditions.refuses_crossing:
                check_not_crossing(book, conditions, side, price)
            more = size if is_new else 0
            to_buy = more if side == "buy" else 0
            adds = {"orders": int(is_new), "to_buy": to_buy, "to_sell": more - to_buy}
            check_risk(market, limits_for(market, member), book, size=size, **adds)
        except Refusal:
            return False
        return conditions.phase == "open"
