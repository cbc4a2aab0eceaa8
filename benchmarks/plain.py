"""The plain eventsourcing way: an `@event` aggregate, and one `Application.save` for each command.

The book stays in memory between commands, so nothing is ever read back.
"""

from bisect import bisect_left, insort
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from time import perf_counter
from urllib.parse import unquote, urlsplit
from uuid import UUID

from eventsourcing.application import Application
from eventsourcing.domain import Aggregate, event

from benchmarks.outcome import Fill, Outcome
from benchmarks.steps import Amend, Place, Step


@dataclass
class Order:
    is_buy: bool
    price: Decimal
    quantity: int
    filled: int = 0


class Book(Aggregate):
    """Records the events that Limitup does: accepted, amended, cancelled, and one for each trade."""

    def __init__(self) -> None:
        self.orders: dict[str, Order] = {}
        self.queues: dict[tuple[bool, Decimal], dict[str, Order]] = {}
        self.prices: dict[bool, list[Decimal]] = {True: [], False: []}  # ascending
        self.fills: list[Fill] = []

    def handle(self, step: Step) -> None:
        if isinstance(step, Place):
            self._accept(step.key, step.is_buy, step.price, step.quantity)
            self._match(step.key)
            if step.is_ioc and step.key in self.orders:
                self._cancel(step.key)
        elif order := self.orders.get(step.key):
            if not isinstance(step, Amend) or (step.quantity is not None and step.quantity <= order.filled):
                self._cancel(step.key)
            else:
                self._amend(step.key, step.price or order.price, step.quantity or order.quantity)
                self._match(step.key)

    def _match(self, key: str) -> None:
        while key in self.orders and self.prices[True] and self.prices[False]:
            bid, ask = self.prices[True][-1], self.prices[False][0]
            if bid < ask:
                return
            buyer, buy = next(iter(self.queues[True, bid].items()))
            seller, sell = next(iter(self.queues[False, ask].items()))
            quantity = min(buy.quantity - buy.filled, sell.quantity - sell.filled)
            self._trade(buyer, seller, quantity, ask if buyer == key else bid)

    @event("Accepted")
    def _accept(self, key: str, is_buy: bool, price: Decimal, quantity: int) -> None:
        self._add(key, Order(is_buy, price, quantity))

    @event("Amended")
    def _amend(self, key: str, price: Decimal, quantity: int) -> None:
        order = self.orders[key]
        if price == order.price and quantity <= order.quantity:
            order.quantity = quantity
        else:
            self._remove(key)
            self._add(key, Order(order.is_buy, price, quantity, order.filled))

    @event("Cancelled")
    def _cancel(self, key: str) -> None:
        self._remove(key)

    @event("Traded")
    def _trade(self, buyer: str, seller: str, quantity: int, price: Decimal) -> None:
        self.fills.append(Fill(buyer, seller, quantity, price))
        for key in (buyer, seller):
            order = self.orders[key]
            order.filled += quantity
            if order.filled == order.quantity:
                self._remove(key)

    def _add(self, key: str, order: Order) -> None:
        level = order.is_buy, order.price
        if level not in self.queues:
            self.queues[level] = {}
            insort(self.prices[order.is_buy], order.price)
        self.orders[key] = self.queues[level][key] = order

    def _remove(self, key: str) -> None:
        order = self.orders.pop(key)
        level, prices = (order.is_buy, order.price), self.prices[order.is_buy]
        del self.queues[level][key]
        if not self.queues[level]:
            del self.queues[level], prices[bisect_left(prices, order.price)]


def run(steps: Sequence[Step], dsn: str, name: str) -> Outcome:
    """`name` is that of a new table."""
    url = urlsplit(dsn)
    settings = {
        "PERSISTENCE_MODULE": "eventsourcing.postgres",
        "POSTGRES_HOST": unquote(url.netloc.rpartition("@")[2].rpartition(":")[0]),
        "POSTGRES_PORT": str(url.port),
        "POSTGRES_USER": str(url.username),
        "POSTGRES_PASSWORD": "unused",  # the library insists on one
        "POSTGRES_DBNAME": url.path.lstrip("/"),
        # One round trip for a save. The default takes several, which would flatter Limitup.
        "POSTGRES_ENABLE_DB_FUNCTIONS": "yes",
    }
    # The library names an application's table after its class.
    application: Application[UUID] = type(name, (Application,), {})(env=settings)
    try:
        return _run(steps, application.save)
    finally:
        application.close()


def run_unsaved(steps: Sequence[Step]) -> Outcome:
    """For checking the fills of a whole flow, which would take long to save."""
    return _run(steps, Book.collect_events)


def _run(steps: Sequence[Step], save: Callable[[Book], object]) -> Outcome:
    book = Book()
    save(book)
    start = perf_counter()
    for step in steps:
        book.handle(step)
        save(book)
    return Outcome(len(steps), perf_counter() - start, book.fills)
