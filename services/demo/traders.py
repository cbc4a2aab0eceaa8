"""The seeded traders, on one trade date.

What they do is a generator of commands. Whoever runs it decides each command before asking for the next,
so they always see the market as it is. They remember no orders, and can start from any state.
"""

from collections.abc import Iterator
from random import Random

from domain.implied.depth import implied_depth
from domain.market import Market
from domain.matching.book import OrderBook
from domain.matching.conditions import conditions_of
from domain.matching.order import OTHER_SIDE, Side
from domain.messages import Command
from domain.prices import Price, price_of
from services.demo import weather
from services.demo.board import FUTURES, OPTIONS, lead_of
from services.demo.curve import HAY
from services.demo.makers import Makers
from services.demo.participants import BROKER, CRUSHER, ELEVATOR, FUND, TAKERS, TRADERS
from services.demo.tickets import Tickets, is_open
from services.demo.values import Values

SIDES: tuple[Side, Side] = ("buy", "sell")
# The fund leans long and the hedgers short, so that positions grow large enough to report.
TAKERS_ON: dict[Side, tuple[str, ...]] = {
    "buy": (*TAKERS, FUND, BROKER),
    "sell": (*TAKERS, ELEVATOR, CRUSHER),
}
SIZES = (1, 1, 1, 2, 2, 3, 5, 5, 10, 15)
LARGEST = 500
NEAR = 3  # ticks behind the best price, within which a visitor's order is soon traded with
EAGERNESS = 0.15  # the chance of that in one turn


class Traders:
    def __init__(self, market: Market, random: Random, *, has_ample_funds: bool = False) -> None:
        """With ample funds they need not check them, which makes the history quicker to build."""
        self.trade_date = market.venue.trade_date
        self.values = Values(market, random)
        self.tickets = Tickets(market, random, has_ample_funds)
        self._market, self._random = market, random
        self._makers = Makers(market, random, self.tickets)
        self._listed: list[OrderBook] = []
        self._noticed: set[int] = set()
        self._activity: dict[OrderBook, float] = {}
        self._stocked: dict[OrderBook, tuple[int, int, int]] = {}

    def turn(self) -> Iterator[Command]:
        """One book trades. The makers also requote any that someone else has disturbed."""
        self.values.walk()
        yield from self.requote_disturbed()
        if self._activity:
            (book,) = self._random.choices(list(self._activity), list(self._activity.values()))
            yield from self.trade_in(book)

    def requote_disturbed(self) -> Iterator[Command]:
        if self._listed != list(self._market.books.values()):  # a name that is listed again has a new book
            self._weigh_books()
        for book in self._activity:
            if self._stocked.get(book) != self._versions(book):
                yield from self.requote(book)

    def trade_in(self, book: OrderBook) -> Iterator[Command]:
        """A future's price moves by trading. The makers move the others themselves."""
        if not is_open(self._market, book) or (value := self.values.of(book)) is None:
            return
        bid, ask = book.bids.best_price, book.asks.best_price
        if not book.contract.is_delivery_month:
            yield from self.requote(book)
            yield from self.trade_a_little(book, self._random.choice(SIDES))
        elif ask is not None and value >= ask:
            yield from self._sweep(book, "buy", int(value))
        elif bid is not None and value < bid:
            yield from self._sweep(book, "sell", int(value) + 1)
        else:
            yield from self.trade_a_little(book, self._random.choice(SIDES))
        yield from self.requote(book)

    def trade_a_little(self, book: OrderBook, side: Side) -> Iterator[Command]:
        if best := self._best(book, OTHER_SIDE[side]):
            yield from self._take(book, side, min(self._random.choice(SIZES), best[1]), best[0])

    def _best(self, book: OrderBook, side: Side) -> tuple[Price, int] | None:
        """The price and size, real or implied."""
        orders = book.sides[side]
        real = [(orders.best.price, orders.best.shown)] if orders.best else []
        both = real + implied_depth(self._market, book, side)
        return max(both, key=lambda level: orders.sign * level[0], default=None)

    def requote(self, book: OrderBook) -> Iterator[Command]:
        if is_open(self._market, book) and (value := self.values.of(book)) is not None:
            yield from self._makers.requote(book, value, self._depth(book))
            self._stocked[book] = self._versions(book)

    def trade_with_visitor(self) -> Iterator[Command]:
        """Now and then, trades up to a visitor's order that has been near the market."""
        for book in self._activity:
            for side in SIDES:
                price = self._sensible_price(book, OTHER_SIDE[side])
                if price is not None and self._random.random() < EAGERNESS and is_open(self._market, book):
                    yield from self._sweep(book, side, price)
                    yield from self.requote(book)

    def _sensible_price(self, book: OrderBook, side: Side) -> Price | None:
        resting = book.sides[side]
        present = [member for member, working in resting.working.items() if working.orders]
        if all(member in TRADERS for member in present) or not (best := self._best(book, side)):
            return None
        reach = best[0] - resting.sign * NEAR * conditions_of(self._market, book).spec.tick
        found = None
        for level in resting.levels():
            for order in level.queue:
                if order.member not in TRADERS and resting.is_within(level.price, reach):
                    self._noticed.add(order.priority)  # so it is not left behind if the market moves on
                if found is None and order.priority in self._noticed:
                    found = level.price
        return found

    def _sweep(self, book: OrderBook, side: Side, limit: Price) -> Iterator[Command]:
        if levels := list(book.opposite[side].levels_within(limit)):
            has_implied = conditions_of(self._market, book).is_implied  # which may stand in the way
            size = LARGEST if has_implied else min(sum(at.size for at in levels), LARGEST)
            yield from self._take(book, side, size, levels[-1].price)

    def _take(self, book: OrderBook, side: Side, size: int, price: Price) -> Iterator[Command]:
        yield from self.tickets.place(self.tickets.one_of(TAKERS_ON[side]), book, side, size, price, "ioc")

    def _versions(self, book: OrderBook) -> tuple[int, int, int]:
        return book.version, self._market.product_of(book).version, self._market.venue.version

    def _depth(self, book: OrderBook) -> int:
        if book.contract.underlying:
            return 3 if self._activity[book] >= 1 else 1
        is_hay_month = book.contract.product == HAY and book.contract.is_delivery_month
        if is_hay_month and book is not lead_of(self._market, HAY):
            return 0
        return 6 if self._activity[book] >= 4 else 4

    def _weigh_books(self) -> None:
        books = self._market.books.values()
        self._listed = list(books)
        self._activity = {
            book: self._activity_in(book) for book in books if book.contract.product in FUTURES | OPTIONS
        }
        if rain := weather.todays(self._market):
            self._activity[rain] = weather.ACTIVITY

    def _activity_in(self, book: OrderBook) -> float:
        contract = book.contract
        if contract.strike is None:
            share = 1 if book is lead_of(self._market, contract.product) else 0.3
            return FUTURES[contract.product].activity * share
        underlying = self._market.books[contract.underlying or ""].day.previous_settlement or 0
        gap = OPTIONS[contract.product][1] or self._market.product_of(book).spec.strike_interval or 0
        return 1 if abs(price_of(contract.strike) - underlying) * 2 <= gap else 0.1
